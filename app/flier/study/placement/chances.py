"""How often a placement would identify each event, from the distances between fingerprints.

Under Gaussian noise σ, the nearest rival, at distance d, fits better than the true event with
probability q = Φ(−x), where x = d/2σ. The odds against the event are q/(1 − q), and every further
rival adds exp(−2x − 0.45x³). That term is 1 at x = 0, so each of k events that look nearly alike
gets 1/k. It then falls faster than the rival's own odds, because rivals tend to win on the same
draws; its two constants were fitted to simulations. A rival at distance zero ties: a miss.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.forms import blocks
from flier.sensing.channels import Channels
from flier.sensing.noise import NoiseSpec
from flier.sensing.sensors import Buses, Sensors, observe
from flier.study.placement.metric import Metric, metric_of
from flier.study.placement.table import FingerprintTable

_NEAREST = 12
_PROXIES = 6
_TIE_SQUARED = 2e-7**2  # fingerprints this close give scores that agree to about 1e-8
_NEGLIGIBLE = 1e-4
_COLUMN_BITS = 2**24 - 1
_FAR = 20  # x² past which a rival is no threat; it also keeps exp out of the subnormals


def _decay(squared_distance: Floats, sigma: float, linear: float, cubic: float) -> Floats:
    square = np.multiply(squared_distance, 0.25 / sigma**2, dtype=np.float32)
    np.clip(square, 0, _FAR, out=square)
    result = np.sqrt(square)
    square *= -cubic
    square -= linear
    result *= square
    return np.asarray(np.exp(result, out=result))


def lone_odds(squared_distance: Floats, sigma: float) -> Floats:
    """q/(1 − q), by the logistic form of Φ, which is good to 0.0002."""
    odds = _decay(squared_distance, sigma, 1.5976, 0.070566)
    return np.where(squared_distance < (2 * sigma) ** 2 * _FAR, odds, 0)


def added_odds(squared_distance: Floats, sigma: float) -> Floats:
    return _decay(squared_distance, sigma, 2.0, 0.45)


def chance_of(crowd: Floats, nearest: Floats, sigma: float) -> Floats:
    """From the sum of all rivals' added odds, and the squared distance of the nearest."""
    against = crowd - added_odds(nearest, sigma) + lone_odds(nearest, sigma)
    return np.asarray((nearest >= _TIE_SQUARED) / (1 + against))


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each row's nearest rivals, then a few that stand in, by their weights, for all the rest."""

    table: FingerprintTable
    metric: Metric
    sensors: Sensors
    rival: Ints  # (C, K) rows of the table
    weight: Floats  # (C, K)
    squared_distance: Floats  # (C, K) infinite where the weight is 0

    @property
    def atlas(self) -> FingerprintTable:
        """The released name of `table`."""
        return self.table

    @property
    def sigma(self) -> float:
        return self.metric.sigma

    @property
    def pmus(self) -> tuple[int, ...]:
        return self.sensors.pmus

    @cached_property
    def chance(self) -> Floats:
        """(C,) the probability that each row is ranked first when it happens."""
        crowd = (self.weight * added_odds(self.squared_distance, self.sigma)).sum(1, dtype=float)
        return chance_of(crowd, self.squared_distance.min(axis=1), self.sigma)

    @property
    def expected_correct(self) -> float:
        return float(self.chance[1:].sum())

    @property
    def share(self) -> float:
        return self.expected_correct / max(self.table.events, 1)

    def redone(self, pmus: Buses) -> "Estimate":
        """The estimate for other PMUs."""
        return _survey(self.table, observe(self.table.grid, pmus), self.metric)

    def nudged(self, pmus: Buses) -> "Estimate":
        """The same, far quicker, for PMUs so like these that the rivals are still the same."""
        old, new = self.sensors, observe(self.table.grid, pmus)
        had, has = (Channels(each).keys[: len(each)] for each in (old, new))
        kept = np.intersect1d(had, has, return_indices=True)[1:]
        squared = self.squared_distance.copy()
        for sign, sensors, same in ((-1, old, kept[0]), (1, new, kept[1])):
            changed = sensors.only(np.delete(np.arange(len(sensors)), same))
            for entry in self.metric.scaled.seen_by(changed).T:
                squared += sign * np.square(entry[:, None] - entry[self.rival])
        return replace(self, sensors=new, squared_distance=squared)


