"""The kinds of noise, written as in `gaussian:0.0017` or `badpmu:4:5`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from flier.errors import OptionError
from flier.text import is_bus_number

PAPER_SIGMA = 0.0017
_SCALES = ("gaussian", "cauchy", "estimate", "drift", "mismatch")
_LARGEST_SCALE = 0.5
_FORMS = "gaussian:0.0017, cauchy:0.001, badpmu:4:5, estimate:0.0017, drift:0.01 or mismatch:0.03"


@dataclass(frozen=True)
class Noise:
    gaussian: float = 0.0  # standard deviation of each angle (rad) and magnitude (p.u.) read
    cauchy: float = 0.0  # the same, with heavy tails
    estimate: float = 0.0  # standard deviation of the error in the pre-event state
    drift: float = 0.0  # standard deviation of each load's relative change
    bad_pmus: tuple[tuple[int, float], ...] = ()  # bus, and degrees added to its after reading
    mismatch: float = 0.0  # standard deviation of the error in each admittance of the model

    @property
    def specs(self) -> tuple[str, ...]:
        """The text that `parse_noise` reads back."""
        scales = [f"{name}:{getattr(self, name):.12g}" for name in _SCALES if getattr(self, name)]
        return (*scales, *(f"badpmu:{bus}:{degrees:.12g}" for bus, degrees in self.bad_pmus))

    def truth_key(self, seed: int) -> tuple[float, ...]:
        """Equal for all noises and seeds under which an event has the same outcome."""
        return (self.drift, self.mismatch, seed) if self.drift or self.mismatch else ()

    @property
    def shift_sigma(self) -> float:
        """The spread of a shift, which is the difference of two readings.

        Cauchy noise has no variance, so it counts as the Gaussian with the same quartiles.
        """
        return math.hypot(math.sqrt(2) * self.gaussian, 2 * self.cauchy / 0.6745)


NoiseSpec: TypeAlias = Noise | str | Iterable[str] | None


def parse_noise(noise: NoiseSpec) -> Noise:
    """Any combination. A kind given twice adds up, as independent noises do."""
    if isinstance(noise, Noise):
        return noise
    scales = dict.fromkeys(_SCALES, 0.0)
    bad_pmus: dict[int, float] = {}
    specs = [noise] if isinstance(noise, str) else noise or ()
    for spec in (part for text in specs for part in str(text).split(",")):
        name, *values = (word.strip() for word in spec.lower().split(":"))
        if name in scales and len(values) == 1:
            scale = _number(spec, values[0], 0, _LARGEST_SCALE)
            total = scales[name] + scale if name == "cauchy" else math.hypot(scales[name], scale)
            scales[name] = _number(spec, str(total), 0, _LARGEST_SCALE)
        elif name == "badpmu" and len(values) == 2 and is_bus_number(values[0]):
            bad_pmus[int(values[0])] = _number(spec, values[1], -180, 180)
        elif values or name not in ("", "none"):
            raise OptionError(f"'{spec}' is not a noise. Write it like {_FORMS}.")
    return Noise(**scales, bad_pmus=tuple(sorted(bad_pmus.items())))


def _number(spec: str, text: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise OptionError(f"In the noise '{spec}', '{text}' must be a number from {low} to {high}.")
    return value
