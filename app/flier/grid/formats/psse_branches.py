"""The lines, switching devices and transformers of a PSS/E case.

A transformer is  bus I ─ t₁∠φ : 1 ─ Z ─ 1 : t₂ ─ bus J,  with its magnetising admittance at bus I.
Three windings meet at a star point, each through its own ratio and its share of the impedances.
"""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid.formats.psse_nodes import DISCONNECTOR, Nodes
from flier.grid.formats.psse_records import Case, Section
from flier.grid.network import Branches, Buses, BusKind
from flier.grid.switchgear import Switches

_BUSES = "ibus", "jbus", "kbus"
_PAIRS = "1_2", "2_3", "3_1"
_ONLY_THIS_WINDING_OUT = 4, 2, 3  # the status that says so, by winding
_SHIFT_CONTROLS = 3, 5
_LEAST_ARM_PU = 1e-7  # a star's arm may come out as nothing at all


def _ends(nodes: Nodes, section: Section) -> Ints:
    return np.column_stack(
        [nodes.at(section, "B", "ckt", *way) for way in (("ibus", "jbus"), ("jbus", "ibus"))]
    )


def _rating(case: Case, mva: Floats) -> Floats:
    return np.where(mva > 0, mva / case.base_mva, np.nan)


def _is_tie(case: Case, nodes: Nodes, ends: Ints, impedance: Phasors) -> Flags:
    """Some programs solve through the least reactance. Their stored voltages then show it."""
    stored = nodes.buses.stored_pu[ends]
    slight = (impedance.real == 0) & (np.abs(impedance) <= case.tie_below_pu)
    return np.asarray((impedance == 0) | slight & ~(np.abs(stored[:, 0] - stored[:, 1]) > 0))


def lines(case: Case, nodes: Nodes) -> tuple[Branches, Flags]:
    """The lines, and which of them are ties of no impedance."""
    line = case["acline"]
    ends, impedance = _ends(nodes, line), line.numbers("rpu") + 1j * line.numbers("xpu", None)
    branches = Branches.from_pi(
        ends[:, 0],
        ends[:, 1],
        np.where(impedance == 0, 1j, impedance),
        charging_pu=line.numbers("bpu"),
        in_service=line.in_service,
        name=line.texts("name"),
        rating_pu=_rating(case, line.numbers("rate1")),
    )
    shunts = np.column_stack([line.phasors("gi", "bi"), line.phasors("gj", "bj")])
    return replace(branches, y_own=branches.y_own + shunts), _is_tie(case, nodes, ends, impedance)


def system_switches(case: Case, nodes: Nodes) -> tuple[Switches, Branches]:
    """Numbered from 1. One that is closed through a real reactance is a branch instead."""
    device = case["sysswd"]
    ends, impedance = _ends(nodes, device), 1j * device.numbers("xpu", case.tie_below_pu)
    lossy = device.in_service & ~_is_tie(case, nodes, ends, impedance)
    switches = Switches.create(
        1 + np.arange(len(device)),
        nodes.buses.number[ends],
        name=device.texts("name"),
        closed=device.in_service,
        breaker=device.whole("stype", 1) != DISCONNECTOR,
    )
    branches = Branches.from_pi(
        ends[:, 0],
        ends[:, 1],
        np.where(lossy, impedance, 1j),
        name=switches.name,
        rating_pu=_rating(case, device.numbers("rate1")),
    )
    return switches.take(~lossy), branches.take(lossy)


def transformers(case: Case, nodes: Nodes) -> tuple[Branches, Buses]:
    """In the file's order, with three branches for three windings; and the star points."""
    table, buses = case["transformer"], nodes.buses
    at = np.column_stack(
        [
            nodes.at(table, "B", "ckt", *np.roll(_BUSES, -side), optional=side == 2)
            for side in range(3)
        ]
    )
    three, status = at[:, 2] >= 0, table.whole("stat", 1, among=range(5))
    nominal, ratio = _ratios(table, buses.base_kv[at], three)
    shift = np.column_stack([table.numbers(f"ang{side}") for side in "123"])
    factor = _corrections(case, ratio, shift)
    pairs = _impedances(case, table)
    by_pair = (table.whole("zcod") == 1)[:, None]
    corrected = pairs * np.where(by_pair, factor, 1)
    arms = (corrected + corrected[:, [2, 0, 1]] - corrected[:, [1, 2, 0]]) / 2
    arms = np.where(np.abs(arms) < _LEAST_ARM_PU, 1j * _LEAST_ARM_PU, arms)
    series = arms * np.where(by_pair, 1, factor)
    tap = ratio * np.exp(1j * np.radians(shift))
    far = np.repeat(len(buses) + np.cumsum(three) - 1, 3).reshape(-1, 3)

    two = ~three
    table.refuse(two & (status != 0) & (pairs[:, 0] == 0), "has no impedance")
    whole = np.where(pairs[:, 0] == 0, 1j, pairs[:, 0] * factor[:, 0] * ratio[:, 1] ** 2)
    series[two, 0], tap[two, 0], far[two, 0] = (
        whole[two],
        (tap[:, 0] / ratio[:, 1])[two],
        at[two, 1],
    )
    kept = np.column_stack([np.ones_like(three), three, three])
    winding_out = three[:, None] & (status[:, None] == _ONLY_THIS_WINDING_OUT)
    names = table.texts("name")
    suffix = np.where(three[:, None], [f" (winding {side})" for side in "123"], "").astype(object)
    ratings = np.column_stack([table.numbers(f"wdg{side}rate1") for side in "123"])
    branches = Branches.from_pi(
        at[kept],
        far[kept],
        series[kept],
        tap=tap[kept],
        in_service=((status != 0)[:, None] & ~winding_out)[kept],
        transformer=True,
        name=np.array([name.strip() for name in (names[:, None] + suffix)[kept]], object),
        rating_pu=_rating(case, ratings[kept]),
    )
    shunts = np.zeros((len(table), 3, 2), complex)
    shunts[:, 0, 0] = _magnetising(case, table, nominal[:, 0])
    stars = Buses.create(
        buses.number.max() + 1 + np.arange(np.count_nonzero(three)),
        np.where(status[three] == 0, BusKind.DEENERGISED, BusKind.PQ),
        name=("Star point of transformer " + np.where(names == "", table.texts("ckt", "1"), names))[
            three
        ],
        vm_pu=table.positive("vmstar", 1)[three],
        va_rad=np.radians(table.numbers("anstar"))[three],
        base_kv=buses.base_kv[at[three, 0]],
        internal=True,
    )
    return replace(branches, y_own=branches.y_own + shunts[kept]), stars