def estimate(table: FingerprintTable, pmus: Buses, noise: NoiseSpec) -> Estimate:
    return _survey(table, observe(table.grid, pmus), metric_of(table, noise))


@dataclass(frozen=True)
class Confusion:
    row: int
    distance_sigmas: float
    beats: float  # how often it fits better than the true event
    tied: bool


def confusions(found: Estimate, row: int, most: int = 5) -> list[Confusion]:
    """What an event is taken for, nearest first."""
    metric = found.metric
    seen = metric.scaled.seen_by(found.sensors)
    apart = np.square(seen - seen[row]).sum(axis=1) + metric.floor
    squared = apart - metric.head_start * (np.arange(len(seen)) == 0)
    order = np.argsort(squared, kind="stable")
    rivals = order[order != row][:most]
    distance, odds = np.sqrt(apart[rivals]) / found.sigma, lone_odds(squared[rivals], found.sigma)
    beats = np.where(squared[rivals] < 0, 1, odds / (1 + odds))
    columns = rivals, distance, beats, apart[rivals] < _TIE_SQUARED
    return [Confusion(*facts) for facts in zip(*(c.tolist() for c in columns), strict=True)]


def _survey(table: FingerprintTable, sensors: Sensors, metric: Metric) -> Estimate:
    seen, count, sigma = metric.scaled.seen_by(sensors), len(table), metric.sigma
    energy, ones = np.einsum("cm,cm->c", seen, seen), np.ones(count)
    # ‖a − b‖² = (−2a, ‖a‖², 1) · (b, 1, ‖b‖²): one product gives a whole block.
    left, right = np.column_stack([-2 * seen, energy, ones]), np.column_stack([seen, ones, energy])
    right[:, -1] += metric.floor
    right[0, -1] -= metric.head_start
    parts = []
    for block in blocks(count, 4 * count, least=128):
        squared = left[block] @ right.T
        rows = np.arange(len(squared))
        squared[rows, block.start + rows] = np.inf
        rival, weight = _rivals(squared, sigma)
        kept = np.where(weight > 0, np.take_along_axis(squared, rival, axis=1), np.inf)
        parts.append((rival, weight, kept))
    return Estimate(table, metric, sensors, *(np.concatenate(p) for p in zip(*parts, strict=True)))


def _rivals(squared: Floats, sigma: float) -> tuple[Ints, Floats]:
    """The nearest in each row, and stand-ins where even the farthest of those is a threat."""
    kept = min(_NEAREST, squared.shape[1] - 1)
    rival = np.zeros((len(squared), kept + _PROXIES), int)
    weight = np.zeros(rival.shape, np.float32)
    # Floats from zero up sort as their bits do. With the column in the last bits, one plain
    # partition finds the nearest, several times quicker than `argpartition`.
    keys = np.abs(squared).view(np.int64)
    keys[squared[:, 0] < -_TIE_SQUARED, 0] = 0  # behind the head start of "no change"
    keys &= ~_COLUMN_BITS
    keys |= np.arange(squared.shape[1])
    keys.partition(kept - 1, axis=1)
    rival[:, :kept], weight[:, :kept] = keys[:, :kept] & _COLUMN_BITS, 1
    farthest = keys[:, kept - 1].view(float)
    crowded = np.flatnonzero(added_odds(farthest, sigma) > _NEGLIGIBLE)
    if len(crowded):
        rest = added_odds(squared[crowded], sigma)
        np.put_along_axis(rest, rival[crowded, :kept], 0, axis=1)
        rival[crowded, kept:], weight[crowded, kept:] = _proxies(rest)
    return rival, weight


def _proxies(odds: Floats) -> tuple[Ints, Floats]:
    """Columns spaced evenly through each row's odds, and weights that make up its total."""
    height, width = odds.shape
    running = odds.cumsum(dtype=float)
    stop = running[width - 1 :: width, None]
    part = np.diff(stop, axis=0, prepend=0) / _PROXIES
    marks = stop - part * (np.arange(_PROXIES) + 0.5)
    drawn = np.searchsorted(running, marks) - width * np.arange(height)[:, None]
    drawn = drawn.clip(0, width - 1)
    drawn_odds, weight = np.take_along_axis(odds, drawn, axis=1), np.zeros(drawn.shape, np.float32)
    np.divide(part, drawn_odds, out=weight, where=(drawn_odds > 0) & (part > _NEGLIGIBLE))
    return drawn, weight
