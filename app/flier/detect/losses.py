"""How a residual becomes a score. Every function works along the last axis."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from flier.arrays import Floats
from flier.errors import OptionError
from flier.sensing.noise import PAPER_SIGMA

DEFAULT_HUBER_DELTA = 1.365 * PAPER_SIGMA
_MAX_OFFSET_STEPS = 100


class Loss(ABC):
    robust: ClassVar[bool] = False  # one wild reading has a bounded pull on the ranking

    @property
    @abstractmethod
    def spec(self) -> str:
        """The text that `parse_loss` reads back."""

    @abstractmethod
    def score(self, residual: Floats) -> Floats: ...

    @abstractmethod
    def sum_of_squares(self, score: Floats) -> Floats:
        """A score on the scale of a sum of squares, for comparison with a noise variance."""

    @abstractmethod
    def least_score(self, length: Floats) -> Floats:
        """The lowest score that a residual of this Euclidean length can have."""

    @abstractmethod
    def weights(self, residual: Floats) -> Floats:
        """Weights under which least squares takes a step toward the best fit in this loss."""

    @abstractmethod
    def offset(self, values: Floats) -> Floats:
        """For each row of a matrix, the constant whose removal leaves the lowest score."""


@dataclass(frozen=True)
class L2(Loss):
    @property
    def spec(self) -> str:
        return "l2"

    def score(self, residual: Floats) -> Floats:
        return np.asarray(np.sqrt(np.einsum("...m,...m->...", residual, residual)))

    def sum_of_squares(self, score: Floats) -> Floats:
        return score**2

    def least_score(self, length: Floats) -> Floats:
        return length

    def weights(self, residual: Floats) -> Floats:
        return np.ones_like(residual)

    def offset(self, values: Floats) -> Floats:
        return np.asarray(values.mean(axis=-1))


@dataclass(frozen=True)
class Huber(Loss):
    """t² = Σ L(e), with L(e) = e²/2 up to δ and δ(|e| − δ/2) beyond."""

    robust: ClassVar[bool] = True
    delta: float = DEFAULT_HUBER_DELTA

    @property
    def spec(self) -> str:
        return "huber" if self.delta == DEFAULT_HUBER_DELTA else f"huber:{self.delta:.12g}"

    def score(self, residual: Floats) -> Floats:
        slope = residual.clip(-self.delta, self.delta)
        dot = "...m,...m->..."
        summed = np.einsum(dot, slope, residual) - np.einsum(dot, slope, slope) / 2
        return np.asarray(np.sqrt(summed))

    def sum_of_squares(self, score: Floats) -> Floats:
        return 2 * score**2

    def least_score(self, length: Floats) -> Floats:
        """L(√s) is concave in s, so the loss is least when one entry holds the whole length."""
        return self.score(length[..., None])

    def weights(self, residual: Floats) -> Floats:
        return self.delta / np.maximum(np.abs(residual), self.delta)

    def offset(self, values: Floats) -> Floats:
        """Σ clip(v − c) falls piecewise linearly in c: Newton's method, kept in a bracket."""
        low, high, centre = values.min(axis=1), values.max(axis=1), values.mean(axis=1)
        rows = np.arange(len(values))
        for _ in range(_MAX_OFFSET_STEPS):
            slope = (values[rows] - centre[rows, None]).clip(-self.delta, self.delta)
            pull = slope.sum(axis=1)
            inside = np.count_nonzero(np.abs(slope) < self.delta, axis=1)
            moving = np.abs(pull) > 1e-9 * np.maximum(self.delta * (inside == 0), 1e-5 * inside)
            rows, pull, inside = rows[moving], pull[moving], inside[moving]
            if not len(rows):
                break
            low[rows] = np.where(pull > 0, centre[rows], low[rows])
            high[rows] = np.where(pull < 0, centre[rows], high[rows])
            step = centre[rows] + pull / np.maximum(inside, 1e-9)
            bracketed = (low[rows] < step) & (step < high[rows])
            centre[rows] = np.where(bracketed, step, (low[rows] + high[rows]) / 2)
        return np.asarray(centre)


def parse_loss(loss: str | Loss) -> Loss:
    if isinstance(loss, Loss):
        return loss
    name, colon, delta = str(loss).strip().lower().partition(":")
    if name == "l2" and not colon:
        return L2()
    if name != "huber":
        raise OptionError(f"'{loss}' is not a loss. Use l2, huber or huber:DELTA.")
    try:
        value = float(delta) if colon else DEFAULT_HUBER_DELTA
    except ValueError:
        value = math.nan
    if not 1e-9 <= value <= 1e6:
        raise OptionError(f"The Huber δ must be a number from 1e-9 to 1e6, not '{delta}'.")
    return Huber(value)
