"""Time stamps as seconds, from an origin that is Unix time where the stamps have dates."""

import datetime
import math
import re

import numpy as np

from flier.arrays import Floats, Ints
from flier.sensing.recordings.cells import Texts, distinct, numbers
from flier.sensing.recordings.labels import meaning_of
from flier.sensing.recordings.vocabulary import words_of

USUAL_FRAMES_PER_S = 30
_DAY_S = 86_400
_MOST_JITTER_S = 0.002
_STAMP = re.compile(
    r"(?P<date>.*?)[\sT_,]*(?<![\d:])(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[ap]\.?m\.?)?\s*(?:z|utc|gmt)?\s*"
    r"(?:(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?\s*[a-z]{0,4}",
    re.IGNORECASE | re.ASCII,
)
_DATE_ALONE = re.compile(r"\w{1,9}[-./ ]\w{1,9},?[-./ ]\d{1,4}")
_DATE_ORDERS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d", "%Y %j"),
    *("%d %b %Y", "%b %d %Y", "%d %b %y", "%Y %b %d"),
)
_WEEKDAYS = frozenset(("mon", "tue", "wed", "thu", "fri", "sat", "sun"))
_UNIT_S = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("frame", "sample", "index"), 1 / USUAL_FRAMES_PER_S),
    **dict.fromkeys(("ns", "nanos", "nanosecond", "nanoseconds"), 1e-9),
}
UNIT_WORDS = frozenset(_UNIT_S)
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()
# What a count shows at the Unix epoch, in seconds: .NET ticks, and a spreadsheet's serial days.
_AT_EPOCH_S = {1e-7: (_UNIX_DAY - 1) * _DAY_S, _DAY_S: 25_569 * _DAY_S}
# Counts since an epoch, told apart by size: Unix ns, .NET ticks, Unix µs, ms and s.
_EPOCH_UNIT_S = ((9e17, 1e-9), (5e17, 1e-7), (1e14, 1e-6), (1e11, 1e-3), (1e8, 1.0))


def unit_s(heading: str) -> float | None:
    return next((_UNIT_S[word] for word in words_of(heading) if word in _UNIT_S), None)


def moments(cells: Texts) -> Floats | None:
    """0 for "before" and 1 for "after", if the column holds just those."""
    if not meaning_of(str(cells[0])).moment:
        return None
    texts, which = distinct(cells)
    order = {"before": 0.0, "after": 1.0}
    values = np.array([order.get(meaning_of(text).moment, np.nan) for text in texts[:20]])
    return values[which] if len(texts) <= 20 and {0.0, 1.0} <= set(values) else None


def is_clock(cells: Texts) -> bool:
    sample = cells[:20].tolist()
    return sum(bool(_STAMP.fullmatch(text.strip()[:60])) for text in sample) > len(sample) / 2


def is_date(cells: Texts) -> bool:
    sample = [text.strip()[:60] for text in cells[:20].tolist()]
    dates = [text for text in sample if _DATE_ALONE.search(text) or re.fullmatch(r"\d{7,8}", text)]
    return len(dates) > len(sample) / 2 and len(set(dates)) < 3


def seconds(
    cells: Texts, heading: str, mark: str, dates: Texts | None = None
) -> tuple[Floats, float]:
    """Each row's time from an origin, or NaN where it cannot be read, and that origin."""
    if is_clock(cells):
        return _clock_seconds(cells, dates)
    values, _ = numbers(cells, mark)
    known = np.unique(values[np.isfinite(values)])
    if len(known) < 2:
        return values, 0.0
    unit = unit_s(heading) or _likely_unit_s(known)
    return (values - float(known[0])) * unit, float(known[0]) * unit - _AT_EPOCH_S.get(unit, 0)


def _likely_unit_s(known: Floats) -> float:
    size, step, is_series = np.median(known), np.median(np.diff(known)), len(known) > 10
    unit = next((unit for least, unit in _EPOCH_UNIT_S if size > least), None)
    if unit and not (is_series and step * unit > 1000):
        return unit
    if 20_000 < size < 80_000 and step < 1e-4:
        return _DAY_S  # a spreadsheet's serial date
    units = (unit for unit in (1e-3, 1e-6, 1e-9) if 0.00399 < step * unit < 0.2001)
    return (
        next(units, 1e-9 if step > 2e8 else 1.0) if is_series else 1.0
    )  # 5 to 240 frames a second


