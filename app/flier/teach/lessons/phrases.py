"""The little language of lessons: figures such as `score line:8-9 with method=dc`, conditions
that compare them, and text that quotes them."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any, Literal, TypeAlias
from urllib.parse import parse_qs, urlencode

from flier.errors import OptionError
from flier.study.scenario import Scenario
from flier.teach.lessons.figures import FIGURES, Scene, Value
from flier.wording import listed

Changes: TypeAlias = dict[str, list[str]]  # keys of an address, with their values
KEYS = (*(field.name for field in fields(Scenario)), "pick")
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "is not": operator.ne,
    "is": operator.eq,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_MARKS = re.compile(r"\*\*|\{([^{}]*)\}|\[([^\[\]]*)\]|([{}\[\]])")
_FIGURE = re.compile(r"(\S+)(?: (?!with )(\S+))?(?: with (\S+))?")


def unknown(word: str, what: str, known: list[str]) -> OptionError:
    close = get_close_matches(word, known, 1)
    advice = f"Did you mean '{close[0]}'?" if close else f"Use {listed(known, 'or', 40)}."
    return OptionError(f"'{word}' is not {what}. {advice}")


def read_changes(query: str) -> Changes:
    """A query, or a whole link copied from Explore."""
    changes = parse_qs(query.strip().rpartition("?")[2], keep_blank_values=True)
    for key in ("bus", "click"):  # Explore's own
        changes.pop(key, None)
    for key in changes:
        if key not in KEYS:
            raise unknown(key, "a key of a scenario", list(KEYS))
    Scenario.from_query(query_of(changes))
    return changes


def query_of(changes: Changes) -> str:
    return urlencode(changes, doseq=True, safe=":,")


def changed(scene: Scene, changes: Changes) -> Scene:
    if not changes:
        return scene
    merged = parse_qs(scene.scenario.to_query(), keep_blank_values=True) | changes
    pick = changes.get("pick", [scene.pick])[-1]
    return replace(scene, scenario=Scenario.from_query(query_of(merged)), pick=pick)


@dataclass(frozen=True)
class Quote:
    """One figure, perhaps of another scenario than the one on the screen."""

    name: str
    subject: str
    changes: Changes

    @classmethod
    def read(cls, text: str) -> "Quote":
        match = _FIGURE.fullmatch(" ".join(text.split()))
        if match is None:
            raise OptionError(
                f"'{text}' is not a figure. Write it like: score line:8-9 with keep=1"
            )
        name, subject, changes = match.groups("")
        if name not in FIGURES:
            raise unknown(name, "a figure", list(FIGURES))
        if subject and not FIGURES[name].takes:
            raise OptionError(f"The figure '{name}' takes no bus or event, but has '{subject}'.")
        if not subject and FIGURES[name].takes == "bus":
            raise OptionError(f"The figure '{name}' needs a bus, as in '{name} 4'.")
        return cls(name, subject, read_changes(changes))

    def value(self, scene: Scene) -> Value:
        return FIGURES[self.name].compute(changed(scene, self.changes), self.subject)


@dataclass(frozen=True)
class Condition:
    source: str
    left: Quote
    comparison: str
    right: Quote | str

    @classmethod
    def read(cls, text: str) -> "Condition":
        parts = re.split(f" ({'|'.join(_COMPARISONS)}) ", " ".join(text.split()))
        if len(parts) != 3:
            raise OptionError(
                f"'{text}' is not a condition. Write a figure, then {listed(_COMPARISONS, 'or')}, "
                "then a value or another figure, with spaces between."
            )
        left, comparison, right = parts
        other = Quote.read(right) if right in FIGURES or " " in right else right
        return cls(text, Quote.read(left), comparison, other)

    def holds(self, scene: Scene) -> bool:
        left = self.left.value(scene).raw
        right = self.right.value(scene).raw if isinstance(self.right, Quote) else self.right
        if isinstance(left, str):
            if not self.comparison.startswith("is"):
                raise OptionError(f"In '{self.source}', '{left}' is not a number. Use 'is'.")
            if self.left.name == "event":  # an id has several spellings
                right = changed(scene, self.left.changes).event(str(right)).id
            return _COMPARISONS[self.comparison](left, str(right))
        try:
            return _COMPARISONS[self.comparison](round(left, 9), round(float(right), 9))
        except ValueError as error:
            raise OptionError(f"In '{self.source}', '{right}' is not a number.") from error


@dataclass(frozen=True)
class Span:
    kind: Literal["words", "figure", "term"]
    text: str
    bold: bool = False
    quote: Quote | None = None
    term: str = ""  # as the glossary is asked for it

    def shown(self, scene: Scene) -> str:
        return self.quote.value(scene).text if self.quote else self.text


@dataclass(frozen=True)
class Text:
    """Paragraphs with **bold** words, {figures} and [glossary terms]. Nothing else is markup."""

    paragraphs: tuple[tuple[Span, ...], ...] = ()

    @classmethod
    def read(cls, source: str) -> "Text":
        blocks = (" ".join(block.split()) for block in re.split(r"\n\s*\n", source))
        return cls(tuple(tuple(_spans(block)) for block in blocks if block))

    def __bool__(self) -> bool:
        return bool(self.paragraphs)

    @property
    def spans(self) -> list[Span]:
        return [span for paragraph in self.paragraphs for span in paragraph]

    def plain(self, scene: Scene) -> str:
        return "\n\n".join("".join(s.shown(scene) for s in spans) for spans in self.paragraphs)


def _spans(paragraph: str) -> Iterator[Span]:
    bold, start = False, 0
    for mark in _MARKS.finditer(paragraph):
        yield Span("words", paragraph[start : mark.start()], bold)
        (figure, term, stray), start = mark.groups(), mark.end()
        if stray:
            near = paragraph[max(mark.start() - 20, 0) : start + 20]
            raise OptionError(f"The bracket '{stray}' has no partner, in '{near}'.")
        if figure is not None:
            yield Span("figure", figure, bold, quote=Quote.read(figure))
        elif term is not None:
            words, _, entry = term.partition("|")
            yield Span("term", words, bold, term=entry or words)
        else:
            bold = not bold
    yield Span("words", paragraph[start:], bold)
