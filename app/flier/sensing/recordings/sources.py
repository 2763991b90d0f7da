"""Where headings do not say which PMU a file is from, its name does."""

import re
from dataclasses import replace

from flier.sensing.recordings.labels import Meaning, meaning_of
from flier.sensing.recordings.signals import Signal, Signals
from flier.sensing.recordings.vocabulary import PARTS, words_of

_SEQUENCE = re.compile(r"(?<![a-z])(?:[vu]|phasor[ _]?)[0-3](?!\d)", re.I)


def named_after(signals: Signals, label: str) -> Signals:
    """One PMU's signals, with `label` before each name that gives no place."""
    place = meaning_of(label)
    items = [_as_sequence(item) for item in signals.items] if _has_sequences(signals) else None
    items = items or list(signals.items)
    voltages = [item.meaning for item in items if _is_voltage(item.meaning)]
    buses = {meaning.bus for meaning in voltages}
    is_nameless = buses == {None} and (
        place.bus is not None or any(not meaning.station for meaning in voltages)
    )
    if is_nameless and len({meaning.station for meaning in voltages}) <= 3 and label.strip():
        items = [i if i.meaning.bus is not None else prefixed(i, label) for i in items]
    elif len(buses) == 1:
        (bus,) = buses
        items = [_at_bus(item, bus) for item in items]
    return replace(signals, items=tuple(items))


def prefixed(item: Signal, label: str) -> Signal:
    meaning = item.meaning
    if meaning.bus is None:
        station = " ".join((*words_of(label), meaning.station)).strip()
        meaning = replace(meaning, bus=meaning_of(label).bus, station=station)
    aliases = (*item.aliases, item.name)
    return replace(item, name=f"{label}: {item.name}", meaning=meaning, aliases=aliases)


def _is_voltage(meaning: Meaning) -> bool:
    return meaning.quantity in PARTS and not meaning.is_current


def _has_sequences(signals: Signals) -> bool:
    """In one PMU's file, V1 or Phasor 1 is not the voltage at bus 1."""
    numbered = [i for i in signals.items if _is_voltage(i.meaning) and i.meaning.bus is not None]
    return any(item.meaning.bus == 1 for item in numbered) and all(
        _SEQUENCE.search(item.name)
        and not item.meaning.phase.isalpha()
        and item.meaning.bus in range(4)
        and "bus" not in words_of(item.name)
        for item in numbered
    )


def _as_sequence(item: Signal) -> Signal:
    if not _is_voltage(item.meaning) or item.meaning.bus is None:
        return item
    return replace(
        item, meaning=replace(item.meaning, bus=None, station="", phase=str(item.meaning.bus))
    )


def _at_bus(item: Signal, bus: int | None) -> Signal:
    if item.meaning.is_current and item.meaning.bus is None:
        return replace(item, meaning=replace(item.meaning, bus=bus))
    return item
