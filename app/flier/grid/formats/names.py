"""Names and places of buses and branches, as they are shown."""

import unicodedata

import numpy as np

from flier.arrays import Floats

_LONGEST = 200


def tidy(name: str) -> str:
    """One short line with no control characters, nor the half pairs that JSON allows."""
    name = unicodedata.normalize("NFC", " ".join(name.split())[:_LONGEST])
    if name.isprintable():
        return name
    return "".join(each for each in name if unicodedata.category(each) not in ("Cc", "Cs")).strip()


def on_the_map(xy: Floats) -> Floats:
    """(n, 2) positions as a file gives them, true to scale and with y downward."""
    xy = xy.copy()
    xy[~(np.abs(xy) < 1e12).all(axis=1)] = np.nan
    known = xy[np.isfinite(xy[:, 0])]
    # Longitude and latitude, rather than a drawing: a small patch far from the origin.
    if len(known) and (np.abs(known) <= [180, 80]).all():
        latitude = known[:, 1].mean()
        if abs(latitude) > 2 * np.ptp(known[:, 1]):
            xy[:, 0] *= np.cos(np.radians(latitude))
    xy[:, 1] *= -1
    return xy
