"""The channel table: which bus and quantity each signal is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flier.grid.network import Grid
from flier.sensing.recordings.corrections import IGNORE, QUANTITIES, Correction
from flier.sensing.recordings.labels import meaning_of, words_of
from flier.sensing.recordings.roles import VOLTAGE_PARTS
from flier.sensing.recordings.signals import Signal
from flier.wording import listed

_PARTNER = {"magnitude": "angle", "angle": "magnitude", "real": "imaginary", "imaginary": "real"}
_LONGEST_NAME = 8  # words
_NO_BUS = "Which bus is this? The name does not say."


@dataclass(frozen=True)
class Channel:
    name: str
    bus: int | None
    quantity: str  # one of QUANTITIES
    unit: str = ""  # one of MAGNITUDE_UNITS or ANGLE_UNITS, once it is known
    base_kv: float = 0.0
    station: str = ""  # shared by the channels of one place, where the names allow
    first_value: float | None = None  # as written, near the start of the recording
    remark: str = ""  # why it is set aside
    question: str = ""  # what the user must settle before it can be read

    @property
    def is_voltage(self) -> bool:
        return self.quantity in VOLTAGE_PARTS

    def set_aside(self, remark: str) -> "Channel":
        return replace(self, quantity=IGNORE, unit="", remark=remark, question="")

    def asking(self, question: str) -> "Channel":
        return replace(self, question=self.question or question)


def quoted(names: Iterable[str], most: int = 4) -> str:
    """The first few names, and how many more there are."""
    return listed((f"'{name}'" for name in names), most=most)


class _BusNames:
    """Finds the buses that a label names in words."""

    def __init__(self, grid: Grid) -> None:
        self._buses: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for bus, name in zip(grid.buses.number.tolist(), grid.buses.name.tolist(), strict=True):
            words = words_of(str(name)) if name else ()
            if words and not "".join(words).isdecimal():
                self._buses[words].append(bus)

    def named(self, name: str) -> list[int]:
        return self._buses.get(words_of(name), [])

    def within(self, label: str) -> list[int]:
        words = words_of(label) if self._buses else ()
        for size in range(min(len(words), _LONGEST_NAME), 0, -1):
            runs = {words[start : start + size] for start in range(len(words) - size + 1)}
            # A bus called "A" or "V1" would be found in labels that do not mean it.
            runs = {run for run in runs & self._buses.keys() if len("".join(run)) > 2}
            if found := [bus for run in sorted(runs) for bus in self._buses[run]]:
                return found
        return []


def assign_channels(
    signals: Sequence[Signal], corrections: Sequence[Correction], has_values: list[bool], grid: Grid
) -> list[Channel]:
    """Buses and quantities, with one phasor at each bus. Units come later."""
    names = _BusNames(grid)
    channels = [
        _channel(signal, correction, filled, grid, names)
        for signal, correction, filled in zip(signals, corrections, has_values, strict=True)
    ]
    if any(correction.bus is not None for correction in corrections):
        channels = _without_unlisted(channels)
    at_bus: dict[int, list[int]] = defaultdict(list)
    for i, channel in enumerate(channels):
        if channel.is_voltage and channel.bus is not None and not channel.question:
            at_bus[channel.bus].append(i)
    for members in at_bus.values():
        preferences = [signals[i].meaning.preference for i in members]
        chosen = _one_phasor([channels[i] for i in members], preferences)
        for i, channel in zip(members, chosen, strict=True):
            channels[i] = channel
    return channels


def _channel(
    signal: Signal, correction: Correction, has_values: bool, grid: Grid, names: _BusNames
) -> Channel:
    quantity = correction.quantity or signal.meaning.quantity
    bus, question = _bus(signal, correction, grid, names)
    channel = Channel(signal.name, bus, quantity, station=signal.meaning.station)
    if correction.quantity == IGNORE:
        return channel.set_aside("as you asked")
    if quantity not in QUANTITIES:
        return channel.set_aside(quantity if quantity not in ("", "other") else "not recognised")
    if not channel.is_voltage:
        return channel
    if not has_values:
        return channel.set_aside("no values")
    if bus is None or question:
        return channel.asking(question or _NO_BUS)
    position = grid.position(bus)
    if not grid.buses.live[position]:
        return channel.set_aside("its bus is out of service in the network")
    return replace(channel, base_kv=correction.base_kv or float(grid.buses.base_kv[position]))


def _bus(
    signal: Signal, correction: Correction, grid: Grid, names: _BusNames
) -> tuple[int | None, str]:
    number: int | None
    named: list[int]
    if isinstance(correction.bus, int):
        number, named = correction.bus, []
    elif correction.bus is not None:
        named = names.named(correction.bus)
        number = None if named else meaning_of(correction.bus).bus
        if number is None and not named:
            return None, f"{grid.name} has no bus called '{correction.bus}'."
    elif signal.key.isdecimal():
        number, named = signal.meaning.bus, []
    else:
        number = signal.meaning.bus
        named = names.named(signal.key) or names.within(signal.name)
    if number is not None and not grid.has_bus(number) and not named:
        return number, f"{grid.name} has no such bus. Is it the right network?"
    options = sorted({*named, *([number] if number is not None and grid.has_bus(number) else [])})
    if len(options) > 1 and number not in named:
        return None, f"Which bus is this? The name fits buses {listed(options)}."
    return (number if number in options else next(iter(options), None)), ""


def _without_unlisted(channels: list[Channel]) -> list[Channel]:
    """An export often holds more stations than a channels file lists."""
    if len({c.bus for c in channels if c.is_voltage and not c.question}) < 2:
        return channels
    return [c.set_aside("no bus given") if c.question == _NO_BUS else c for c in channels]


def _one_phasor(channels: list[Channel], preferences: list[int]) -> list[Channel]:
    offered: dict[str, Counter[int]] = defaultdict(Counter)
    for channel, preference in zip(channels, preferences, strict=True):
        offered[channel.quantity][preference] += 1
    is_polar = {"magnitude", "angle"} <= offered.keys()
    chosen = []
    for channel, preference in zip(channels, preferences, strict=True):
        quantity, rivals = channel.quantity, offered[channel.quantity]
        if preference > min(rivals) or (is_polar and quantity in ("real", "imaginary")):
            channel = channel.set_aside("another phasor of the same bus is used")
        elif rivals[preference] > 1:
            channel = channel.asking(f"A bus has more than one {quantity}. Ignore all but one.")
        elif _PARTNER[quantity] not in offered:
            channel = channel.set_aside(f"its bus has no {_PARTNER[quantity]} channel")
        chosen.append(channel)
    return chosen
