"""Voltage angles against the network's: their unit, and which phase each is on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.network import Grid
from flier.grid.terminals import parse_terminal, terminal_currents
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.corrections import ANGLE_UNITS
from flier.sensing.recordings.phasors import by_site, phase_values, site_values
from flier.sensing.recordings.units import scale, scales_of
from flier.wording import listed

_FAR_OFF_RAD = math.radians(10)
_WIRING_DEG = 60  # another phase, or a reversed winding, turns an angle by a multiple of this


def wrapped(angle_rad: Floats) -> Floats:
    return (angle_rad + np.pi) % (2 * np.pi) - np.pi


def with_angle_units(
    channels: Sequence[Channel],
    early: Floats,
    beyond_radians: Sequence[bool],
    stated: Sequence[str],
    corrected: Sequence[bool],
    grid: Grid,
) -> list[Channel]:
    """The channels, with a unit or a question on each voltage's angle, by the `early` frames."""
    angles = [i for i, c in enumerate(channels) if c.quantity == "angle" and c.site is not None]
    voltages = [i for i in angles if channels[i].is_voltage]
    lead = [i for i in voltages if channels[i].phase in ("", "a")]
    if not lead:
        return list(channels)
    solved = grid.buses.va_rad[[grid.position(channels[i].bus or 0) for i in lead]]
    values = early[:, lead]
    flat = np.where(np.isfinite(values), 0.0, np.nan)

    def misfit(units: Sequence[str], *, robust: bool = False) -> float:
        factors = [scale(unit, 0, 0) if unit in ANGLE_UNITS else np.nan for unit in units]
        return _misfit_rad(values * factors, solved, robust=robust)

    # Read in the right unit, the angles differ from bus to bus much as the network's do.
    evident = ""
    for robust in (False, True)[: 1 + (len(lead) > 2)]:
        misfits = {unit: misfit([unit] * len(lead), robust=robust) for unit in ANGLE_UNITS}
        evident = evident or _evident(misfits, _misfit_rad(flat, solved, robust=robust))
    if len(lead) == 1:
        evident = ""
    evident = evident or _evident(_current_misfits(channels, early, angles, grid), np.inf)
    plausible = misfit(["deg"] * len(lead)) < max(3 * _misfit_rad(flat, solved), _FAR_OFF_RAD)
    inferred = evident or ("deg" if plausible and any(beyond_radians[i] for i in voltages) else "")
    overall = misfit([stated[i] or inferred for i in lead])
    belied = bool(evident) and overall > 2 * misfit([evident] * len(lead))
    result = list(channels)
    for i in voltages:
        channel, unit = channels[i], stated[i] or inferred
        if not unit:
            channel = channel.asking("Degrees or radians? The network's angles do not settle it.")
        elif unit not in ANGLE_UNITS:
            channel = channel.asking(f"An angle cannot be in {unit}.")
        elif belied and unit != evident and not corrected[i]:
            channel = channel.asking(f"The heading says {unit}, but the values fit {evident}.")
        else:
            channel = replace(channel, unit=unit)
        result[i] = channel
    return result


def _evident(misfits: dict[str, float], spread: float) -> str:
    best, other = sorted(ANGLE_UNITS, key=misfits.__getitem__)
    return best if misfits[best] < 0.5 * min(spread, misfits[other]) else ""


def _current_misfits(
    channels: Sequence[Channel], early: Floats, angles: list[int], grid: Grid
) -> dict[str, float]:
    """For each unit, how far the currents lag their voltages by other than the network's angle."""
    lead = [i for i in angles if channels[i].phase in ("", "a")]
    voltage = {channels[i].bus: i for i in lead if channels[i].is_voltage}
    currents = [i for i in lead if channels[i].is_current and channels[i].bus in voltage]
    if not currents:
        return dict.fromkeys(ANGLE_UNITS, 0.0)
    ends = [parse_terminal(grid, channels[i].terminal) for i in currents]
    power = grid.buses.voltage[grid.branches.end_bus[ends]] * terminal_currents(grid)[ends].conj()
    lag = early[:, [voltage[channels[i].bus] for i in currents]] - early[:, currents]
    misfits = {}
    for unit in ANGLE_UNITS:
        off = np.abs(wrapped(2 * (lag * scale(unit, 0, 0) - np.angle(power))))  # either sign
        misfits[unit] = float(np.nansum(off * np.abs(power)))
    return misfits


