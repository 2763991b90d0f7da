"""Scores and probabilities as people read them."""

import math

import numpy as np

from flier.arrays import Floats
from flier.detect.scan import TIE


def score_text(value: float) -> str:
    if math.isinf(value):
        return "∞"
    if value < TIE:
        return "0"
    return f"{value:#.3g}".rstrip(".") if value >= 1e-4 else f"{value:.1e}".replace("e-0", "e-")


def rounded(values: Floats, digits: int) -> Floats:
    """Positive values to so many significant digits, which makes a page's answer far shorter."""
    scale = 10 ** (digits - 1 - np.floor(np.log10(values)))
    return np.asarray(np.round(values * scale) / scale)


def events_text(expected: float) -> str:
    """An expected number of events. It is an estimate, so it has no decimals."""
    return "<1" if 0.05 <= expected < 0.5 else f"{expected:z,.0f}"


def percent(probability: float) -> str:
    """Never 0% or 100%: a model cannot be that sure."""
    if probability > 0.99:
        return ">99%"
    return "<1%" if probability < 0.01 else f"{probability:.0%}"
