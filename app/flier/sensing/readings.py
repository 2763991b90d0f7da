"""Voltage phasors before and after a possible event, and what is known of their quality."""

import cmath
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from flier.arrays import Floats
from flier.errors import ReadingsError

Reference: TypeAlias = Literal["slack", "free"]

DARK_BELOW_PU = 0.05
_LARGEST_PU = 1e6  # heavy-tailed noise may be absurd, but its square must stay finite
RECORDED_MODEL_ERROR = 0.7
"""In dynamic simulations the true event leaves up to this share of the shift unexplained."""


@dataclass(frozen=True)
class Readings:
    """Phasors in p.u., by bus number.

    A bus that lacks either phasor is left out of the diagnosis. An `after` of zero says more:
    the bus has gone dark, so its reading is lost and only events that cut it off can fit.
    """

    before: Mapping[int, complex]
    after: Mapping[int, complex]
    sigma: float | None = None  # standard deviation of each shift (rad, p.u.); None: estimate it
    model_error: float = 0.15  # the share of the shift that the true event may leave unexplained
    drift: float = 0.0  # standard deviation of each load's unknown relative change
    reference: Reference = "slack"  # used unless the detector names its own
    pmus: tuple[int, ...] = ()
    """Where the PMUs are, if known. It decides which readings move with a split, so a file that
    is to read back to the same diagnosis must carry it. Otherwise each bus is read at section 0."""
    estimate: Floats | None = field(default=None, compare=False, repr=False)
    """The state to linearise about (all angles, then all magnitudes), if not the grid's."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "before", _checked(self.before, "before"))
        object.__setattr__(self, "after", _checked(self.after, "after"))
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
    def dark(self) -> list[int]:
        return [bus for bus in self.buses if abs(self.after[bus]) < DARK_BELOW_PU]


def _checked(phasors: Mapping[int, complex], when: str) -> dict[int, complex]:
    try:
        clean = {operator.index(bus): complex(value) for bus, value in phasors.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise ReadingsError(f"'{when}' must map bus numbers to complex voltages in p.u.") from error
    for bus, value in clean.items():
        if not (cmath.isfinite(value) and abs(value) < _LARGEST_PU):
            raise ReadingsError(f"The reading of bus {bus} {when} the event is {value} p.u.")
    return clean