def _offsets_rad(angle_rad: Floats, solved_rad: Floats, *, robust: bool) -> Floats:
    """(frames, buses) angles less the solved ones, bar a common angle."""
    offset: Floats = angle_rad - solved_rad
    common = np.angle(np.nansum(np.exp(1j * offset), axis=1, keepdims=True))
    offset = wrapped(offset - common)
    if robust:  # the middle bus's, which one bus on another phase does not move
        known = np.isfinite(offset).sum(axis=1, keepdims=True)
        offset = wrapped(offset - np.take_along_axis(np.sort(offset, axis=1), known // 2, axis=1))
    return offset


def _misfit_rad(angle_rad: Floats, solved_rad: Floats, *, robust: bool = False) -> float:
    distance = np.abs(_offsets_rad(angle_rad, solved_rad, robust=robust))
    known = distance[np.isfinite(distance)]
    if not len(known):
        return math.inf
    return float(np.quantile(known, 0.6) if robust else known.mean())


def aligned(
    channels: Sequence[Channel], early: Floats, grid: Grid
) -> tuple[list[Channel], list[str], list[str]]:
    """Each voltage turned onto phase A, and its currents with it. Then notes, and doubts."""
    result, scales = list(channels), scales_of(channels, grid)
    sites = {bus: m for bus, m in by_site(channels).items() if isinstance(bus, int)}
    if not sites:
        return result, [], []
    turns: dict[tuple[int | None, str], int] = {}
    for bus, members in sites.items():
        phases = phase_values(channels, members, early, scales)
        for phase in sorted(phases)[1:]:
            behind = np.angle(np.nansum(phases["a"] * phases[phase].conj()), deg=True)
            turns[bus, phase] = 120 * round(behind / 120)
    notes = []
    if swapped := sorted({bus or 0 for (bus, _), turn in turns.items() if turn}):
        notes.append(f"The phases are not in the order A, B, C at bus {listed(swapped)}: mended.")
    result = [_turned(c, turns.get((c.bus, c.phase), 0)) for c in result]

    phasors = np.array([site_values(result, m, early, scales) for m in sites.values()]).T
    angle_rad = np.where(phasors == 0, np.nan, np.angle(phasors))
    solved = grid.buses.va_rad[[grid.position(bus) for bus in sites]]
    offset = np.nansum(np.exp(1j * _offsets_rad(angle_rad, solved, robust=True)), axis=0)
    turn_deg = -_WIRING_DEG * np.round(np.angle(offset, deg=True) / _WIRING_DEG)
    mended = angle_rad + np.radians(turn_deg)
    if turn_deg.any() and _misfit_rad(mended, solved) < _misfit_rad(angle_rad, solved) / 4:
        angle_rad = mended
        by_bus = {bus: int(turn) for bus, turn in zip(sites, turn_deg, strict=True) if turn}
        result = [_turned(c, by_bus.get(c.bus or 0, 0)) for c in result]
        which = listed(f"bus {bus} by {turn}°" for bus, turn in by_bus.items())
        notes.append(f"Taken to be on another phase or winding, and turned: {which}.")
    overall = _misfit_rad(angle_rad, solved)
    spread = _misfit_rad(np.where(np.isfinite(angle_rad), 0.0, np.nan), solved)
    if overall <= max(0.5 * spread, 0.005) or math.isinf(overall):
        return result, notes, []
    doubt = (
        f"The angles before the event are about {math.degrees(overall):.1f}° from the solution of "
        f"{grid.name}. Check the buses, and that this is the network as it was then."
    )
    return result, notes, [doubt]


def _turned(channel: Channel, turn_deg: int) -> Channel:
    return replace(channel, turn_deg=channel.turn_deg + turn_deg) if turn_deg else channel
