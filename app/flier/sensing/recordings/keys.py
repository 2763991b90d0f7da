"""In a long layout, what each row is about: a bus, a terminal, a station or a tag."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from flier.arrays import Ints
from flier.sensing.recordings import limits
from flier.sensing.recordings.cells import distinct, number
from flier.sensing.recordings.labels import Meaning, combined, meaning_of
from flier.sensing.recordings.limits import check_limit
from flier.sensing.recordings.roles import Roles, is_bus_column, is_unit_column, key_kind
from flier.sensing.recordings.table import CellTable, tidy
from flier.sensing.recordings.vocabulary import words_of

Key: TypeAlias = tuple[str, str, Meaning]  # its name, its first cell's text, and what it says

_KEY_LEADS = {"to_bus": "to ", "circuit": "circuit ", "phase": "phase "}


def read_keys(table: CellTable, roles: Roles) -> tuple[list[Key], Ints]:
    """The different keys, and every row's key (-1 if blank)."""
    if not roles.keys:
        return [("", "", Meaning())], np.zeros(len(table.lines), dtype=int)
    parts = []
    for column in roles.keys:
        texts, which = distinct(column.cells)
        check_limit(len(texts), limits.MAX_CHANNELS, "channels", table.filename)
        parts.append(np.array([_key_text(t, table.decimal_mark) for t in texts], object)[which])
    index: dict[tuple[str, ...], int] = {}
    first_spelling: list[tuple[str, ...]] = []
    key_of_row = np.full(len(table.lines), -1)
    for row, key in enumerate(zip(*parts, strict=True)):
        if key[0]:
            key_of_row[row] = index.setdefault(tuple(map(str.casefold, key)), len(index))
            if len(index) > len(first_spelling):
                first_spelling.append(key)
    check_limit(len(index), limits.MAX_CHANNELS, "channels", table.filename)
    kinds = [key_kind(column) or "unit" * is_unit_column(column) for column in roles.keys]
    kinds[0] = "bus" if is_bus_column(roles.keys[0]) else kinds[0]
    lead = "bus" if kinds[0] == "bus" else roles.keys[0].headings[0]
    return [_key(key, lead, kinds) for key in first_spelling], key_of_row


def _key_text(text: str, mark: str) -> str:
    value = number(text, mark)
    if value is None:
        return tidy(text)
    return f"{value:.15g}" if np.isfinite(value) else ""


def _key(texts: tuple[str, ...], lead: str, kinds: list[str]) -> Key:
    place = f"{lead} {texts[0]}" if texts[0].isdecimal() else texts[0]
    if kinds[0] == "bus" and texts[0].isdecimal():
        first = Meaning(bus=int(texts[0]))
    elif kinds[0] in ("bus", "terminal") and (terminal := _terminal(place)).to_bus is not None:
        first = terminal
    elif kinds[0] == "bus" or (len(texts) > 1 and not meaning_of(place).subject):
        first = Meaning(bus=meaning_of(place).bus, station=" ".join(words_of(place)))
    else:
        first = meaning_of(place)
    words, meanings = [place], [first]
    for text, kind in zip(texts[1:], kinds[1:], strict=True):
        if text:
            words.append(_KEY_LEADS.get(kind, "") + text)
            meanings.append(_further_key(text, kind, first))
    return tidy(" ".join(words)), texts[0], combined(meanings)


def _terminal(text: str) -> Meaning:
    said = meaning_of(f"line {text}")
    return Meaning(bus=said.bus, to_bus=said.to_bus, circuit=said.circuit)


def _further_key(text: str, kind: str, first: Meaning) -> Meaning:
    if kind == "to_bus":
        said = meaning_of(f"line 0 to {text}")
        return Meaning(to_bus=said.to_bus, circuit=said.circuit)
    if kind == "circuit":
        return Meaning(circuit=int(text) if text.isdecimal() else None)
    if kind == "phase":
        return Meaning(phase=meaning_of(f"phase {text}").phase)
    if kind == "terminal":
        said = _terminal(text)
        return replace(said, to_bus=said.bus) if said.to_bus == first.bus else said
    meaning = meaning_of(f"[{text}]" if kind == "unit" else text)
    return replace(meaning, bus=None) if kind == "unit" or first.bus is not None else meaning
