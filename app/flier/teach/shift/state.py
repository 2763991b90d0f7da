"""All that a shift knows at one time. As plain data it is a checkpoint."""

import base64
from copy import copy
from dataclasses import asdict, dataclass, field, fields
from typing import Any, TypedDict

import numpy as np

from flier.arrays import Floats
from flier.study.records import Format, Record
from flier.teach.shift.condition import Condition

_FORMAT = Format("shift checkpoint")


class Alarm(TypedDict):
    number: int
    time_s: int
    priority: int  # 1 is the most urgent, and 3 the least
    text: str
    key: str  # of the limit that it watches; "" for a report of one moment
    bus: int | None
    branch: int | None
    active: bool
    acknowledged: bool


class Suspect(TypedDict):
    id: str  # "" where the model cannot take it
    label: str
    probability: float


class Advice(TypedDict):
    time_s: int
    verdict: str
    summary: str
    suspects: list[Suspect]
    clocks: list[int]


class Entry(TypedDict):
    """A line of the log. Those of kind `hidden` are for the debrief alone."""

    time_s: int
    kind: str  # action, hidden or reported
    text: str
    id: str  # the action's text, or the event's id


@dataclass
class State:
    """Fields are replaced and never edited in place, so a shallow copy is a snapshot.

    Buses, branches and units go by their positions in the file's grid.
    """

    truth: Condition
    belief: Condition
    # The true grid
    schedule_pu: Floats
    target_pu: Floats  # where the trainee has sent a unit; NaN while it is on automatic control
    output_pu: Floats
    raised_pu: Floats
    va_rad: Floats
    vm_pu: Floats  # with `va_rad`, the start for the next power flow
    readings: Floats  # (2, phasors) the real and imaginary parts of the PMUs' true phasors
    true_vm_pu: Floats  # (2, n) the lowest and highest of a bus's halves; 0 where de-energised
    true_mw: Floats
    true_loading: Floats
    sag: Floats  # by bus: the fall in frequency, in p.u.
    heat: Floats  # by branch: it trips at 1
    low_for_s: Floats  # by bus: time below the voltage at which load drops off
    # What SCADA shows; NaN outside the area
    scada_vm_pu: Floats
    scada_mw: Floats
    scada_loading: Floats
    time_s: int = 0
    actions: int = 0  # how many have been taken
    loss_share: float = 0.0
    unserved_mw: float = 0.0
    faults: dict[str, float] = field(default_factory=dict)  # of instruments, like "clock:103"
    locked: list[int] = field(default_factory=list)  # faulted branches, which cannot be closed
    injected: list[str] = field(default_factory=list)  # events due in the next step
    alarms: list[Alarm] = field(default_factory=list)
    undiagnosed: list[Record] = field(default_factory=list)  # disturbances; see `watching`
    advice: list[Advice] = field(default_factory=list)
    log: list[Entry] = field(default_factory=list)
    advised: bool = True
    watch: Record = field(default_factory=dict)  # see `watching`
    trend: list[list[float | None]] = field(default_factory=list)  # time, Hz, each PMU's angle
    worst_loading: list[float] = field(default_factory=list)  # the truth in the area, by step
    lowest_vm_pu: list[float] = field(default_factory=list)  # likewise, of the buses with supply
    guide_step: int = 0
    over_limits_s: int = 0
    unserved_mwh: float = 0.0
    cost: float = 0.0  # of redispatch, in dollars
    trips: int = 0  # by protection, for overload, frequency or voltage
    ended: str = ""  # why, once it has
    collapsed: bool = False

    def copy(self) -> "State":
        return copy(self)

    def note(self, kind: str, text: str, event: str = "") -> None:
        self.log = [*self.log, Entry(time_s=self.time_s, kind=kind, text=text, id=event)]

    def to_data(self) -> Record:
        """For JSON. It holds the truth, so it must never be sent to a trainee."""
        return _FORMAT.stamp({f.name: _plain(getattr(self, f.name)) for f in fields(self)})

    @classmethod
    def from_data(cls, data: Record) -> "State":
        values = _FORMAT.read(data)
        for each in fields(cls):
            if each.type is Floats:
                values[each.name] = unpacked(values[each.name])
            elif each.type is Condition:
                values[each.name] = condition_from(values[each.name])
        return cls(**values)


def _plain(value: Any) -> Any:
    if isinstance(value, Condition):
        return asdict(value)
    return packed(value) if isinstance(value, np.ndarray) else value


def packed(values: Floats) -> list[Any]:
    """Its shape and its bytes: exact, and with NaN, which JSON lacks."""
    return [list(values.shape), base64.b64encode(values.astype("<f8").tobytes()).decode()]


def unpacked(data: list[Any]) -> Floats:
    return np.frombuffer(base64.b64decode(data[1]), "<f8").reshape(data[0]).copy()


def condition_from(data: Record) -> Condition:
    shed = tuple((at, share) for at, share in data["shed"])
    return Condition(tuple(data["opened"]), tuple(data["stopped"]), tuple(data["arranged"]), shed)
