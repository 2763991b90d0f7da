"""What one PMU more would buy, and what one fewer would cost, in events identified."""

import numpy as np
from scipy import sparse

from flier.arrays import Flags, Floats, Ints, Sparse, ranges
from flier.detect.forms import blocks
from flier.sensing.sensors import AT_SECTION_ZERO, pmu_sites
from flier.study.placement.chances import Estimate, added_odds, chance_of, lone_odds
from flier.study.placement.reach import Reach, reach_of

_LEAST_THREAT = 2e-3
_MOSTLY_BLIND = 0.3
_CHECKED_SITES = 10
_MOST_PAIRS_REDONE = 12_000_000


def gains(found: Estimate, sites: Ints | None = None) -> Floats:
    """The gain of a PMU at each of some bus positions, or at every one.

    Only the pairs that are confused now are looked at: new readings can only part the others more.
    """
    table, sigma, grid = found.metric.scaled, found.sigma, found.table.grid
    sites = np.arange(len(grid.buses)) if sites is None else sites
    reach = reach_of(grid).of(sites)
    fresh = reach.matrix.multiply(~_marked(table.columns(found.sensors), reach.shape[1])).tocsr()
    fresh.eliminate_zeros()
    columns = np.unique(fresh.indices)
    shift, threatening = table.shift, _threatening(found)
    rows, gain = np.flatnonzero(threatening.any(axis=1)), np.zeros(len(sites))
    if 2 * len(columns) < reach.shape[1]:  # few enough to be worth copying out
        shift, fresh = table.shift.take(columns, axis=2), fresh[:, columns]
    for block in blocks(len(rows), threatening.shape[1] * max(fresh.shape)):
        place, column = np.nonzero(threatening[rows[block]])
        event = rows[block][place]
        rival, weight = found.rival[event, column], found.weight[event, column]
        apart = sum(np.square(part[event] - part[rival]) for part in shift)
        # Column 0 is the placement as it is, so that the same pairs are counted before and after.
        squared = np.zeros((len(event), 1 + len(sites)), np.float32)
        squared[:, 1:] = apart @ fresh.T
        _read_at_sections(found, reach, event, rival, squared[:, 1:])
        squared += found.squared_distance[event, column, None].astype(np.float32)
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        crowd = _sums(starts, weight) @ added_odds(squared, sigma)
        total = chance_of(crowd, np.minimum.reduceat(squared, starts), sigma).sum(0, dtype=float)
        gain += total[1:] - total[0]
    taken = _marked(np.array([grid.position(bus) for bus in found.pmus], int), len(grid.buses))
    return np.where((pmu_sites(grid) & ~taken)[sites], gain, 0)


def checked_gains(found: Estimate) -> Floats:
    """`gains` at every bus, fit to show.

    While most events look alike, the few rivals kept miss those that would stay close, and gains
    run high. The best sites are then tried in full, and the others scaled to match.
    """
    gain = gains(found)
    if found.share >= _MOSTLY_BLIND or gain.max() <= 0:
        return gain
    best = np.argsort(-gain)[: min(_CHECKED_SITES, np.count_nonzero(gain > 0))]
    added = (found.redone([*found.pmus, bus]) for bus in found.table.grid.buses.number[best])
    true = np.array([each.expected_correct for each in added]) - found.expected_correct
    gain = np.minimum(gain * true.sum() / gain[best].sum(), np.median(true))
    gain[best] = true
    return np.asarray(gain)


def losses(found: Estimate) -> dict[int, float]:
    """By PMU, the events that would be lost without it.

    With many PMUs and events only today's rivals are counted, which understates a large loss.
    """
    thorough = len(found.pmus) * len(found.table) ** 2 <= _MOST_PAIRS_REDONE
    without = found.redone if thorough or len(found.pmus) <= 2 else found.nudged
    return {
        pmu: found.expected_correct - without(set(found.pmus) - {pmu}).expected_correct
        for pmu in found.pmus
    }


def _threatening(found: Estimate) -> Flags:
    squared = found.squared_distance
    threatening = found.weight * added_odds(squared, found.sigma) > _LEAST_THREAT
    nearest = np.arange(len(squared)), squared.argmin(axis=1)
    threatening[nearest] = lone_odds(squared[nearest], found.sigma) > _LEAST_THREAT
    threatening[0] = False
    return threatening


def _sums(starts: Ints, weight: Floats) -> Sparse:
    """The matrix that adds up each event's pairs, weighted."""
    return sparse.csr_array((weight, np.arange(len(weight)), np.append(starts, len(weight))))


def _marked(positions: Ints, count: int) -> Flags:
    return np.bincount(positions, minlength=count) > 0


def _read_at_sections(
    found: Estimate, reach: Reach, event: Ints, rival: Ints, squared: Floats
) -> None:
    """Correct (pairs, sites) for splits, whose bus a new PMU may read on the side that left."""
    table, sensors, grid = found.metric.scaled, found.sensors, found.table.grid
    own, other = table.parted_bus[event], table.parted_bus[rival]
    parted = np.concatenate([own, np.where(other == own, -1, other)])
    pair = np.flatnonzero(parted >= 0)
    if not len(pair):
        return
    owner, entry = ranges(reach.start[parted[pair]], reach.start[parted[pair] + 1])
    bus, pair = parted[pair][owner], pair[owner] % len(event)
    read_at = np.full(len(grid.buses), AT_SECTION_ZERO)
    read_at[sensors.bus] = sensors.end
    read_at[[grid.position(pmu) for pmu in found.pmus]] = AT_SECTION_ZERO
    was, observed = read_at[bus], _marked(sensors.bus, len(grid.buses))[bus]
    now = np.where(observed, np.minimum(was, reach.end[entry]), reach.end[entry])
    differs = now != was
    pair, bus, entry = pair[differs], bus[differs], entry[differs]
    for sign, end in ((-1, was[differs]), (1, now[differs])):
        gap = table.read(event[pair], bus, end) - table.read(rival[pair], bus, end)
        change = sign * np.square(gap).sum(axis=0, dtype=np.float32)
        np.add.at(squared, (pair, reach.site[entry]), change)
