"""What a column's heading, or a historian's tag, says about its values."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, TypeAlias

from flier.sensing.recordings import vocabulary as said
from flier.sensing.recordings.limits import MAX_LABEL_CHARACTERS
from flier.sensing.recordings.vocabulary import BUS_WORDS, respelled, words_of

Words: TypeAlias = tuple[str, ...]

_PHASOR_SUBJECTS = ("", "voltage", "current")
_NUMBERED_PHASES = {"1": "a", "2": "b", "3": "c"}
# PSS/E: the quantity, the bus number, its name in brackets, and for a machine its id.
_BRACKETED_NAME = re.compile(r"(?P<lead>[^\[]*\d)\s*\[(?P<name>[^\]]*)\]\s*(?P<rest>.*)")
# PowerWorld: the bus's name, then its number in parentheses.
_NAME_THEN_NUMBER = re.compile(r"\s*bus\s+(?P<name>.+?)\s*\((?P<bus>\d+)\)(?P<rest>.*)", re.I)


@dataclass(frozen=True)
class Meaning:
    """Each field is empty where the label does not say."""

    subject: str = ""  # "voltage", "current", or something that is no phasor, such as "power"
    part: str = ""  # of a phasor, or "status"
    unit: str = ""
    connection: str = ""  # "LL", "LN" or "peak"
    moment: str = ""  # "before", "after" or "estimate"
    bus: int | None = None
    to_bus: int | None = None
    circuit: int | None = None
    station: str = ""  # the words that are left, which may name a place
    phase: str = ""  # a letter, or the digit of a sequence

    @property
    def quantity(self) -> str:
        """A part of a phasor, "status", or what else the values are."""
        if self.subject not in _PHASOR_SUBJECTS:
            return self.subject
        return self.part or ("magnitude" if self.subject else "")

    @property
    def full_unit(self) -> str:
        """Such as kV-LL, as far as the label says."""
        is_connected = self.unit.endswith("V") or (
            self.unit.endswith("A") and self.connection == "peak"
        )
        return f"{self.unit}-{self.connection}" if self.connection and is_connected else self.unit

    @property
    def is_current(self) -> bool:
        return self.subject == "current" or (not self.subject and self.to_bus is not None)


@lru_cache(maxsize=1024)
def meaning_of(label: str) -> Meaning:
    return _plain_meaning(naming_part(label))


def naming_part(label: str) -> str:
    """A simulator's label without the bus's name, since the number beside it says which bus."""
    label = label[:MAX_LABEL_CHARACTERS]
    if match := _NAME_THEN_NUMBER.fullmatch(label):
        return f"bus {match['bus']} {match['rest']}"
    match = _BRACKETED_NAME.fullmatch(label)
    if not match or said.KNOWN.issuperset(words_of(respelled(f"[{match['name']}]")) or ("",)):
        return label
    if words_of(match["lead"])[0] == "angl" and 0 < len(match["rest"].strip()) < 3:
        return f"rotor {match['lead']}"
    short = f"{match['lead']} {match['rest']}"
    meaning = _plain_meaning(short)
    is_psse = words_of(short)[0] in ("volt", "angl")
    return short if meaning.bus is not None and (meaning.part or is_psse) else label


def combined(meanings: Iterable[Meaning]) -> Meaning:
    """What several labels of one channel say. Earlier ones win."""
    found: dict[str, Any] = {}
    for meaning in meanings:
        for name in _FIELDS:
            value = getattr(meaning, name)
            # "Current" in one heading row overrules a "V" in another.
            overrules = name == "subject" and found.get(name) == "voltage"
            if value not in ("", None) and (name not in found or overrules):
                found[name] = value
    return Meaning(**found)


_FIELDS = tuple(field.name for field in fields(Meaning))


def _plain_meaning(label: str) -> Meaning:
    words = words_of(respelled(label))
    unit = _last(words, said.UNITS)
    subject, part = _subject(words), _part(words, unit)
    if not subject and part != "status":
        subject = _last(words[::-1], said.FAINT_SUBJECTS)
    if not subject and unit in ("kV", "V"):
        subject = "voltage"
    # A word of another quantity, which was overruled, belongs to the station's name.
    is_name = [_is_name(word, subject, part) for word in words]
    numbers = [i for i, word in enumerate(words) if word.isdecimal() and len(word) < 16]
    phase, numbers = _phase(words, numbers, is_name, subject)
    bus, to_bus, circuit = _terminal(words, numbers, is_name, subject)
    if to_bus is None:
        bus = _bus(words, numbers, is_name)
    elif not subject and "imag" in words:
        subject, part = "current", "magnitude"  # Imag, beside Iang
    if "im" in words and not part:
        alone = subject == "current" and not {"i", "current"} & set(words)
        part = "magnitude" if alone else "imaginary"
    says_phase = words[-1:] == ("phase",) or ("phase" in words and not phase.isalpha())
    if not part and unit:
        part = "angle" if unit in ("deg", "rad") else "magnitude"
    elif not part and ({"va", "ia"} & set(words) or says_phase):
        part = "angle"
    if not phase and unit and {"va", "ia"} & set(words):
        phase = "a"
    kept = [
        word
        for i, word in enumerate(words)
        if (is_name[i] and words[i - 1 : i] != ("phase",)) or i in numbers
    ]
    return Meaning(
        subject=subject,
        part=part,
        unit=unit,
        connection=_last(words, said.CONNECTIONS),
        moment=_last(words[::-1], said.MOMENTS),
        bus=bus,
        to_bus=to_bus,
        circuit=circuit,
        station=" ".join(kept),
        phase=phase,
    )


def _last(words: Words, meanings: Mapping[str, str]) -> str:
    return next((meanings[word] for word in reversed(words) if word in meanings), "")


def _subject(words: Words) -> str:
    """A label ends with what it measures, so "Current River V mag" is a voltage."""
    subjects = [said.SUBJECTS[word] for word in words if word in said.SUBJECTS]
    if "other" in subjects:
        return "other"
    last_v = max((i for i, w in enumerate(words) if said.SUBJECTS.get(w) == "voltage"), default=-1)
    if last_v < 0:
        return _last(words, said.SUBJECTS)
    tail = words[last_v:]
    if words[last_v] in ("v", "u") and "i" in tail:
        return "current"  # "Unit U I mag"
    if any(word in said.PART_WORDS or word in said.UNITS for word in tail):
        return _last(tail, said.SUBJECTS)
    return next((subject for subject in subjects if subject != "voltage"), "voltage")


def _part(words: Words, unit: str) -> str:
    if part := _last(words, said.PART_WORDS):
        faint = _last(words[-1:], said.FAINT_PARTS)
        return faint if faint == "status" else part
    for i in reversed(range(len(words))):
        part = said.FAINT_PARTS.get(words[i], "")
        against_unit = unit and (part == "angle") != (unit in ("deg", "rad"))
        leads_a_voltage = words[i] == "delta" and not unit and {"v", "u"} & set(words[i:])
        if part and not against_unit and not leads_a_voltage:
            return part
    return ""


def _is_name(word: str, subject: str, part: str) -> bool:
    if word.isdecimal():
        return False
    if word in said.BRANCH_WORDS and word not in said.KNOWN:
        return subject == "voltage"
    if word in said.FAINT_PARTS:
        return said.FAINT_PARTS[word] != part and word != "rms"
    meant = said.SUBJECTS.get(word) or said.FAINT_SUBJECTS.get(word)
    if meant and subject == "voltage" and word != "im":
        return meant != subject
    return word not in said.KNOWN and word not in said.PHASE_LETTERS - {"a", "c"}


def _phase(
    words: Words, numbers: list[int], is_name: list[bool], subject: str
) -> tuple[str, list[int]]:
    """The phase or sequence, and the numbers that are left to name buses."""
    for i in numbers:
        lead = words[i - 1] if i else ""
        if lead not in ("v", "u", "i", "l") or words[i] not in ("0", "1", "2", "3"):
            continue
        if numbers[-2:] == [i, i + 1] and words[i] in words[:i]:
            continue  # "BUS 3 I 3-4" repeats its bus
        names_a_place = any(is_name) or not BUS_WORDS.isdisjoint(words)
        others = len(numbers) - 1
        if subject == "voltage" or (not subject and not others):
            is_phase = others > 0 or names_a_place or lead == "l"
        else:
            is_phase = others != 1 or names_a_place or words[i + 1 : i + 2] == ("to",)
        if is_phase:
            phase = _NUMBERED_PHASES.get(words[i], "0") if lead == "l" else words[i]
            return phase, [other for other in numbers if other != i]
    letters = said.PHASE_LETTERS | {"ab", "bc", "ca"}
    for i in reversed(range(1, len(words))):
        if words[i - 1] == "phase" and words[i] in letters:
            is_name[i] = False
            return words[i], numbers
    if sequence := _last(words, said.SEQUENCES):
        return sequence, numbers
    for i in reversed(range(len(words))):
        if words[i] in said.PHASE_LETTERS and not (words[i] == "b" and i + 1 in numbers):
            # Beside an unknown word, a letter may also tell two stations apart.
            is_name[i] = sum(is_name) > is_name[i]
            return words[i], numbers
    return "", numbers


def _bus(words: Words, numbers: list[int], is_name: list[bool]) -> int | None:
    """The number after "bus", or the only number in a label that names nothing else."""
    named = [i for i in numbers if i and words[i - 1] in BUS_WORDS]
    if not named and not any(is_name):
        named = numbers
    return int(words[named[0]]) if len({words[i] for i in named}) == 1 else None


def _terminal(
    words: Words, numbers: list[int], is_name: list[bool], subject: str
) -> tuple[int | None, int | None, int | None]:
    """A current's bus, far bus and circuit, as far as numbers give them."""
    if subject not in ("", "current"):
        return None, None, None
    circuit = far = None
    buses: list[int | None] = []
    for i in numbers:
        lead = [word for word in words[max(0, i - 2) : i] if word not in BUS_WORDS][-1:]
        if said.CIRCUIT_WORDS.intersection(words[i - 1 : i]):
            circuit = int(words[i])
        elif said.FAR_WORDS.intersection(lead):
            far = int(words[i])
        elif i and is_name[i - 1]:
            continue
        elif not buses or {i - 1, i + 1} & set(numbers) or words[i - 1] in BUS_WORDS:
            # The 2 in "Bus 3 line 2" counts lines, and names no bus.
            buses.append(int(words[i]))
    if far is not None:
        buses = [*(buses or [None]), far]
    if len(buses) > 2 and buses[0] in buses[1:3]:  # "Bus 5 line 4-5"
        del buses[buses.index(buses[0], 1)]
    of_a_bus = not BUS_WORDS.isdisjoint(words) and said.BRANCH_WORDS.isdisjoint(words)
    if len(buses) not in (2, 3) or (not subject and (of_a_bus or any(is_name))):
        return None, None, circuit
    return buses[0], buses[1], circuit or next(iter(buses[2:]), None)
