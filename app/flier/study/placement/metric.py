"""How far apart two fingerprints are, under each model: always a sum of squares over channels.

The paper's channels share one σ. In the field, a channel's shift y has the variance s² + (e·y)²,
with s its own noise and load drift, and e a relative error of the model. So y is replaced by
asinh(e·y/s)/e, whose variance is 1 at any size.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from flier.cache import Cache
from flier.detect.field.error_model import CHANNEL, LEAST_DRIFT, LEAST_SIGMA
from flier.detect.field.search import NO_CHANGE_ODDS
from flier.sensing.mismatch import USUAL_MISMATCH
from flier.sensing.noise import PAPER_SIGMA, Noise, NoiseSpec, parse_noise
from flier.study.placement.table import FingerprintTable

USUAL_NOISE = (f"gaussian:{PAPER_SIGMA}",)
FIELD_NOISE = ("gaussian:0.0005", "drift:0.005", f"mismatch:{USUAL_MISMATCH}")

# At the usual mismatch. It is several times one channel's error, because errors of the model move
# many channels together, and so do not average out as a sum over channels would have it.
_RELATIVE_ERROR = 0.2
_NEVER_TIED = 1e-4  # likelihoods differ even where fingerprints do not, so one of the two wins
_LEAST_PAPER_SIGMA = 1e-8


def usual_noise(model: str) -> tuple[str, ...]:
    return FIELD_NOISE if model == "field" else USUAL_NOISE


@dataclass(frozen=True, eq=False)
class Metric:
    scaled: FingerprintTable  # in which every channel has the same error
    sigma: float  # that error
    floor: float = 0.0  # added to every squared distance
    head_start: float = 0.0  # taken from the squared distance to "no change", for its prior odds


def metric_of(table: FingerprintTable, noise: NoiseSpec) -> Metric:
    parsed = parse_noise(noise)
    if table.grid.model == "paper":
        return Metric(table, max(parsed.shift_sigma, _LEAST_PAPER_SIGMA))
    scaled = table.scalings.get_or_make(parsed, lambda: _scaled(table, parsed))
    return Metric(scaled, 1.0, _NEVER_TIED, 2 * math.log(NO_CHANGE_ODDS * len(table)))


def _scaled(table: FingerprintTable, noise: Noise) -> FingerprintTable:
    relative = max(_RELATIVE_ERROR * noise.mismatch / USUAL_MISMATCH, CHANNEL)
    quiet = np.hypot(
        max(noise.shift_sigma, LEAST_SIGMA) * table.noise,
        max(noise.drift, LEAST_DRIFT) * table.drift,
    )
    # The common angle is unknown, and differences of angle add next to nothing to the flows.
    quiet[0, : len(table.grid.buses)] = np.inf
    shift = table.shift * (relative / quiet).astype(np.float32)[:, None]
    np.arcsinh(shift, out=shift)
    shift /= relative
    return replace(table, shift=shift, scalings=Cache(1))


def caveats(noise: NoiseSpec, model: str = "paper") -> list[str]:
    """What the estimate does not model about this noise."""
    parsed = parse_noise(noise)
    ignored = replace(parsed, gaussian=0.0, cauchy=0.0)
    if model == "field":
        ignored = replace(ignored, drift=0.0, mismatch=0.0)
    notes = [f"The estimate leaves out the noise {spec}." for spec in ignored.specs]
    if parsed.cauchy:
        notes.append("The estimate takes Cauchy noise as Gaussian, so it is too hopeful.")
    return notes
