"""From a TOML file to a lesson. Every mistake is reported with its file, place and cause."""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from flier.errors import FileError, FlierError, LimitError
from flier.teach.lessons.lesson import (
    FREEDOMS,
    MAPS,
    PLOTS,
    Choice,
    Glossary,
    Lesson,
    Question,
    Step,
    Switch,
    Task,
)
from flier.teach.lessons.phrases import Condition, Text, read_changes, unknown
from flier.text import decode

MOST_BYTES, MOST_STEPS, _MOST_PLOTS = 200_000, 40, 2
_NOUNS = {str: "text in quotes", bool: "true or false", int: "a whole number", dict: "a table"}
Item = TypeVar("Item")


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place in front of any error's message."""
    try:
        yield
    except FlierError as error:
        raise FileError(f"{place}: {error}") from error


class _Table:
    """A TOML table that may hold only the keys named."""

    def __init__(self, values: dict[str, Any], *keys: str) -> None:
        self._values = values
        for key in values:
            if key not in keys:
                raise unknown(key, "a key that belongs here", list(keys))

    def one(self, key: str, kind: type[Item], default: Item | None = None) -> Item:
        value = self._values.get(key, default)
        if value is None or (default is None and not str(value).strip()):
            raise FileError(f"'{key}' is missing.")
        return _checked(key, value, kind)

    def many(self, key: str, kind: type[Item]) -> list[Item]:
        """A list, or one item that stands for a list of one."""
        values = self._values.get(key, [])
        return [_checked(key, v, kind) for v in (values if isinstance(values, list) else [values])]

    def parsed(self, key: str, read: Callable[[str], Item], default: str | None = None) -> Item:
        source = self.one(key, str, default)
        with within(key):
            return read(source)

    def part(self, key: str, read: Callable[[dict[str, Any]], Item]) -> Item | None:
        if key not in self._values:
            return None
        values = self.one(key, dict)
        with within(key):
            return read(values)

    def parts(self, key: str, read: Callable[[dict[str, Any]], Item]) -> tuple[Item, ...]:
        found = []
        for number, values in enumerate(self.many(key, dict), 1):
            with within(f"{key} {number}"):
                found.append(read(values))
        return tuple(found)

    def conditions(self, key: str) -> tuple[Condition, ...]:
        sources = self.many(key, str)
        with within(key):
            return tuple(map(Condition.read, sources))

    def words(self, key: str, known: Sequence[str]) -> tuple[str, ...]:
        for word in self.many(key, str):
            if word not in known:
                raise unknown(word, f"a value of '{key}'", list(known))
        return tuple(self.many(key, str))


def _checked(key: str, value: object, kind: type[Item]) -> Item:
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise FileError(f"'{key}' must be {_NOUNS[kind]}.")
    return value


def _labelled(values: dict[str, Any], read: Callable[[str], Item]) -> dict[str, Item]:
    table = _Table(values, *values)
    return {label: table.parsed(label, read) for label in values}


def _toml(data: bytes) -> dict[str, Any]:
    if len(data) > MOST_BYTES:
        raise LimitError(f"The file is larger than {MOST_BYTES // 1000} kB.")
    try:
        return tomllib.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise FileError(f"This is not valid TOML. {error}.") from error


def read_glossary(data: bytes, filename: str) -> dict[str, str]:
    with within(filename):
        return _labelled(_toml(data), lambda text: " ".join(text.split()))


def read_lesson(data: bytes, filename: str, glossary: Glossary) -> Lesson:
    """All that can be checked without the engine is checked here."""
    with within(filename):
        table = _Table(_toml(data), "title", "summary", "takeaways", "step")
        steps = table.parts("step", lambda values: _step(values, glossary))
        if not 1 <= len(steps) <= MOST_STEPS:
            raise FileError(f"A lesson needs from 1 to {MOST_STEPS} [[step]] tables.")
        stem = Path(filename).stem
        name = re.sub(r"\W+", "-", re.sub(r"^\d+[-_ ]+(?=.)", "", stem)).lower()
        title, summary = table.one("title", str), table.one("summary", str, "")
        return Lesson(name, filename, title, summary, tuple(table.many("takeaways", str)), steps)


def _step(values: dict[str, Any], glossary: Glossary) -> Step:
    table = _Table(
        values,
        *("title", "scenario", "text", "facts", "map", "plots", "ranking", "ring", "mark"),
        *("secret", "meters", "allow", "switch", "try", "question"),
    )
    shown = (*table.words("map", MAPS), "scores")[0]
    step = Step(
        title=table.one("title", str),
        settings=table.parsed("scenario", read_changes),
        text=table.parsed("text", Text.read),
        facts=table.conditions("facts"),
        map=shown,
        plots=table.words("plots", PLOTS),
        ranking=table.one("ranking", bool, shown == "scores"),
        ring=table.one("ring", int) if "ring" in values else None,
        mark=tuple(table.many("mark", int)),
        secret=table.one("secret", bool, False),
        meters=table.part("meters", lambda meters: _labelled(meters, Text.read)) or {},
        allow=table.words("allow", list(FREEDOMS)),
        switches=table.parts("switch", _switch),
        task=table.part("try", _task),
        question=table.part("question", _question),
    )
    if len(step.plots) > _MOST_PLOTS:
        raise FileError(f"There is room for {_MOST_PLOTS} plots, not {len(step.plots)}.")
    if "ring" in step.allow and step.ring is None:
        raise FileError("To allow 'ring', name its bus, as in: ring = 13")
    for span in (span for text in step.texts() for span in text.spans):
        if span.kind == "term" and glossary.meaning(span.term) is None:
            raise FileError(f"[{span.term}] is not in the glossary. Add it to glossary.toml.")
    return step


def _switch(values: dict[str, Any]) -> Switch:
    table = _Table(values, "label", "options")
    options = table.part("options", lambda found: _labelled(found, read_changes)) or {}
    if len(options) < 2 or len({frozenset(changes) for changes in options.values()}) > 1:
        raise FileError("A switch needs two or more options that all set the same keys.")
    return Switch(table.one("label", str), options)


def _task(values: dict[str, Any]) -> Task:
    table = _Table(values, "ask", "goal", "solution", "hint", "done")
    if not table.conditions("goal"):
        raise FileError("'goal' is missing.")
    return Task(
        ask=table.parsed("ask", Text.read),
        goal=table.conditions("goal"),
        solution=table.parsed("solution", read_changes),
        hint=table.parsed("hint", Text.read, ""),
        done=table.parsed("done", Text.read),
    )


def _question(values: dict[str, Any]) -> Question:
    table = _Table(values, "ask", "choice")
    choices = table.parts("choice", _choice)
    if len(choices) < 2 or sum(choice.right for choice in choices) != 1:
        raise FileError("A question needs two or more choices, and one with: right = true")
    return Question(table.parsed("ask", Text.read), choices)


def _choice(values: dict[str, Any]) -> Choice:
    table = _Table(values, "text", "why", "right", "check", "shows")
    return Choice(
        text=table.parsed("text", Text.read),
        why=table.parsed("why", Text.read),
        right=table.one("right", bool, False),
        check=table.conditions("check"),
        shows=table.parsed("shows", read_changes, ""),
    )
