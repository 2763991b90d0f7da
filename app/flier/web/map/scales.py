"""One scale for each meaning, on every page. Each varies in lightness, so none rests on hue."""

from collections.abc import Sequence
from functools import cache

import numpy as np

SUSPICION = ("#f2b3cb", "#e6679b", "#d6246e")  # FLiER's chance or fit, weak to strong
STRESS = ("#e9c04a", "#ef8f1f", "#d9480f")  # near a rating, at it, and beyond
SIGNED = ("#8c510a", "#d8b365", "#e6e6ea", "#67bccb", "#0b7285")  # lower, the same, higher
MISSED = ("#cdbff3", "#9f7fe6", "#7442d6")  # how often a placement misses an event
GAINED = ("#cdebdc", "#5cc29f", "#08775f")  # the events that one more PMU would identify
_STEPS = 40


def scale_colour(share: float, scale: Sequence[str] = SUSPICION) -> str:
    """The colour at 0 to 1 along a scale of "#rrggbb" stops."""
    return _colours(tuple(scale))[round(min(max(share, 0), 1) * _STEPS)]


@cache
def _colours(scale: tuple[str, ...]) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in scale])
    along, wanted = np.linspace(0, 1, len(scale)), np.linspace(0, 1, _STEPS + 1)
    channels = [np.interp(wanted, along, channel).round().astype(int) for channel in stops.T]
    return ["#" + bytes(colour).hex() for colour in np.transpose(channels).tolist()]
