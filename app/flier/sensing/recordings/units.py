"""Units, and each voltage magnitude's, checked against the network's solution and base kV."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.network import Grid
from flier.sensing.readings import DARK_BELOW_PU
from flier.sensing.recordings.channels import Channel, quoted
from flier.sensing.recordings.corrections import MAGNITUDE_UNITS
from flier.sensing.recordings.phasors import by_site

_EARLY_FRAMES = 15
_ROOT_2, _ROOT_3 = math.sqrt(2), math.sqrt(3)
_KV_LL = {"kV-LL": 1.0, "kV-LN": _ROOT_3, "kV-peak": _ROOT_3 / _ROOT_2}
_KV_LL |= {unit[1:]: kv / 1e3 for unit, kv in _KV_LL.items()}
_KA = {"kA": 1.0, "A": 1e-3, "kA-peak": 1 / _ROOT_2, "A-peak": 1e-3 / _ROOT_2}
_NEAR = 1.25  # under the square root of √3, so line-to-line and line-to-neutral never both fit
_CLOSE = 1.1  # likewise for line-to-line and peak values


def scale(unit: str, base_kv: float, base_mva: float) -> float:
    """What turns a value in `unit` into p.u. or radians. NaN without a base that it needs."""
    if unit in _KV_LL:
        return _KV_LL[unit] / base_kv if base_kv > 0 else math.nan
    if unit in _KA:
        return _KA[unit] * _ROOT_3 * base_kv / base_mva if base_kv > 0 else math.nan
    return math.pi / 180 if unit == "deg" else 1.0


def early_count(values: Floats) -> int:
    """How many of the first frames can be taken to come before the event."""
    return min(_EARLY_FRAMES, max(1, len(values) // 4))


def scales_of(channels: Sequence[Channel], grid: Grid) -> Floats:
    return np.array([scale(c.unit, c.base_kv, grid.base_mva) for c in channels])


def with_voltage_units(
    channels: Sequence[Channel], values: Floats, stated: Sequence[str], grid: Grid
) -> list[Channel]:
    """The channels, with a unit or a question on each voltage's magnitude or parts."""
    result = list(channels)
    for bus, members in by_site(channels).items():
        if isinstance(bus, str):
            continue
        solved_pu = float(grid.buses.vm_pu[grid.position(bus)])
        for i in members:
            if channels[i].quantity == "angle":
                continue
            sizes = values[:, i]
            if channels[i].quantity != "magnitude":
                parts = [k for k in members if channels[k].phase == channels[i].phase]
                sizes = np.hypot(*values[:, parts].T)
            result[i] = _with_unit(channels[i], sizes, stated[i], solved_pu)
        if remark := next(filter(None, (result[i].remark for i in members)), ""):
            for i in members:
                result[i] = result[i].set_aside(remark)
    return result


def _with_unit(channel: Channel, sizes: Floats, stated: str, solved_pu: float) -> Channel:
    is_snapshot = len(sizes) == 2
    early = sizes[sizes > 0][: early_count(sizes)]
    level = float(np.median(early)) if len(early) else 0.0
    options = [unit for unit in MAGNITUDE_UNITS if unit.startswith(stated)]
    if not options:
        return channel.asking(f"A voltage's {channel.quantity} cannot be in {stated}.")
    ratios = {u: level * scale(u, channel.base_kv, 1) / solved_pu for u in MAGNITUDE_UNITS}
    close = [unit for unit, ratio in ratios.items() if 1 / _CLOSE < ratio < _CLOSE]
    near = [unit for unit, ratio in ratios.items() if 1 / _NEAR < ratio < _NEAR]
    # Peak values are rare, so they are taken only where they fit closely and no others do.
    fitting = [unit for unit in near if "peak" not in unit or unit == stated]
    fits = [unit for unit in fitting if unit in options]
    if peak := [unit for unit in close if "peak" in unit]:
        is_settled = stated in fits or not set(fits).isdisjoint(close)
        fits = fits if is_settled else [unit for unit in peak if unit in options]
        fitting = peak
    if fits and is_snapshot and sizes[1] > _NEAR**2 * level:
        return channel.asking("The magnitude after is far above the one before. Same unit?")
    if fits and all(math.isclose(ratios[unit], ratios[fits[0]]) for unit in fits):
        return replace(channel, unit=fits[0])
    if fits:
        return channel.asking(f"Which unit is this? The values fit {quoted(fits)}.")
    if level < DARK_BELOW_PU and not np.any(sizes < 0):
        return channel.set_aside("no voltage before the event")
    if stated in MAGNITUDE_UNITS:
        channel = replace(channel, unit=stated)
    if fitting:
        return channel.asking(f"The unit is given as {stated}, but the values fit {fitting[0]}.")
    if channel.base_kv <= 0:
        return channel.asking(
            "The values are not in p.u., and the network has no base kV here. Give base_kv."
        )
    return channel.asking(
        "The values are far from this bus's voltage in every unit. "
        "Check the bus, the quantity and base_kv."
    )
