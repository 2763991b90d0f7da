"""The channel table: which bus or terminal, and which quantity, each signal is."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flier.errors import OptionError
from flier.grid.network import Grid
from flier.sensing.recordings.corrections import IGNORE, QUANTITIES, Correction
from flier.sensing.recordings.labels import Meaning, meaning_of, naming_part
from flier.sensing.recordings.places import BusNames, joined_pair, one_bus, terminal_of
from flier.sensing.recordings.signals import Signal
from flier.sensing.recordings.vocabulary import KNOWN, PARTS, respelled, words_of
from flier.wording import listed

NO_BUS = "Which bus is this? The name does not say."
NO_TERMINAL = "a current with no terminal"


@dataclass(frozen=True)
class Channel:
    name: str
    bus: int | None
    quantity: str  # one of QUANTITIES
    unit: str = ""  # one of MAGNITUDE_UNITS, CURRENT_UNITS or ANGLE_UNITS, once it is known
    base_kv: float = 0.0
    station: str = ""  # shared by the channels of one place, where the names allow
    first_value: float | None = None  # as written, near the start of the recording
    remark: str = ""  # why it is set aside
    question: str = ""  # what the user must settle before it can be read
    of_current: bool = False
    to_bus: int | None = None
    circuit: int | None = None
    terminal: str = ""  # once the network is known to have it
    phase: str = ""  # "a", "b" or "c" in a set of three; otherwise as the name has it
    turn_deg: int = 0  # added to the angle, to bring another phase onto phase A
    sign: int = 1  # -1 for a current that is counted into the bus
    source: str = ""  # which of several files it is in
    part: str = ""  # the quantity that it had before it was set aside
    guess: int | None = None  # at its bus, where that is the question

    @property
    def is_voltage(self) -> bool:
        return self.quantity in PARTS and not self.of_current

    @property
    def is_current(self) -> bool:
        return self.quantity in PARTS and self.of_current

    @property
    def site(self) -> int | str | None:
        """The bus or terminal whose phasor this is a part of. None unless it is in use."""
        if self.question or self.quantity not in PARTS:
            return None
        return self.terminal if self.of_current else self.bus

    def set_aside(self, remark: str) -> "Channel":
        part = self.quantity if self.quantity in PARTS else self.part
        return replace(self, quantity=IGNORE, unit="", remark=remark, question="", part=part)

    def asking(self, question: str) -> "Channel":
        return replace(self, question=self.question or question)


def quoted(names: Iterable[str], most: int = 4) -> str:
    """The first few names, and how many more there are."""
    return listed((f"'{name}'" for name in names), most=most)


def assign_channels(
    signals: Sequence[Signal],
    corrections: Sequence[Correction],
    has_values: Sequence[bool],
    grid: Grid,
    *,
    trusted: bool,
) -> list[Channel]:
    """Places and quantities. In a `trusted` file, 4-18 is the first of two circuits."""
    names = BusNames(grid)
    channels = [
        _channel(signal, correction, filled, names)
        for signal, correction, filled in zip(signals, corrections, has_values, strict=True)
    ]
    channels = _without_halves(channels)
    numbered = {(c.bus, c.to_bus) for c in channels if c.circuit not in (None, 1)}
    return [
        _with_terminal(c, grid, trusted or (c.bus, c.to_bus) in numbered) if c.is_current else c
        for c in channels
    ]


def _channel(signal: Signal, correction: Correction, has_values: bool, names: BusNames) -> Channel:
    found = {} if signal.key.isdecimal() else names.within(naming_part(signal.name))
    meaning = _without_names(signal, found)
    quantity = correction.quantity or meaning.quantity
    channel = Channel(
        signal.name,
        None,
        quantity,
        station=meaning.station,
        of_current=correction.is_current(meaning),
        phase=correction.phase or meaning.phase,
        sign=correction.sign or 1,
        source=signal.source,
    )
    named = [names.named(signal.key)] if names.named(signal.key) else list(found.values())
    locate = _located_current if channel.of_current else _located
    try:
        channel = locate(channel, meaning, correction, named, names)
    except OptionError as error:
        number = meaning.bus if correction.bus is None else correction.bus
        channel = replace(channel, bus=number if isinstance(number, int) else None)
        channel = channel.asking(str(error))
    if correction.quantity == IGNORE:
        return channel.set_aside("as you asked")
    if quantity not in QUANTITIES:
        return channel.set_aside(quantity if quantity not in ("", "other") else "not recognised")
    if quantity not in PARTS:
        return replace(channel, question="")
    if not has_values:
        return channel.set_aside("no values")
    if channel.question:
        return channel
    if channel.of_current and channel.to_bus is None:
        return channel.set_aside(NO_TERMINAL)
    if channel.bus is None:
        return channel.asking(NO_BUS)
    grid = names.grid
    if not grid.has_bus(channel.bus):
        return channel  # a current's, whose terminal will be named as unknown
    position = grid.position(channel.bus)
    if not grid.buses.live[position]:
        return channel.set_aside("its bus is out of service in the network")
    return replace(channel, base_kv=correction.base_kv or float(grid.buses.base_kv[position]))


def _may_mislead(name: tuple[str, ...]) -> bool:
    words = [word for word in name if word != "bus"]
    return not KNOWN.isdisjoint(words) or (len(words) > 1 and any(map(str.isdecimal, words)))


def _without_names(signal: Signal, found: Iterable[tuple[str, ...]]) -> Meaning:
    """What the label says once the network's own names, such as Old Power, are out of it."""
    misleading = [name for name in found if _may_mislead(name)]
    if not misleading or signal.meaning != meaning_of(signal.name):
        return signal.meaning
    text = f" {' '.join(words_of(respelled(signal.name)))} "
    for name in misleading:
        text = text.replace(f" {' '.join(name)} ", f" x{''.join(filter(str.isalpha, name))} ", 1)
    return meaning if (meaning := meaning_of(text)).quantity else signal.meaning


