"""A COMTRADE configuration: the channels, their scales, and the clock."""

import datetime
import math
import re
from dataclasses import dataclass

from flier.errors import FileError
from flier.sensing.recordings import limits

_DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
_MOST_RATES = 999
_MOMENT = re.compile(
    r"(\d{1,4})[/.-](\d\d?)[/.-](\d{1,4})[, ]+(\d\d?):(\d\d?):(\d\d?)(?:[.,](\d{1,12}))?"
)
_ZONE = re.compile(r"([+-]?)(\d\d?)(?:h(\d\d)?)?", re.I)


@dataclass(frozen=True)
class Analog:
    name: str
    phase: str
    component: str  # the circuit that is monitored
    unit: str
    gain: float  # from the stored number to the primary value
    offset: float


@dataclass(frozen=True)
class Config:
    station: str
    analogs: tuple[Analog, ...]
    digitals: tuple[tuple[str, str], ...]  # each one's name and phase field
    frequency_hz: float
    rates: tuple[tuple[float, int], ...]  # samples a second, and the last sample at that rate
    samples: int  # 0 if it is not stated
    start_s: float  # Unix time, in UTC if the file gives its zone
    data_type: str
    stamp_s: float  # the unit of the records' time stamps


class _Lines:
    def __init__(self, text: str, filename: str, first_line: int) -> None:
        limits.check_limit(text.count("\n"), 2 * limits.MAX_COLUMNS, "lines", filename)
        body = text.replace("\x1a", "").rstrip()
        self._lines = body.lstrip("\n").split("\n")
        self._filename, self._read = filename, 0
        self._first = first_line + len(body) - len(body.lstrip("\n"))
        second = "".join(self._lines[1:2])
        self._separator = next((mark for mark in "\t;" if mark in second), ",")

    def next(self, what: str, least: int = 1) -> list[str]:
        self._read += 1
        if self._read > len(self._lines):
            raise self.error(f"the configuration ends before {what}.")
        cells = [cell.strip(' "') for cell in self._lines[self._read - 1].split(self._separator)]
        if len(cells) < least:
            raise self.error(f"{what} needs {least} fields, and there are {len(cells)}.")
        return cells

    def optional(self) -> str:
        return self.next("")[0] if self._read < len(self._lines) else ""

    def number(self, text: str, what: str, blank: float | None = None) -> float:
        try:
            value = blank if blank is not None and not text else float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.error(f"{what} must be a number, not '{text[:40]}'.")
        return value

    def count(self, text: str, what: str) -> int:
        value = self.number(text, what)
        if value < 0 or value % 1:
            raise self.error(f"{what} must be a whole number, not '{text[:40]}'.")
        return int(value)

    def error(self, problem: str) -> FileError:
        return FileError(f"{self._filename}, line {self._first + self._read - 1}: {problem}")


def is_config(text: str) -> bool:
    """Whether the second line counts analog and digital channels."""
    return bool(re.match(r'\s*.*\n[ "]*\d+\W+\d+ ?A\W+\d+ ?D\b', text, re.I))


def read_config(text: str, filename: str, first_line: int = 1) -> Config:
    lines = _Lines(text, filename, first_line)
    station, _, revision = [*lines.next("the station's name"), "", ""][:3]
    total, analog, digital = (
        lines.count(cell.upper().rstrip("AD"), "a count of channels")
        for cell in lines.next("the count of channels", 3)[:3]
    )
    if total != analog + digital:
        raise lines.error(f"{analog} analog and {digital} digital channels do not make {total}.")
    limits.check_limit(total, limits.MAX_COLUMNS, "channels", filename)
    analogs = tuple(_analog(lines, number) for number in range(1, analog + 1))
    digitals = [lines.next(f"digital channel {n}", 3) for n in range(1, digital + 1)]
    frequency = lines.number(lines.next("the line frequency")[0], "the line frequency", 0)
    count = lines.count(lines.next("the number of rates")[0], "the number of rates")
    if count > _MOST_RATES:
        raise lines.error(f"there may be {_MOST_RATES} rates at most.")
    rates = []
    for _ in range(max(count, 1)):
        rate, last = lines.next("the rate and last sample", 2)[:2]
        rates.append((lines.number(rate, "the rate"), lines.count(last, "the last sample")))
    start_s, in_ns = _start(lines, month_first=revision in ("", "1991"))
    lines.next("the trigger's time")
    data_type = lines.next("the type of the data")[0].upper()
    if data_type not in _DATA_TYPES:
        raise lines.error(
            f"the data type is one of {', '.join(_DATA_TYPES)}, not '{data_type[:40]}'."
        )
    multiplier = lines.number(lines.optional(), "the time multiplier", 1) or 1
    if zone := _ZONE.fullmatch(lines.optional()):
        start_s -= (-1 if zone[1] == "-" else 1) * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
    return Config(
        station=station,
        analogs=analogs,
        digitals=tuple((cells[1], cells[2] if len(cells) > 3 else "") for cells in digitals),
        frequency_hz=frequency or 50,
        rates=tuple(rates) if all(rate > 1e-9 for rate, _ in rates) else (),
        samples=rates[-1][1],
        start_s=start_s,
        data_type=data_type,
        stamp_s=multiplier * (1e-9 if in_ns else 1e-6),
    )


def _analog(lines: _Lines, number: int) -> Analog:
    cells = [*lines.next(f"analog channel {number}", 10), "", "", ""]
    gain = lines.number(cells[5], "the multiplier")
    offset = lines.number(cells[6], "the offset", 0)
    is_angle = cells[4].casefold().startswith(("rad", "deg", "°"))
    if cells[12].upper() == "S" and not is_angle:  # as the instrument transformer gives it
        primary, secondary = (lines.number(cell, "a transformer's rating") for cell in cells[10:12])
        if secondary <= 1e-9:
            raise lines.error("the values are secondary, but the secondary rating is not above 0.")
        gain, offset = gain * primary / secondary, offset * primary / secondary
    return Analog(cells[1], cells[2], cells[3], cells[4], gain, offset)


def _start(lines: _Lines, *, month_first: bool) -> tuple[float, bool]:
    """The first record's Unix time, and whether stamps count nanoseconds, as its digits show."""
    text = ",".join(lines.next("the time of the first record")).strip(",")
    if not (match := _MOMENT.fullmatch(text)):
        raise lines.error(f"'{text[:40]}' is not a date and time, like 31/12/2025,23:59:59.000000.")
    day, month, year, hours, minutes, whole = map(int, match.groups()[:6])
    if len(match[1]) == 4:
        day, year = year, day
    elif month > 12 or (month_first and day <= 12):
        day, month = month, day
    year += 0 if year > 99 else 1900 if year > 69 else 2000
    try:
        date = datetime.datetime(year, month, day, tzinfo=datetime.UTC)
    except ValueError:
        raise lines.error(f"there is no such date as '{text[:40]}'.") from None
    fraction = match[7] or "0"
    seconds = 3600 * hours + 60 * minutes + whole + float(f"0.{fraction}")
    return date.timestamp() + seconds, len(fraction) > 6
