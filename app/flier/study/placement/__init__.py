"""Where PMUs should go: which events a placement identifies, and how to better it."""

from flier.study.placement.atlas import Atlas
from flier.study.placement.chances import (
    Confusion,
    Estimate,
    confusions,
    estimate,
)
from flier.study.placement.files import placement_rows, read_placements
from flier.study.placement.metric import FIELD_NOISE, USUAL_NOISE, caveats, usual_noise
from flier.study.placement.observable import Cover, fewest_observing
from flier.study.placement.search import Placement, place
from flier.study.placement.sites import Sites
from flier.study.placement.spread import random_spread
from flier.study.placement.table import FingerprintTable, chart
from flier.study.placement.worth import checked_gains, gains, losses

__all__ = [
    "FIELD_NOISE",
    "USUAL_NOISE",
    "Atlas",
    "Confusion",
    "Cover",
    "Estimate",
    "FingerprintTable",
    "Placement",
    "Sites",
    "caveats",
    "chart",
    "checked_gains",
    "confusions",
    "estimate",
    "fewest_observing",
    "gains",
    "losses",
    "place",
    "placement_rows",
    "random_spread",
    "read_placements",
    "usual_noise",
]
