"""The IEEE Common Data Format of 1973: a title card, then bus and branch cards in fixed columns."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.case_fields import CaseTables
from flier.wording import counted

# Each field, and the column where it ends. A bus card's number and name come before these.
_BUS_START = 18
_BUS_FIELDS = {
    "area": 20, "zone": 23, "type": 26, "vm": 33, "va": 40, "pd": 49, "qd": 59, "pg": 67, "qg": 75,
    "base_kv": 83, "set_point": 90, "q_max": 98, "q_min": 106, "g": 114, "b": 122, "remote": 127,
}  # fmt: skip
_BRANCH_FIELDS = {
    "from": 4, "to": 9, "area": 12, "zone": 15, "circuit": 17, "type": 19, "r": 29, "x": 40,
    "b": 50, "rating_1": 55, "rating_2": 61, "rating_3": 67, "control_bus": 72, "side": 74,
    "ratio": 82, "angle": 90,
}  # fmt: skip
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_DECIMAL_POINT = re.compile(r"[0-9]\.[0-9]")
_DECIMAL_COMMA = re.compile(r",(?=[0-9])|(?<=[0-9]),")
_LONGEST_CARD = 400

_Card = dict[str, float]


def recognises(text: str) -> bool:
    return _heading("BUS").search(text) is not None


def _heading(section: str) -> re.Pattern[str]:
    return re.compile(rf"^[^\S\n]*+{section}[^\S\n]++DATA[^\S\n]++FOLLOW", re.I | re.M)


def read_tables(text: str, max_buses: int = limits.MAX_BUSES) -> CaseTables:
    text = text.replace("\xa0", " ").replace("−", "-")
    base_mva = _base_mva(text)
    bus_cards, branch_cards = dict(_cards(text, "BUS")), dict(_cards(text, "BRANCH"))
    limits.check_buses(len(bus_cards), max_buses)
    limits.check_rows("branch", len(branch_cards), max_buses)
    named = [_bus(line, card) for line, card in bus_cards.items()]
    buses = [bus for _, bus in named]
    branches = [_branch(line, card) for line, card in branch_cards.items()]
    generators = {
        line: bus
        for line, bus in zip(bus_cards, buses, strict=True)
        if bus["type"] >= 2 or bus["pg"] or bus["qg"]
    }
    tables = {
        "bus": [_bus_row(bus, base_mva) for bus in buses],
        "gen": [
            [bus["number"], bus["pg"], bus["qg"], *_q_limits(bus), _held_voltage(bus), 0, 1]
            for bus in generators.values()
        ],
        "branch": [_branch_row(branch) for branch in branches],
    }
    adjustable = sum(branch["type"] >= 2 for branch in branches)
    notes = [f"Kept {counted(adjustable, 'adjustable transformer')} at the listed setting."]
    return CaseTables(
        base_mva,
        {name: np.array(rows, float) for name, rows in tables.items()},
        bus_names=[name for name, _ in named],
        lines={"bus": list(bus_cards), "gen": list(generators), "branch": list(branch_cards)},
        notes=notes if adjustable else [],
    )


def _base_mva(text: str) -> float:
    """From columns 32 to 37 of the title card, or else the number before its year and season."""
    heading = _heading("BUS").search(text)
    titles = [
        line for line in text[: heading.start() if heading else 0].split("\n") if line.strip()
    ]
    for title in reversed(titles[-20:]):
        title = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", title[:80])
        if found := re.search(r"\s([0-9]+\.?[0-9]*)\s+[0-9]{4}\s+[A-Za-z]\b", title):
            return float(found[1])
        if re.fullmatch(r"\s+[0-9]+\.?[0-9]*\s*", title[30:38]):
            return float(title[30:38])
    raise FileError("The title card, above the bus data, has no MVA base in columns 32 to 37.")


def _cards(text: str, section: str) -> Iterator[tuple[int, str]]:
    """A section's cards with their line numbers. The count in its heading is often wrong."""
    heading = _heading(section).search(text)
    if not heading:
        raise FileError(f"The file has no line that says {section} DATA FOLLOWS.")
    first = text.count("\n", 0, heading.start()) + 2
    for line, card in enumerate(text[heading.start() :].split("\n")[1:], first):
        if card.lstrip().startswith("-9"):
            return
        if card.strip():
            card = card[:_LONGEST_CARD].rstrip()
            yield line, card if _DECIMAL_POINT.search(card) else _DECIMAL_COMMA.sub(".", card)
    raise FileError(f"The {section.lower()} data do not end with -999. Is the file cut short?")


