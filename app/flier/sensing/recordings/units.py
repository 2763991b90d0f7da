"""Each channel's unit, checked against the network's solved voltages and base kV."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.network import Grid
from flier.sensing.readings import DARK_BELOW_PU
from flier.sensing.recordings.channels import Channel, quoted
from flier.sensing.recordings.corrections import ANGLE_UNITS, MAGNITUDE_UNITS, Correction
from flier.sensing.recordings.signals import Signals

_KV_LL = {"kV-LL": 1.0, "kV-LN": math.sqrt(3), "V-LL": 1e-3, "V-LN": math.sqrt(3) * 1e-3}
_RAD = {"deg": math.pi / 180, "rad": 1.0}
_NEAR = 1.25  # under the square root of √3, so line-to-line and line-to-neutral never both fit
_EARLY_FRAMES = 15
_FAR_OFF_RAD = math.radians(10)


def scale(unit: str, base_kv: float) -> float:
    """What turns a value in `unit` into p.u. or radians. NaN without a base that it needs."""
    if unit in _KV_LL:
        return _KV_LL[unit] / base_kv if base_kv > 0 else math.nan
    return _RAD.get(unit, 1.0)


def wrapped(angle_rad: Floats) -> Floats:
    return (angle_rad + np.pi) % (2 * np.pi) - np.pi


def assign_units(
    channels: Sequence[Channel],
    signals: Signals,
    corrections: Sequence[Correction],
    grid: Grid,
    *,
    trusted: bool,
) -> tuple[list[Channel], list[str]]:
    """The channels with units or questions, and notes. `trusted` headings go unchecked."""
    result = list(channels)
    ready = [i for i, c in enumerate(channels) if c.is_voltage and not c.question]
    index = {(channels[i].bus, channels[i].quantity): i for i in ready}
    stated = {i: corrections[i].unit or _heading_unit(signals, i) for i in ready}
    if trusted and all(stated[i] in ("pu", *ANGLE_UNITS) for i in ready):
        return [replace(c, unit=stated.get(i, "")) for i, c in enumerate(channels)], []
    for (bus, quantity), i in index.items():
        if bus is None or quantity == "angle":
            continue
        sizes = signals.values[:, i]
        if quantity != "magnitude":
            parts = [index.get((bus, part), i) for part in ("real", "imaginary")]
            sizes = np.hypot(*signals.values[:, parts].T)
        solved_pu = float(grid.buses.vm_pu[grid.position(bus)])
        result[i] = _with_magnitude_unit(channels[i], sizes, stated[i], solved_pu)
    angles = [i for i in ready if channels[i].quantity == "angle"]
    if not angles:
        return result, []
    values = signals.values[:, angles]
    for column, i in enumerate(angles):
        if (partner := index.get((channels[i].bus, "magnitude"))) is not None:
            values[signals.values[:, partner] == 0, column] = np.nan
    settled, notes = _with_angle_units(
        [channels[i] for i in angles],
        values,
        [stated[i] for i in angles],
        [corrections[i].unit is not None for i in angles],
        grid,
    )
    for i, channel in zip(angles, settled, strict=True):
        result[i] = channel
    return result, notes


def _heading_unit(signals: Signals, i: int) -> str:
    meaning = signals.items[i].meaning
    connected = meaning.connection and meaning.unit in ("kV", "V")
    return f"{meaning.unit}-{meaning.connection}" if connected else meaning.unit


def _with_magnitude_unit(channel: Channel, sizes: Floats, stated: str, solved_pu: float) -> Channel:
    is_snapshot = len(sizes) == 2
    early = sizes[sizes > 0][: 1 if is_snapshot else _EARLY_FRAMES]
    level = float(np.median(early)) if len(early) else 0.0
    options = [unit for unit in MAGNITUDE_UNITS if unit.startswith(stated)]
    if not options:
        return channel.asking(f"A {channel.quantity} cannot be in {stated}.")
    ratios = {unit: level * scale(unit, channel.base_kv) / solved_pu for unit in MAGNITUDE_UNITS}
    fitting = [unit for unit, ratio in ratios.items() if 1 / _NEAR < ratio < _NEAR]
    fits = [unit for unit in fitting if unit in options]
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


def _with_angle_units(
    channels: list[Channel], values: Floats, stated: list[str], corrected: list[bool], grid: Grid
) -> tuple[list[Channel], list[str]]:
    solved = grid.buses.va_rad[[grid.position(c.bus) for c in channels if c.bus is not None]]
    present = np.isfinite(values).sum(axis=1)
    early = values[present >= 0.7 * present.max()][: 1 if len(values) == 2 else _EARLY_FRAMES]
    spread = _misfit_rad(np.where(np.isfinite(early), 0.0, np.nan), solved)

    def misfit(units: Sequence[str]) -> float:
        return _misfit_rad(early * [_RAD.get(unit, np.nan) for unit in units], solved)

    # Read in the right unit, the angles differ from bus to bus much as the network's do.
    misfits = {unit: misfit([unit] * len(channels)) for unit in ANGLE_UNITS}
    best, other = sorted(ANGLE_UNITS, key=misfits.__getitem__)
    evident = best if misfits[best] < 0.5 * min(spread, misfits[other]) else ""
    beyond_radians = np.nan_to_num(np.abs(values)).max() > 2 * np.pi + 0.01
    plausible = misfits["deg"] < max(3 * spread, _FAR_OFF_RAD)
    inferred = evident or ("deg" if beyond_radians and plausible else "")
    units = [unit or inferred for unit in stated]
    overall = misfit(units)
    settled = []
    for channel, unit, is_corrected in zip(channels, units, corrected, strict=True):
        if not unit:
            channel = channel.asking("Degrees or radians? The network's angles do not settle it.")
        elif unit not in ANGLE_UNITS:
            channel = channel.asking(f"An angle cannot be in {unit}.")
        elif evident not in ("", unit) and not is_corrected and overall > 2 * misfits[best]:
            channel = channel.asking(f"The heading says {unit}, but the values fit {evident}.")
        else:
            channel = replace(channel, unit=unit)
        settled.append(channel)
    if any(channel.question for channel in settled) or overall <= max(0.5 * spread, 0.005):
        return settled, []
    return settled, [
        f"The angles before the event are about {math.degrees(overall):.1f}° from the solution of "
        f"{grid.name}. Check the buses, and that this is the network as it was then."
    ]


def _misfit_rad(angle_rad: Floats, solved_rad: Floats) -> float:
    """The mean distance of (frames, buses) angles from the solved ones, bar a common angle."""
    offset = angle_rad - solved_rad
    common = np.angle(np.nansum(np.exp(1j * offset), axis=1, keepdims=True))
    distance = np.abs(wrapped(offset - common))
    known = distance[np.isfinite(distance)]
    return float(known.mean()) if len(known) else math.inf
