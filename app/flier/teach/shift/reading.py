"""From a TOML file to a scenario. A mistake is named with its line."""

import re
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flier.errors import FileError, LimitError
from flier.teach.lessons.phrases import unknown
from flier.teach.shift.scenario import (
    ENDINGS,
    STEP_S,
    Action,
    GuideStep,
    Happening,
    ShiftScenario,
    clock_text,
    mistake,
)
from flier.text import decode
from flier.wording import listed

MOST_BYTES, _MOST_TABLES = 100_000, 60
_KEYS = (
    *("title", "summary", "briefing", "lesson", "case", "minutes", "area", "pmus", "load", "drift"),
    *("mismatch", "ramp", "closing_angle", "frequency", "given", "dispatch", "ratings", "event"),
    *("solution", "trap", "guide", "ends"),
)
_AWAITED = (
    *("next", "ack", "model", "study", "suggest", "open", "close", "split", "merge", "dispatch"),
    *("voltage", "shed", "restore"),
)
_HEADER = re.compile(r"\s*(\[\[?)\s*[\"']?([\w-]+)[\"']?\s*\]")
_KEY = re.compile(r"\s*[\"']?([\w:-]+)[\"']?\s*[=.]")


def _key_lines(text: str) -> dict[str, int]:
    """The line of each key and table, like "event.2.at". tomllib keeps no positions."""
    lines, table, quote = dict[str, int](), "", ""
    seen: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), 1):
        if not quote and (header := _HEADER.match(line)):
            seen[header[2]] += 1
            lines.setdefault(header[2], number)
            table = f"{header[2]}.{seen[header[2]]}." if header[1] == "[[" else f"{header[2]}."
            lines[table[:-1]] = number
        elif not quote and (key := _KEY.match(line)):
            lines[table + key[1]] = number
        for found in re.findall("\"\"\"|'''", line if quote or line.lstrip()[:1] != "#" else ""):
            quote = "" if found == quote else quote or found
    return lines


