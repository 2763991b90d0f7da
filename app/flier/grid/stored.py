"""Our solution of a network, against the one that its file holds."""

from dataclasses import replace

import numpy as np

from flier.arrays import Floats, Phasors, sums
from flier.errors import NoSolutionError
from flier.grid.equations import admittance_matrix, power_drawn
from flier.grid.models import at_stored_limits
from flier.grid.network import BusKind, Grid
from flier.grid.topology import slack_of
from flier.wording import counted, listed

AGREES_PU = 5e-4
_LEAST_SHORTFALL_PU = 1e-4
_AT_LIMIT_PU = 1e-3
_REPRODUCES_PU = 2e-3  # in the phasor: files round their angles to a hundredth of a degree


def stored_phasors(vm_pu: Floats, va_deg: Floats) -> Phasors:
    """NaN for every bus if the angles are all alike: that is a start, not a solution."""
    known = (vm_pu > 0) & np.isfinite(va_deg)
    known &= len(np.unique(va_deg[known])) > max(1, min(int(known.sum()) // 2, 4))
    return np.where(known, vm_pu * np.exp(1j * np.radians(va_deg)), np.nan)


def _aligned(grid: Grid) -> Phasors:
    """The stored voltages, turned so that each slack has our angle."""
    turn = np.angle(grid.buses.voltage * grid.buses.stored_pu.conj())[slack_of(grid)]
    return np.asarray(grid.buses.stored_pu * np.exp(1j * np.nan_to_num(turn)))


def gaps_pu(grid: Grid) -> Floats:
    """By bus, how far the phasor is from the stored one, whatever angle the slack has. Else 0."""
    buses = grid.buses
    gap = np.abs(buses.voltage - _aligned(grid))
    return np.where(buses.live & ~buses.internal & np.isfinite(gap), gap, 0)


def compared_with_stored(solved: Grid, as_read: Grid) -> Grid:
    """With notes on where the two differ, and with the units at limits, if those explain it."""
    nearest = solved = solved.with_generators(slice(None), shortfall_pu=0)
    notes, shortfall = [], _shortfalls(as_read)
    if shortfall.any():
        marked = solved.with_generators(slice(None), shortfall_pu=shortfall)
        try:
            limited = at_stored_limits(marked)
        except NoSolutionError:
            limited = None
        if limited is not None and gaps_pu(limited).max() <= _REPRODUCES_PU:
            notes.append(_limits_note(marked))
            solved, nearest = marked, min(solved, limited, key=lambda each: gaps_pu(each).max())
    if (gap := gaps_pu(nearest)).max() > AGREES_PU:
        notes.append(_gap_note(nearest, gap))
    return replace(solved, notes=(*solved.notes, *notes))


def _shortfalls(grid: Grid) -> Floats:
    """By unit, where all the regulators of a bus are stored at the limit that they ask past."""
    buses, units = grid.buses, grid.generators
    below = np.nan_to_num(buses.vm_pu - np.abs(buses.stored_pu))[units.bus]
    shortfall = np.where(units.shortfall_pu, units.shortfall_pu, below)
    limit = np.where(shortfall > 0, units.q_max_pu, units.q_min_pu)
    regulating = units.regulates & units.in_service & (buses.kind[units.bus] == BusKind.PV)
    at_limit = np.abs(units.power_pu.imag - limit) <= _AT_LIMIT_PU
    at_limit &= np.abs(shortfall) > _LEAST_SHORTFALL_PU
    free = sums(units.bus, (regulating & ~at_limit) * 1.0, len(buses))[units.bus]
    return np.where(regulating & (free == 0), shortfall, 0)


def _limits_note(grid: Grid) -> str:
    units, mva = grid.generators, grid.base_mva
    rows = np.flatnonzero(units.shortfall_pu)
    limit = np.where(units.shortfall_pu > 0, units.q_max_pu, units.q_min_pu)
    worst = rows[np.abs(units.power_pu.imag - limit)[rows].argmax()]
    places = listed(np.unique(grid.buses.number[units.bus[rows]]))
    note = (
        f"The file was solved with {counted(len(rows), 'generator')} at a reactive limit "
        f"(bus {places}), and the field model starts from there."
    )
    if (gap := gaps_pu(grid).max()) <= AGREES_PU:
        return note
    return (
        f"{note} The paper's model has no limits: the unit at bus {grid.number(units.bus[worst])} "
        f"makes {_short(units.power_pu.imag[worst] * mva)} Mvar against a limit of "
        f"{_short(limit[worst] * mva)}, and voltages differ from the stored ones by up to "
        f"{gap:.2g} p.u."
    )


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def _gap_note(grid: Grid, gap: Floats) -> str:
    buses, worst, off = grid.buses, int(gap.argmax()), gap > AGREES_PU
    ours, stored = buses.voltage[worst], _aligned(grid)[worst]
    return (
        f"The solution differs from the file's stored voltages by over {AGREES_PU:g} p.u. at "
        f"{counted(int(off.sum()), 'bus', 'buses')}, and most at bus {grid.number(worst)}: "
        f"{abs(ours):.4f} p.u. at {np.degrees(np.angle(ours)):.2f}°, against "
        f"{abs(stored):.4f} p.u. at {np.degrees(np.angle(stored)):.2f}°.{_imbalance(grid)}"
    )


def _imbalance(grid: Grid) -> str:
    """Where the stored voltages least agree with the file's own set points, or else its powers."""
    buses, admittance = grid.buses, admittance_matrix(grid)
    voltage = np.where(buses.live, _aligned(grid), 1)
    lacking = power_drawn(admittance, with_star_points(grid, voltage))
    lacking += buses.load_pu - buses.generation_pu
    lacking = np.nan_to_num(np.where(buses.kind == BusKind.PQ, lacking, lacking.real))
    worst = int(np.argmax(np.abs(lacking) * (buses.kind <= BusKind.PV) * ~buses.internal))
    moved = np.abs(buses.vm_pu - np.abs(voltage)) * (buses.kind != BusKind.PQ) * buses.live
    if (moved := np.nan_to_num(moved)).max() > 2 * AGREES_PU:
        at = int(moved.argmax())
        return (
            f" Bus {grid.number(at)} holds {buses.vm_pu[at]:.4f} p.u., and was stored at "
            f"{abs(voltage[at]):.4f}."
        )
    if not (mva := lacking[worst] * grid.base_mva):
        return ""
    reactive = f" and {abs(mva.imag):,.1f} Mvar" if mva.imag else ""
    return (
        f" The stored voltages leave {abs(mva.real):,.1f} MW{reactive} unbalanced at "
        f"bus {grid.number(worst)}."
    )


def with_star_points(grid: Grid, voltage: Phasors) -> Phasors:
    """With each internal node at the voltage that makes its currents add to zero."""
    admittance, star = (
        admittance_matrix(grid),
        grid.buses.internal & (grid.buses.kind == BusKind.PQ),
    )
    voltage, own = np.where(star, 0, voltage), admittance.diagonal()
    return np.where(star & (own != 0), -(admittance @ voltage) / np.where(own, own, 1), voltage)