def frames_of(row_s: Floats, key: Ints) -> tuple[Floats, Ints]:
    """Each frame's time and each row's frame. The stamps of different keys may differ a little."""
    row_s = np.round(row_s, 6)
    stamps, which = np.unique(row_s, return_inverse=True)
    order = np.lexsort((row_s, key))
    steps = np.diff(row_s[order])[np.diff(key[order]) == 0]
    if not key.any() or not steps.any():
        return stamps, which
    starts = np.r_[True, np.diff(stamps) > min(np.median(steps[steps > 0]) / 10, _MOST_JITTER_S)]
    return stamps[starts], (np.cumsum(starts) - 1)[which]


def _clock_seconds(cells: Texts, dates: Texts | None) -> tuple[Floats, float]:
    texts, which = distinct(cells)
    clock, day_texts, has_hours = np.full(len(texts), np.nan), [""] * len(texts), False
    for i, text in enumerate(texts):
        if stamp := _STAMP.fullmatch(text.strip()[:60]):
            clock[i], day_texts[i] = _since_midnight(stamp), stamp["date"]
            has_hours = has_hours or bool(stamp["h"] or stamp["date"])
    if any(day_texts):  # some programs write midnight as the date alone
        for i in np.flatnonzero(np.isnan(clock)).tolist():
            if _DATE_ALONE.fullmatch(texts[i].strip()):
                clock[i], day_texts[i] = 0, texts[i].strip()
    if dates is None:
        dates = np.array(day_texts, dtype=np.dtypes.StringDType())[which]
    clock = clock[which]
    read = np.isfinite(clock)
    days, day_of_row = distinct(dates[read])
    first_day = _UNIX_DAY
    if any(days):
        ordinals = _day_numbers(days, np.bincount(day_of_row))
        first_day = int(np.nan_to_num(np.fmin.reduce(ordinals)))
        clock[read] += _DAY_S * (ordinals - first_day)[day_of_row]
    else:  # a bare clock starts again at midnight, and a spreadsheet's mm:ss.0 on the hour
        clock[read] = np.unwrap(clock[read], period=_DAY_S if has_hours else 3600)
    return clock, float(first_day - _UNIX_DAY) * _DAY_S


def _since_midnight(stamp: re.Match[str]) -> float:
    hours, minutes, whole = int(stamp["h"] or 0), int(stamp["m"]), int(stamp["s"])
    if stamp["date"] and not stamp["h"] and not stamp["fraction"]:
        hours, minutes, whole = minutes, whole, 0  # after a date, 23:59 is hours and minutes
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"][0] in "pP")
    zone = 60 * int(stamp["zone_h"] or 0) + int(stamp["zone_m"] or 0)
    minutes += zone if stamp["sign"] == "-" else -zone
    return 3600 * hours + 60 * minutes + whole + float(f"0.{stamp['fraction'] or 0}")


def _day_numbers(days: list[str], rows: Ints) -> Floats:
    """Each day's ordinal. Of day-first and month-first, the right one keeps them together."""
    best, best_rank = np.full(len(days), np.nan), (0, -math.inf)
    if len(days) > 1000:
        return best
    spelled = [_date_words(day) for day in days]
    for order in _DATE_ORDERS:
        ordinals = np.array([_ordinal(day, order) for day in spelled])
        read = np.isfinite(ordinals)
        if read.any() and (rank := (int(rows[read].sum()), -np.ptp(ordinals[read]))) > best_rank:
            best, best_rank = ordinals, rank
    return np.nan_to_num(best, nan=_UNIX_DAY) if len(days) == 1 else best


def _date_words(day: str) -> str:
    words = [word if word.isdecimal() else word[:3] for word in words_of(day)]
    return " ".join([word for word in words if word not in _WEEKDAYS][:3])


def _ordinal(day: str, order: str) -> float:
    try:
        return datetime.datetime.strptime(day, order).toordinal()
    except ValueError:
        return math.nan