def _ratios(table: Section, bus_kv: Floats, three: Flags) -> tuple[Floats, Floats]:
    """(k, 3) each winding's nominal voltage and its turns ratio, in p.u. of its bus's base."""
    code = table.whole("cw", 1, among=range(1, 4))[:, None]
    used = np.column_stack([np.ones((len(table), 2), bool), three])
    table.refuse(
        ((code == 2) & used & (bus_kv == 0)).any(axis=1), "is in kV, at a bus with no base kV"
    )
    nominal_kv, given = (
        np.column_stack([table.positive(f"{name}{side}", 0) for side in "123"])
        for name in ("nomv", "windv")
    )
    base_kv = np.where(bus_kv > 0, bus_kv, 1)
    nominal = np.where((nominal_kv > 0) & (bus_kv > 0), nominal_kv / base_kv, 1)
    unit = np.select([code == 2, code == 3], [1 / base_kv, nominal], 1)
    return nominal, np.where(given > 0, given * unit, np.where(code == 3, nominal, 1))


def _impedances(case: Case, table: Section) -> Phasors:
    """(k, 3) between pairs of windings, on the system's MVA base."""
    code, columns = table.whole("cz", 1, among=range(1, 4)), []
    for pair in _PAIRS:
        mva = table.positive(f"sbase{pair}", case.base_mva)
        r, x = table.numbers(f"r{pair}"), table.numbers(f"x{pair}")
        r = np.where(code == 3, r / 1e6 / mva, r)  # from the load loss in watts; x is then |Z|
        table.refuse((code == 3) & (r > np.abs(x)), "has a load loss above its whole impedance")
        x = np.where(code == 3, np.sign(x) * np.sqrt(np.abs(x**2 - r**2)), x)
        columns.append((r + 1j * x) * np.where(code == 1, 1, case.base_mva / mva))
    return np.column_stack(columns)


def _magnetising(case: Case, table: Section, nominal_pu: Floats) -> Phasors:
    """Code 2 gives the no-load loss in watts and the exciting current, at nominal voltage."""
    given = table.phasors("mag1", "mag2")
    g = given.real / 1e6 / case.base_mva
    size = given.imag * table.positive("sbase1_2", case.base_mva) / case.base_mva
    measured = (g - 1j * np.sqrt(np.maximum(size**2 - g**2, 0))) / nominal_pu**2
    return np.where(table.whole("cm", 1, among=(1, 2)) == 2, measured, given)


def _corrections(case: Case, ratio: Floats, shift_deg: Floats) -> Phasors:
    """(k, 3) the factor on each winding's impedance at its present ratio or shift."""
    table, points = case["transformer"], case["impcor"]
    wanted = np.column_stack([table.whole(f"tab{side}") for side in "123"])
    control = np.column_stack([np.abs(table.whole(f"cod{side}")) for side in "123"])
    owner, taps, factors = (
        points.whole("itable"),
        points.numbers("tap"),
        points.phasors("refact", "imfact"),
    )
    missing = (wanted > 0) & ~np.isin(wanted, owner[factors != 0])
    absent = np.where(missing, wanted, 0).max(axis=1)
    table.refuse(absent > 0, "names impedance correction table {}, which the file lacks", absent)
    curves: dict[int, list[int]] = {}
    for point in np.argsort(taps, kind="stable").tolist():
        if factors[point]:
            curves.setdefault(int(owner[point]), []).append(point)
    arrays = {number: (taps[rows], factors[rows]) for number, rows in curves.items()}
    factor = np.ones(wanted.shape, complex)
    for place in zip(*np.nonzero(wanted > 0), strict=True):
        x, y = arrays[wanted[place]]
        by_shift = control[place] in _SHIFT_CONTROLS or x[0] < 0.5 or x[-1] > 1.5
        factor[place] = np.interp(shift_deg[place] if by_shift else ratio[place], x, y)
    return factor
