"""Layout steps that move all points at once, in time nearly proportional to their number."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from flier.arrays import Floats, Ints, Phasors, Sparse

LINE_PX = 70.0
GAP_PX = 34.0  # the least distance between the centres of two 24 px buses
ASPECT = 1.5
_PITCH_PX = 80.0  # each bus has this much room, squared
_MOST_PAIRS = 200_000  # of buses and pivots, in the stress model
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def frame(n: int) -> complex:
    """Half the width and height of a landscape map with room for n buses."""
    return complex(ASPECT, 1) * _PITCH_PX * float(np.sqrt(n / ASPECT)) / 2


def adjacency(n: int, links: Ints, weights: Floats | None = None) -> Sparse:
    one_way = sparse.csr_array(
        (np.ones(len(links)) if weights is None else weights, links.T), shape=(n, n)
    )
    return one_way + one_way.T


def joined_up(n: int, links: Ints) -> Ints:
    """The links, and one from each island's first bus to the bus before it."""
    _, island = csgraph.connected_components(adjacency(n, links))
    firsts = np.sort(np.unique(island, return_index=True)[1])[1:]
    return np.vstack([links, np.column_stack([firsts - 1, firsts])])


def stress_layout(n: int, links: Ints, rng: np.random.Generator, variety: float = 0) -> Phasors:
    """Points whose distances follow those along the links, which `variety` makes unequal.

    Pivot scaling (Brandes and Pich) gives a start, and stress majorisation improves it.
    """
    links = joined_up(n, links)
    graph = adjacency(n, links, np.exp(variety * rng.normal(size=len(links))))
    pivots = rng.permutation(n)[: max(_MOST_PAIRS // n, 30)]
    hops = csgraph.dijkstra(graph, indices=pivots).T
    square = hops**2 - np.mean(hops**2, axis=0)
    left, size, _ = np.linalg.svd(square - square.mean(axis=1, keepdims=True), full_matrices=False)
    points = (left[:, :2] * np.sqrt(size[:2])) @ np.array([1, 1j])
    points *= hops.mean() / np.abs(points[:, None] - points[pivots]).mean()
    points += _noise(rng, n) * 0.1
    if len(pivots) == n:
        weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        weight /= weight.sum(axis=1, keepdims=True)
        for _ in range(100):
            apart = points[:, None] - points[pivots]
            pushed = (apart * (weight * hops / (np.abs(apart) + 1e-9))).sum(axis=1)
            points = 0.1 * points + 0.9 * (weight @ points[pivots] + pushed)
    return _landscape(points)


def _noise(rng: np.random.Generator, n: int) -> Phasors:
    return rng.normal(size=n) + 1j * rng.normal(size=n)


def _landscape(points: Phasors) -> Phasors:
    """Centred, turned so that the long axis is level, and as spread out as the frame."""
    points = points - points.mean()
    points = points * np.exp(-0.5j * np.angle(np.sum(points**2)))
    scaled: Phasors = points * abs(frame(len(points))) / np.sqrt(3 * np.mean(np.abs(points) ** 2))
    return scaled


def spread(points: Phasors, links: Ints, rng: np.random.Generator, rounds: int = 150) -> Phasors:
    """Short links at an even density: in turn, draw neighbours together and fill the frame.

    Filling is sliced optimal transport: along a few directions, each point moves toward the
    one of equal rank in an even pattern.
    """
    n = len(points)
    adjacent, pattern = adjacency(n, joined_up(n, links)), _even_pattern(n)
    degree = adjacent.sum(axis=1)
    for done in np.linspace(0, 1, rounds):
        for _ in range(1 + int(6 * (1 - done) ** 2)):
            points = points + (0.6 - 0.5 * done) * (adjacent @ points / degree - points)
        for axis in np.exp(1j * np.pi * (rng.random() + np.arange(4) / 2 + [0, 0, 0.25, 0.25])):
            along = (points / axis).real
            order = np.argsort(along)
            points[order] += 0.6 * axis * (np.sort((pattern / axis).real) - along[order])
        if done > 0.3:
            points = points + 0.5 * _pushes(points, LINE_PX)
    return points


def _even_pattern(n: int) -> Phasors:
    """A sunflower, stretched to a frame with rounded corners."""
    angle = _GOLDEN_ANGLE * np.arange(n)
    reach = np.sqrt((np.arange(n) + 0.5) / n) / (np.cos(angle) ** 4 + np.sin(angle) ** 4) ** 0.25
    half = 1.04 * frame(n)
    pattern: Phasors = reach * (half.real * np.cos(angle) + 1j * half.imag * np.sin(angle))
    return pattern


def _pushes(points: Phasors, gap: float) -> Phasors:
    """For each point, half of its overlap with each of its nearest few, added up."""
    xy = np.column_stack([points.real, points.imag])
    distance, near = KDTree(xy).query(xy, k=range(2, 8), distance_upper_bound=gap)
    apart = points[:, None] - points[np.minimum(near, len(points) - 1)]
    pushes: Phasors = (apart * np.maximum(gap / np.maximum(distance, 1e-9) - 1, 0) / 2).sum(axis=1)
    return pushes


def separated(points: Phasors) -> Phasors:
    """The points with no two closer than `GAP_PX`. Those with enough room do not move."""
    nudge = np.exp(1j * _GOLDEN_ANGLE * np.arange(len(points))) * np.linspace(1, 2, len(points))
    _, place, sharing = np.unique(np.round(points), return_inverse=True, return_counts=True)
    points = points + nudge * np.sqrt(sharing[place] - 1) * GAP_PX / 4
    for step in range(1, 300):
        if not _pushes(points, GAP_PX).any():
            break
        points = points + _pushes(points, 1.15 * GAP_PX)
        if step % 30 == 0:  # a crowd that pushing does not clear needs a larger map
            points = points * 1.15
    return np.asarray(points)
