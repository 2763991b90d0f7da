"""Time stamps as seconds. Only their differences matter."""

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
    "ns": 1e-9,
}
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


def seconds(cells: Texts, heading: str, mark: str, dates: Texts | None = None) -> Floats:
    """Each row's time, or NaN where it cannot be read."""
    if is_clock(cells):
        return _clock_seconds(cells, dates)
    values, _ = numbers(cells, mark)
    known = np.unique(values[np.isfinite(values)])
    if len(known) < 2:
        return values
    return (values - float(known[0])) * (unit_s(heading) or _likely_unit_s(known))


def _likely_unit_s(known: Floats) -> float:
    size, step = np.median(known), np.median(np.diff(known))
    for least, unit in _EPOCH_UNIT_S:
        if size > least:
            return unit
    if 20_000 < size < 80_000 and step < 1e-4:
        return _DAY_S  # a spreadsheet's serial date
    return 1e-3 if 4 <= step <= 200 and len(known) > 10 else 1.0  # 5 to 240 frames a second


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


def _clock_seconds(cells: Texts, dates: Texts | None) -> Floats:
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
    if any(days):
        clock[read] += _DAY_S * _day_numbers(days, np.bincount(day_of_row))[day_of_row]
    else:  # a bare clock starts again at midnight, and a spreadsheet's mm:ss.0 on the hour
        clock[read] = np.unwrap(clock[read], period=_DAY_S if has_hours else 3600)
    return clock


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
    """Days from the first. Of day-first and month-first, the right one keeps them together."""
    if len(days) == 1:
        return np.zeros(1)
    best, best_rank = np.full(len(days), np.nan), (0, -math.inf)
    if len(days) > 1000:
        return best
    spelled = [_date_words(day) for day in days]
    for order in _DATE_ORDERS:
        ordinals = np.array([_ordinal(day, order) for day in spelled])
        read = np.isfinite(ordinals)
        if read.any() and (rank := (int(rows[read].sum()), -np.ptp(ordinals[read]))) > best_rank:
            best, best_rank = ordinals - ordinals[read].min(), rank
    return best


def _date_words(day: str) -> str:
    words = [word if word.isdecimal() else word[:3] for word in words_of(day)]
    return " ".join([word for word in words if word not in _WEEKDAYS][:3])


def _ordinal(day: str, order: str) -> float:
    try:
        return datetime.datetime.strptime(day, order).toordinal()
    except ValueError:
        return math.nan
