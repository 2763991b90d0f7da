"""Simulated annealing of a map, one bus at a time, against the things that make it hard to read."""

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid.layout_forces import LINE_PX, adjacency, frame

_CHOICES = 24  # places tried for a bus in one move
_ROOM_PX = 1.25 * LINE_PX  # buses closer than this repel
_CLEARANCE_PX = 42.0  # and so do a bus and a line
_CROSSING_COST = 8.0


def crosses(a: Phasors, b: Phasors, c: Phasors, d: Phasors) -> Flags:
    """Whether segment ab crosses cd, away from their ends. The arguments broadcast."""
    ab, cd, ac = np.conj(b - a), np.conj(d - c), c - a
    turn, along_cd, along_ab = (ab * (d - c)).imag, (ab * ac).imag, (cd * ac).imag
    margin = 1e-3  # against rounding, where the segments share an end
    return (along_cd * (along_cd + turn) < -margin) & (along_ab * (along_ab + turn) < -margin)


def distance_to_segment(point: Phasors, a: Phasors, b: Phasors) -> Floats:
    along, offset = b - a, point - a
    share = (offset * (np.conj(along) / (np.abs(along) ** 2 + 1e-9))).real
    return np.asarray(np.abs(offset - np.minimum(np.maximum(share, 0), 1) * along), float)


def _intrusion(distance: Floats, limit: float) -> Floats:
    """Rises gently inside the limit, and steeply inside half of it."""
    depth = np.maximum(1 - distance / limit, 0) ** 2
    return np.asarray(depth * (3 + 60 * depth * depth), float)


class Annealer:
    """With a `lattice_px`, buses keep to a square lattice and lines prefer multiples of 45°."""

    def __init__(
        self, points: Phasors, links: Ints, rng: np.random.Generator, lattice_px: float = 0
    ) -> None:
        self._links, self._rng, self._lattice_px = links, rng, lattice_px
        self.points = self._snapped(points.copy())
        adjacent = adjacency(len(points), links)
        self._neighbours = np.split(adjacent.indices, adjacent.indptr[1:-1])
        self._frame = frame(len(points))

    def cool(self, hot: float, cold: float, sweeps: int) -> None:
        for temperature in np.geomspace(hot, cold, sweeps):
            for bus in self._rng.permutation(len(self.points)).tolist():
                places = self._places(bus)
                luck = temperature * self._rng.gumbel(size=len(places))
                self.points[bus] = places[np.argmin(self._costs(bus, places) - luck)]

    def cost(self) -> float:
        """For comparing layouts of one network."""
        return sum(
            float(self._costs(bus, here)[0]) for bus, here in enumerate(self.points[:, None])
        )

    def _snapped(self, points: Phasors) -> Phasors:
        pitch = self._lattice_px
        return np.asarray(np.round(points / pitch) * pitch, complex) if pitch else points

    def _places(self, bus: int) -> Phasors:
        """Where the bus is, some places close by, and some around its neighbours."""
        here, near = self.points[bus], self.points[self._neighbours[bus]]
        size, turn, pick = self._rng.random((3, _CHOICES))
        steps = np.exp(2j * np.pi * turn) * LINE_PX
        places = here + steps * (size**2 + self._lattice_px / LINE_PX / 2)
        if len(near):
            far = slice(_CHOICES * 2 // 3, None)
            places[far] = near[(pick[far] * len(near)).astype(int)] + steps[far] * (0.7 + size[far])
        places[0] = here
        return np.unique(self._snapped(places))

    def _costs(self, bus: int, places: Phasors) -> Floats:
        """The part of the map's cost that depends on this bus, for each place it might take."""
        neighbours = self._neighbours[bus]
        near, place = self.points[neighbours], places[:, None]
        others, start, end = self._surroundings(bus, np.concatenate([places, near]))

        stretch = np.abs(place - near) / LINE_PX - 1
        cost = (2 * np.sqrt(1 + stretch**2) - 2).sum(axis=1)
        if self._lattice_px:
            cost += 0.45 * (np.abs(np.sin(4 * np.angle(place - near))) > 1e-6).sum(axis=1)
        cost += _intrusion(np.abs(place - self.points[others]), _ROOM_PX).sum(axis=1)
        cost += _intrusion(distance_to_segment(place, start, end), _CLEARANCE_PX).sum(axis=1)
        passing = distance_to_segment(self.points[others], near[:, None], place[:, None])
        passing[:, neighbours[:, None] == others] = np.inf
        cost += _intrusion(passing, _CLEARANCE_PX).sum(axis=(1, 2))
        cost += _CROSSING_COST * crosses(near[:, None], place[:, None], start, end).sum(axis=(1, 2))
        for coordinate, half in (places.real, self._frame.real), (places.imag, self._frame.imag):
            cost += 2 * (np.maximum(np.abs(coordinate) - half, 0) / LINE_PX) ** 2
        return np.asarray(cost)

    def _surroundings(self, bus: int, spanned: Phasors) -> tuple[Ints, Phasors, Phasors]:
        """The other buses, and the ends of the other lines, that come near the spanned box."""
        x, y = self.points.real, self.points.imag
        beyond = (
            (x < spanned.real.min() - _ROOM_PX)
            + 2 * (x > spanned.real.max() + _ROOM_PX)
            + 4 * (y < spanned.imag.min() - _ROOM_PX)
            + 8 * (y > spanned.imag.max() + _ROOM_PX)
        )
        start, end = self._links.T
        close = (beyond[start] & beyond[end] == 0) & (start != bus) & (end != bus)
        beyond[bus] = 1
        return np.flatnonzero(beyond == 0), self.points[start[close]], self.points[end[close]]