def _in_columns(card: str, start: int, fields: dict[str, int]) -> _Card | None:
    """The fields by column, with blanks as 0; None if the card does not keep to the columns."""
    cuts = [start, *fields.values()]
    cells = [card[left:right].strip() or "0" for left, right in pairwise(cuts)]
    splits_a_number = any(
        "." in word[0] and _NUMBER.fullmatch(word[0]) and word.start() < cut < word.end()
        for word in re.finditer(r"\S{2,}", card)
        for cut in cuts
    )
    if splits_a_number or "\t" in card or not all(map(_NUMBER.fullmatch, cells)):
        return None
    return dict(zip(fields, map(float, cells), strict=True))


def _as_words(words: list[str], fields: dict[str, int]) -> _Card | None:
    if len(words) != len(fields) or not all(map(_NUMBER.fullmatch, words)):
        return None
    return dict(zip(fields, map(float, words), strict=True))


def _bus(line: int, card: str) -> tuple[str, _Card]:
    number, *words = card.split()
    bus = _in_columns(card, _BUS_START, _BUS_FIELDS) if len(card) > _BUS_FIELDS["va"] else None
    name = card[:_BUS_START].split()[1:]
    # Some files number their cards in one more field.
    for spare in 0, 1:
        if not _is_bus(bus):
            name, rest = words[: -len(_BUS_FIELDS) - spare], words[-len(_BUS_FIELDS) - spare :]
            bus = _as_words(rest[: len(_BUS_FIELDS)], _BUS_FIELDS)
    if bus is None or not _is_bus(bus) or not _NUMBER.fullmatch(number):
        raise _unreadable(line, "bus", card)
    return " ".join(name), bus | {"number": float(number)}


def _is_bus(bus: _Card | None) -> bool:
    return (
        bus is not None
        and bus["type"] in (0, 1, 2, 3, 4)
        and 0 <= bus["vm"] < 2
        and all(bus[field].is_integer() for field in ("area", "zone", "remote"))
    )


def _branch(line: int, card: str) -> _Card:
    words = card.split()[: len(_BRANCH_FIELDS)]
    for branch in _in_columns(card, 0, _BRANCH_FIELDS), _as_words(words, _BRANCH_FIELDS):
        if branch and branch["type"] in range(5) and branch["side"] in range(3):
            return branch
    raise _unreadable(line, "branch", card)


def _unreadable(line: int, section: str, card: str) -> FileError:
    return FileError(
        f"Line {line} ({' '.join(card.split())[:40]}…) is not a {section} card: "
        "a field is missing, out of range or not a number."
    )


def _bus_row(bus: _Card, base_mva: float) -> list[float]:
    load, shunt = (bus["pd"], bus["qd"]), (bus["g"] * base_mva, bus["b"] * base_mva)
    kind = max(bus["type"], 1)
    state = bus["vm"], bus["va"], bus["base_kv"]
    band = bus["type"] <= 1 and 0 < bus["q_min"] < bus["q_max"] < 2
    vm_limits = (bus["q_max"], bus["q_min"]) if band else (0, 0)
    return [bus["number"], kind, *load, *shunt, bus["area"], *state, bus["zone"], *vm_limits]


def _branch_row(branch: _Card) -> list[float]:
    ratio = branch["ratio"] or float(branch["type"] > 0)
    leading = ("from", "to", "r", "x", "b", "rating_1", "rating_2", "rating_3")
    return [*(branch[field] for field in leading), ratio, branch["angle"], 1]


def _q_limits(bus: _Card) -> tuple[float, float]:
    """At a load bus the same fields hold voltage limits, and two zeros mean none."""
    stated = bus["type"] >= 2 and bus["q_max"] > bus["q_min"]
    return (bus["q_max"], bus["q_min"]) if stated else (np.inf, -np.inf)


def _held_voltage(bus: _Card) -> float:
    """The set point, unless it is for another bus or the generator is at a reactive limit."""
    remote = bus["remote"] not in (0, bus["number"])
    limited = bus["qg"] != 0 and bus["qg"] in (bus["q_max"], bus["q_min"])
    if bus["vm"] and (remote or limited or not bus["set_point"]):
        return bus["vm"]
    return bus["set_point"]
