"""What a column's heading, or a historian's tag, says about its values."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from flier.sensing.recordings.limits import MAX_LABEL_CHARACTERS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


BUS_WORDS = _set("bus busbar node knoten sammelschiene barra noeud nudo nodo")
_VOLTAGE = _set("v u voltage volt spannung tension tensao vm va vpm vpa vmag vang vphm vpha")
_PARTS = _meanings(
    magnitude="magnitude mag magn vm vpm vmag vphm umag um abs amplitude rms betrag module modulo",
    angle="angle ang vpa vang vpha uang theta delta phi arg winkel phasenwinkel angulo θ δ φ",
    real="real re vr vre vreal",
    imaginary="imaginary imag vi vim vimag",
    status="status stat quality flag flags valid validity",
)
_OTHERS = _meanings(
    current="current ipm ipa iphm ipha imagn iang amp amps ampere amperes ka strom courant",
    frequency="frequency freq frequenz frequence hz rocof dfreq dfdt",
    power="mw mvar mva kw kvar",
    other="digital analog std stddev",
)
# These may as well be part of a station's name, so a word for voltage overrules them.
_FAINT_OTHERS = _meanings(current="i ia ib ic im", frequency="f df", power="p q power")
_UNITS = _meanings(
    pu="pu",
    kV="kv kilovolt kilovolts",
    V="volts",
    deg="deg degree degrees grad",
    rad="rad radian radians",
)
_MOMENTS = _meanings(
    before="before pre vor vorher avant antes initial old",
    after="after post nach nachher apres despues final new",
    estimate="estimate",
)
_FILLERS = _set("phase phasor pos positive seq sequence value measured of at in event ll ln b n")
_KNOWN = frozenset().union(
    BUS_WORDS, _VOLTAGE, _PARTS, _OTHERS, _FAINT_OTHERS, _UNITS, _MOMENTS, _FILLERS
)
_RESPELLINGS = tuple(
    (re.compile(pattern), words)
    for pattern, words in (
        (r"^\s*\[\d+\]", ""),  # a historian's point number
        (r"[-:]pm\d+\b|[ _]pm\d+(?=:)", " magnitude "),
        (r"[-:]pa\d+\b|[ _]pa\d+(?=:)", " angle "),
        (r":vh?\s*$", " voltage"),
        (r":ih?\s*$", " current"),
        (r"-fq\b|-df\b", " frequency "),
        (r"-sf\b|:s\s*$", " status "),
        (r"_", " "),
        (r"\bp\. ?u\b\.?|\bper[ -]unit\b", " pu "),
        (r"°", " deg "),
        (r"∠", " angle "),
        (r"\|([vu]\d*)\|", r" \1 magnitude "),
        (r"[\[(]v[\])]", " volts "),
        (r"[\[(]a[\])]", " amps "),
        (r"\b[\d.]+kv\b", " "),  # a voltage level in a name is no unit
        (r"\bv([1abc])m\b", r" v\1 magnitude "),
        (r"\bv([1abc])a\b", r" v\1 angle "),
        (r"\b(l-l|line[ -]to[ -]line|phase[ -]to[ -]phase)\b", " ll "),
        (r"\b(l-[ng]|(line|phase)[ -]to[ -](neutral|ground))\b", " ln "),
    )
)


@dataclass(frozen=True)
class Meaning:
    """Each field is empty where the label does not say."""

    quantity: str = ""  # a part of a voltage phasor, "status", or something else such as "current"
    unit: str = ""
    connection: str = ""  # "LL" or "LN"
    moment: str = ""  # "before", "after" or "estimate"
    bus: int | None = None
    station: str = ""  # the words that are left, which may name a place
    preference: int = 0  # among a bus's phasors: 0 positive sequence, 1 phase A, 2 the rest


def words_of(text: str) -> tuple[str, ...]:
    """Runs of letters and runs of digits, without case or accents."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", _folded(text)))


def _folded(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:MAX_LABEL_CHARACTERS])
    letters = unicodedata.normalize("NFKD", text).casefold()
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters)


def meaning_of(label: str) -> Meaning:
    text = _folded(label)
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    words = words_of(text)
    unit = _first(words, _UNITS)
    quantity = _quantity(words, unit)
    bus = _bus(words)
    return Meaning(
        quantity=quantity,
        unit=unit,
        connection=_first(words, {"ll": "LL", "ln": "LN"}),
        moment=_first(words, _MOMENTS),
        bus=bus,
        station=_station(words),
        preference=_preference(words, bus),
    )


def combined(meanings: Iterable[Meaning]) -> Meaning:
    """What several labels of one channel say. Earlier ones win."""
    said: dict[str, Any] = {}
    for meaning in meanings:
        for name in _FIELDS:
            value = getattr(meaning, name)
            stated = value is not None if name == "bus" else bool(value)
            # "Current" in one heading row overrules "Magnitude" in another.
            if stated and (name not in said or (name == "quantity" and value in _NOT_VOLTAGE)):
                said[name] = value
    return Meaning(**said)


_FIELDS = tuple(field.name for field in fields(Meaning))
_NOT_VOLTAGE = frozenset(_OTHERS.values())


def _first(words: tuple[str, ...], meanings: dict[str, str]) -> str:
    return next((meanings[word] for word in words if word in meanings), "")


def _quantity(words: tuple[str, ...], unit: str) -> str:
    of_voltage = not _VOLTAGE.isdisjoint(words)
    part = _first(words[::-1], _PARTS)
    if other := _first(words, _OTHERS):
        return other
    if part != "status" and not of_voltage and (other := _first(words, _FAINT_OTHERS)):
        return other
    if part:
        return part
    if "im" in words:
        return "imaginary"
    if unit:
        return "angle" if unit in ("deg", "rad") else "magnitude"
    if "va" in words or "phase" in words:
        return "angle"
    return "magnitude" if of_voltage else ""


def _bus(words: tuple[str, ...]) -> int | None:
    """The number after "bus", or the only number in a label that names nothing else."""
    numbers = [i for i, word in enumerate(words) if word.isdecimal() and len(word) < 16]
    named = [i for i in numbers if i and words[i - 1] in BUS_WORDS]
    if not named and all(word in _KNOWN or word.isdecimal() for word in words):
        named = numbers
        if len(named) > 1:
            named = [i for i in numbers if words[i - 1 : i + 1] != ("v", "1")]
    return int(words[named[0]]) if len({words[i] for i in named}) == 1 else None


def _station(words: tuple[str, ...]) -> str:
    kept: list[str] = []
    for previous, word in zip(("", *words), words, strict=False):
        if word not in _KNOWN and not (word.isdecimal() and previous in _VOLTAGE):
            kept.append(word)
    return " ".join(kept)


def _preference(words: tuple[str, ...], bus: int | None) -> int:
    text = f" {' '.join(words)} "
    if bus is not None:
        text = text.replace(f" {bus} ", " ", 1)
    if re.search(r" (vb|vc|phase [bc]|[bc] phase|v [02]|negative|neg|zero) ", text):
        return 2
    says_part = any(word in _PARTS for word in words)
    return int(bool(re.search(" (phase a|a phase) ", text)) or (says_part and "va" in words))
