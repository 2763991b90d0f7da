"""Phasors before and after a possible event, and what is known of their quality."""

import cmath
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from flier.arrays import Floats
from flier.errors import ReadingsError
from flier.grid.terminals import split_terminal

Reference: TypeAlias = Literal["slack", "free"]

DARK_BELOW_PU = 0.05
HIGHEST_PU = 2.0  # a frame's voltage above this is bad data
_LARGEST_PU = 1e6  # heavy-tailed noise may be absurd, but its square must stay finite
RECORDED_MODEL_ERROR = 0.7
"""In dynamic simulations the true event leaves up to this share of the shift unexplained."""


@dataclass(frozen=True)
class Readings:
    """Phasors in p.u.: voltages by bus number, and currents by terminal, such as "4-5".

    A bus that lacks either phasor is left out of the diagnosis. An `after` of zero says more:
    the bus has gone dark, so its reading is lost and only events that cut it off can fit.
    """

    before: Mapping[int, complex]
    after: Mapping[int, complex]
    sigma: float | None = None
    """The standard deviation of each shift (rad, p.u.; relative for a current), or None."""
    model_error: float = 0.15  # the share of the shift that the true event may leave unexplained
    drift: float = 0.0  # standard deviation of each load's unknown relative change
    reference: Reference = "slack"  # used unless the detector names its own
    pmus: tuple[int, ...] = ()
    """Where the PMUs are, if known. It decides which readings move with a split, so a file that
    is to read back to the same diagnosis must carry it. Otherwise each bus is read at section 0."""
    estimate: Floats | None = field(default=None, compare=False, repr=False)
    """The state to linearise about (all angles, then all magnitudes), if not the grid's."""
    currents_before: Mapping[str, complex] = field(default_factory=dict)
    currents_after: Mapping[str, complex] = field(default_factory=dict)
    model: str | None = None  # None becomes "field" where there are currents, and else "paper"

    def __post_init__(self) -> None:
        for when in ("before", "after"):
            object.__setattr__(self, when, _voltages(getattr(self, when), when))
            name = f"currents_{when}"
            object.__setattr__(self, name, _currents(getattr(self, name), name))
        if self.model is None:
            has_currents = self.currents_before or self.currents_after
            object.__setattr__(self, "model", "field" if has_currents else "paper")
        if self.model not in ("paper", "field"):
            raise ReadingsError(f"The model is 'paper' or 'field', not {self.model!r}.")
        for name in ("sigma", "model_error", "drift"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 <= value < math.inf):
                raise ReadingsError(f"{name} must be a number of at least 0, not {value!r}.")
        if self.reference not in ("slack", "free"):
            raise ReadingsError(f"The reference is 'slack' or 'free', not {self.reference!r}.")

    @property
    def buses(self) -> list[int]:
        """The buses that were live before the event and reported after it."""
        return [b for b, v in self.before.items() if b in self.after and abs(v) >= DARK_BELOW_PU]

    @property
    def terminals(self) -> list[str]:
        """The terminals whose current was reported both before and after."""
        return [name for name in self.currents_before if name in self.currents_after]

    @property
    def dark(self) -> list[int]:
        return [bus for bus in self.buses if abs(self.after[bus]) < DARK_BELOW_PU]


def _voltages(phasors: Mapping[int, complex], when: str) -> dict[int, complex]:
    try:
        clean = {operator.index(bus): complex(value) for bus, value in phasors.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise ReadingsError(f"'{when}' must map bus numbers to complex voltages in p.u.") from error
    for bus, value in clean.items():
        if not (cmath.isfinite(value) and abs(value) < _LARGEST_PU):
            raise ReadingsError(f"The reading of bus {bus} {when} the event is {value} p.u.")
    return clean


def _currents(phasors: Mapping[str, complex], argument: str) -> dict[str, complex]:
    try:
        given = [(str(name), complex(value)) for name, value in phasors.items()]
    except (AttributeError, TypeError, ValueError) as error:
        raise ReadingsError(f"'{argument}' must map terminals to currents in p.u.") from error
    clean: dict[str, complex] = {}
    for text, value in given:
        if (parts := split_terminal(text)) is None:
            raise ReadingsError(f"'{text}' is not a terminal. Write it like 4-5, or 4-18:2.")
        name = "{}-{}".format(*parts) + f":{parts[2]}" * (parts[2] != 1)
        if not (cmath.isfinite(value) and abs(value) < _LARGEST_PU):
            raise ReadingsError(f"In '{argument}', the current at {name} is {value} p.u.")
        if clean.setdefault(name, value) != value:
            raise ReadingsError(f"In '{argument}', terminal {name} has two currents.")
    return clean