def _options(number: int | None, named: list[int], grid: Grid) -> list[int]:
    """The buses that a label may mean, by its number and by its name."""
    if number is None:
        return named
    if number in named or not named:
        return [number]
    return [*named, number] if grid.has_bus(number) else named


def _located(
    channel: Channel, said: Meaning, correction: Correction, named: list[list[int]], names: BusNames
) -> Channel:
    if correction.bus is not None:
        options = names.given(correction.bus)
    else:
        options = _options(said.bus, [bus for buses in named for bus in buses], names.grid)
    return replace(channel, bus=one_bus(names.grid, set(options))) if options else channel


def _located_current(
    channel: Channel, said: Meaning, correction: Correction, named: list[list[int]], names: BusNames
) -> Channel:
    near, far = ([] if number is None else [number] for number in (said.bus, said.to_bus))
    near = near if correction.bus is None else names.given(correction.bus)
    far = far if correction.to_bus is None else names.given(correction.to_bus)
    if near and near == far == [said.to_bus] and said.bus is not None:
        far = [said.bus]  # the PMU is at the other end of "Line 4-5"
    unused = [buses for buses in named if set(buses).isdisjoint([*near, *far])]
    near = near or (unused.pop(0) if unused else [])
    far = far or (unused.pop(0) if unused else [])
    channel = replace(channel, circuit=correction.circuit or said.circuit)
    if near and far:
        bus, to_bus = joined_pair(names.grid, near, far)
        return replace(channel, bus=bus, to_bus=to_bus)
    return replace(channel, bus=near[0] if len(near) == 1 else None, to_bus=next(iter(far), None))


def _without_halves(channels: list[Channel]) -> list[Channel]:
    """A magnitude with no angle is of no use, so it is not worth a question."""
    parts = defaultdict(set)
    for c in channels:
        if c.quantity in PARTS:
            parts[c.bus, c.to_bus, c.station if c.bus is None else ""].add(c.quantity)
    if not any(c.site is not None for c in channels):
        return channels

    def is_half(c: Channel) -> bool:
        return len(parts[c.bus, c.to_bus, c.station if c.bus is None else ""]) < 2

    return [
        c.set_aside("half a phasor") if (c.question or c.is_current) and is_half(c) else c
        for c in channels
    ]


def _with_terminal(channel: Channel, grid: Grid, plain_is_first: bool) -> Channel:
    if channel.question or channel.bus is None or channel.to_bus is None:
        return channel
    try:
        name = terminal_of(
            grid, channel.bus, channel.to_bus, channel.circuit, plain_is_first=plain_is_first
        )
    except OptionError as error:
        return channel.asking(str(error))
    return replace(channel, terminal=name)
