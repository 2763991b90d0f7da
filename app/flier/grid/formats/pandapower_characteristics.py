"""Values that depend on a tap or a step: tables since pandapower 3, and curves before it."""

from typing import Any

import numpy as np

from flier.arrays import Flags, Floats
from flier.grid.formats.pandapower_tables import ElementTable, Net, parse_json

_DEGREES = {"linear": 1, "slinear": 1, "quadratic": 2, "cubic": 3}
_MOST_POINTS = 1000


def at_tap(net: Net, table: ElementTable, column: str, usual: Floats) -> Floats:
    """`usual`, except where a transformer's value depends on its tap position."""
    usual = _from_curves(net, table, column, usual)
    tabulated = table.flags("tap_dependency_table") & table.in_service
    if not tabulated.any():
        return usual
    return looked_up(table, "tap_pos", tabulated, net["trafo_characteristic_table"], column, usual)


def looked_up(
    table: ElementTable,
    step: str,
    tabulated: Flags,
    characteristics: ElementTable,
    column: str,
    usual: Floats,
) -> Floats:
    """`usual`, except where a row's value at its present step is in a table of characteristics."""

    def keys(source: ElementTable, *columns: str) -> list[tuple[float, ...]]:
        return list(zip(*(source.numbers(each, np.nan).tolist() for each in columns), strict=True))

    known = keys(characteristics, "id_characteristic", "step")
    value_of = dict(zip(known, characteristics.numbers(column, np.nan).tolist(), strict=True))
    wanted = keys(table, "id_characteristic_table", step)
    found = np.array([value_of.get(key, np.nan) for key in wanted])
    table.refuse(tabulated & np.isnan(found), f"has no {column} in {characteristics.name}")
    return np.where(tabulated, found, usual)


def _from_curves(net: Net, table: ElementTable, column: str, usual: Floats) -> Floats:
    ids = table.numbers(f"{column}_characteristic", np.nan)
    curved = table.flags("tap_dependent_impedance") & table.in_service & ~np.isnan(ids)
    if not curved.any():
        return usual
    curves, taps = net["characteristic"], table.numbers("tap_pos", np.nan)
    curve_of = dict(zip(curves.index.tolist(), curves.cells("object"), strict=True))
    pairs = list(zip(ids[curved].tolist(), taps[curved].tolist(), strict=True))
    value_of = {(each, tap): _on_curve(curve_of.get(each), tap) for each, tap in set(pairs)}
    values = usual.copy()
    values[curved] = [value_of.get(pair, np.nan) for pair in pairs]
    table.refuse(~np.isfinite(values), f"has a {column}_characteristic that is not understood")
    return values


def _on_curve(curve: Any, tap: float) -> float:
    """NaN unless the curve is a polyline or one of the usual splines."""
    from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

    try:
        if isinstance(curve, dict):
            kind, saved = curve["_class"], parse_json(curve["_object"], "A characteristic")
        else:
            kind, saved = type(curve).__name__, vars(curve)
        x, y = (np.array(saved[axis], float) for axis in ("x_vals", "y_vals"))
        if kind == "Characteristic":
            return float(np.interp(tap, x, y))
        usual_spline = saved.get("interpolator_kind", "interp1d") == "interp1d"
        if kind != "SplineCharacteristic" or not usual_spline or len(x) > _MOST_POINTS:
            return np.nan
        degree = _DEGREES[saved.get("kwargs", saved).get("kind", "quadratic")]
        return float(make_interp_spline(x, y, degree)(tap))
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
        return np.nan