@dataclass(frozen=True)
class _Table:
    values: dict[str, Any]
    path: str
    filename: str
    lines: dict[str, int]

    def line(self, key: str) -> int:
        """The key's line, or else that of the nearest table round it."""
        path = self.path + key
        while path and path not in self.lines:
            path = path.rpartition(".")[0]
        return self.lines.get(path, 0)

    def wrong(self, key: str, message: str) -> FileError:
        return mistake(self.filename, self.line(key), message)

    def only(self, keys: Sequence[str]) -> "_Table":
        for key in self.values:
            if key not in keys:
                raise self.wrong(key, str(unknown(key, "a key that belongs here", list(keys))))
        return self

    def text(self, key: str, default: str | None = None) -> str:
        value = self.values.get(key, default)
        if value is None or (default is None and not str(value).strip()):
            raise self.wrong(key, f"'{key}' is missing.")
        if not isinstance(value, str):
            raise self.wrong(key, f"'{key}' must be text in quotes.")
        return value.strip()

    def word(self, key: str, known: Sequence[str], default: str | None = None) -> str:
        if (word := self.text(key, default)) not in known:
            raise self.wrong(key, f"'{key}' must be {listed(known, 'or', most=20)}.")
        return word

    def items(self, key: str, default: Sequence[Any] = ()) -> list[Any]:
        """A list, or one item that stands for a list of one."""
        value = self.values.get(key, list(default))
        return value if isinstance(value, list) else [value]

    def checked(self, key: str, value: object, low: float, high: float) -> float:
        if isinstance(value, bool) or not (isinstance(value, int | float) and low <= value <= high):
            raise self.wrong(key, f"'{key}' must be a number from {low:g} to {high:g}.")
        return float(value)

    def number(self, key: str, default: float, low: float, high: float) -> float:
        return self.checked(key, self.values.get(key, default), low, high)

    def buses(self, key: str) -> str:
        return ",".join(map(str, self.items(key)))

    def time_s(self, duration_s: int) -> int:
        match = re.fullmatch(r"(\d{1,3}):([0-5]\d)", str(self.values.get("at")).strip())
        if not match:
            raise self.wrong("at", "'at' must be minutes and seconds in quotes, like \"2:30\".")
        time_s = -(-(60 * int(match[1]) + int(match[2])) // STEP_S) * STEP_S
        if time_s >= duration_s:
            raise self.wrong("at", f"{match[0]} is not before the end, {clock_text(duration_s)}.")
        return time_s

    def table(self, key: str) -> "_Table":
        if not isinstance(values := self.values.get(key, {}), dict):
            raise self.wrong(key, f"'{key}' must be a table, under the heading [{key}].")
        return _Table(values, f"{key}.", self.filename, self.lines)

    def tables(self, key: str, *keys: str) -> list["_Table"]:
        found = self.items(key)
        if len(found) > _MOST_TABLES or not all(isinstance(each, dict) for each in found):
            raise self.wrong(key, f"'{key}' must be up to {_MOST_TABLES} tables headed [[{key}]].")
        return [
            _Table(values, f"{key}.{number}.", self.filename, self.lines).only(keys)
            for number, values in enumerate(found, 1)
        ]


def read_scenario(data: bytes | str, filename: str = "scenario.toml") -> ShiftScenario:
    """All that can be checked without the network. `check_scenario` does the rest."""
    if len(data) > MOST_BYTES:
        raise LimitError(f"{filename} is larger than {MOST_BYTES // 1000} kB.")
    source = re.sub("\r\n?", "\n", data if isinstance(data, str) else decode(data))
    try:
        values = tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = int(place[1]) if place else source.rstrip().count("\n") + 1
        cause = str(error).partition(" (at ")[0]
        raise mistake(filename, line, f"This is not valid TOML. {cause}.") from error
    top = _Table(values, "", filename, _key_lines(source)).only(_KEYS)
    duration_s = round(top.number("minutes", 10, 1, 30) * 60 / STEP_S) * STEP_S
    dispatch, ratings = top.table("dispatch"), top.table("ratings")
    ends = top.table("ends").only(("nothing", "solution", "trap"))
    guide = [
        GuideStep(
            step.time_s(duration_s),
            step.text("text"),
            step.word("until", _AWAITED) if "until" in step.values else "",
        )
        for step in top.tables("guide", "at", "text", "until")
    ]
    happenings = [
        _happening(each, duration_s)
        for each in top.tables("event", "at", "id", "reported", "message")
    ]
    return ShiftScenario(
        source=source,
        filename=filename,
        title=top.text("title"),
        summary=top.text("summary", ""),
        briefing=top.text("briefing", ""),
        lesson=top.text("lesson", ""),
        case=top.text("case"),
        duration_s=duration_s,
        area=top.buses("area"),
        pmus=top.buses("pmus"),
        load=tuple(top.checked("load", each, 0.3, 1.5) for each in top.items("load") or [1]),
        drift=top.number("drift", 0.005, 0, 0.05),
        mismatch=top.number("mismatch", 0.01, 0, 0.1),
        ramp_percent=top.number("ramp", 10, 0, 100),
        closing_angle_deg=top.number("closing_angle", 30, 1, 90),
        nominal_hz=top.number("frequency", 60, 50, 60),
        given=tuple(map(str, top.items("given"))),
        dispatch_mw={bus: dispatch.number(bus, 0, 0, 1e6) for bus in dispatch.values},
        ratings_mva={name: ratings.number(name, 0, 0.01, 1e6) for name in ratings.values},
        happenings=tuple(sorted(happenings, key=lambda each: each.time_s)),
        solution=_actions(top, "solution", duration_s),
        trap=_actions(top, "trap", duration_s),
        guide=tuple(sorted(guide, key=lambda step: step.time_s)),
        endings={play: ends.word(play, list(ENDINGS)) for play in ends.values},
        lines={f"{t.path}{k}": t.line(k) for t in (top, dispatch, ratings, ends) for k in t.values},
    )


def _happening(table: _Table, duration_s: int) -> Happening:
    event, message = table.text("id", ""), table.text("message", "")
    if not (event or message):
        raise table.wrong("id", "An event needs an 'id', a 'message', or both.")
    if not isinstance(reported := table.values.get("reported"), bool | None):
        raise table.wrong("reported", "'reported' must be true or false, without quotes.")
    time_s = max(table.time_s(duration_s), STEP_S)
    return Happening(time_s, event, reported, message, table.line("id"))


def _actions(top: _Table, key: str, duration_s: int) -> tuple[Action, ...]:
    found = [
        Action(table.time_s(duration_s), table.text("do"), table.line("do"))
        for table in top.tables(key, "at", "do")
    ]
    return tuple(sorted(found, key=lambda action: action.time_s))
