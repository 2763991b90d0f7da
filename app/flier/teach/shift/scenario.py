"""What a scenario file says. `reading` makes one from its text."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from flier.errors import FileError, FlierError

STEP_S = 5  # between power flows, and between scans of SCADA
ENDINGS = {
    "secure": "Within limits",
    "strained": "Over a limit",
    "tripped": "Protection tripped",
    "collapse": "Collapse",
}


@dataclass(frozen=True)
class Happening:
    """An event or a fault of the instruments, a message from outside, or both."""

    time_s: int
    event: str = ""
    reported: bool | None = None  # None: if SCADA covers it
    message: str = ""
    line: int = 0


@dataclass(frozen=True)
class Action:
    """Something done at a time, such as `open 107-108`. See `actions`."""

    time_s: int
    text: str
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class GuideStep:
    """With `until`, an action's verb, the clock waits at `time_s` for that action."""

    time_s: int
    text: str
    until: str = ""


@dataclass(frozen=True, eq=False)
class ShiftScenario:
    source: str  # the file's text, which is what a stored shift keeps
    filename: str
    title: str
    summary: str
    briefing: str
    lesson: str  # for the debrief
    case: str
    duration_s: int
    area: str  # buses and ranges; "" for the whole network
    pmus: str
    load: tuple[float, ...]  # over the file's, at even intervals from start to end
    drift: float
    mismatch: float
    ramp_percent: float  # of a unit's maximum, in a minute
    closing_angle_deg: float
    nominal_hz: float
    given: tuple[str, ...]
    dispatch_mw: Mapping[str, float]  # by bus
    ratings_mva: Mapping[str, float]  # by branch
    happenings: tuple[Happening, ...]
    solution: tuple[Action, ...]
    trap: tuple[Action, ...]  # what the uncorrected model recommends
    guide: tuple[GuideStep, ...]
    endings: Mapping[str, str]  # by play: nothing, solution or trap
    lines: Mapping[str, int]  # of each key, like "area" or "dispatch.107"

    @contextmanager
    def blaming(self, where: str | int) -> Iterator[None]:
        """Put the file's name, and this line or this key's, in front of any error."""
        try:
            yield
        except FlierError as error:
            line = where if isinstance(where, int) else self.lines.get(where, 0)
            raise mistake(self.filename, line, str(error)) from error


def mistake(filename: str, line: int, message: str) -> FileError:
    return FileError(f"{filename}, line {line}: {message}" if line else f"{filename}: {message}")


def clock_text(time_s: float) -> str:
    return f"{int(time_s) // 60}:{int(time_s) % 60:02d}"
