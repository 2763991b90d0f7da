"""The AC power flow equations and their derivatives.

A state has 2n *slots*: every angle, then every magnitude. Equation i balances real power at
bus i and equation n + i its reactive power, except that a held slot's equation is its set point.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flier.arrays import Flags, Floats, Ints, Phasors, Sparse
from flier.grid.injections import Injections
from flier.grid.injections import held_slots as held_slots
from flier.grid.network import Grid

_SMALL_TURN = 0.04  # rad: up to here, three terms give the sine within 4e-14


def state_of(grid: Grid) -> Floats:
    return np.concatenate([grid.buses.va_rad, grid.buses.vm_pu])


def phasors_of(state: Floats) -> Phasors:
    """Voltages of a state, or of a stack of them along the first axis."""
    n = state.shape[-1] // 2
    angle, magnitude = state[..., :n], state[..., n:]
    voltage = np.empty(angle.shape, complex)
    voltage.real, voltage.imag = magnitude * np.cos(angle), magnitude * np.sin(angle)
    return voltage


def phasors_turned(unit: Phasors, turn: Floats, magnitude: Floats) -> Phasors:
    """magnitude · unit · exp(j turn). Where most turns are small, a series is thrice as quick."""
    squared = turn * turn
    sine = squared * (1 / 120)
    sine -= 1 / 6
    sine *= squared
    sine += 1
    sine *= turn
    cosine = squared * (-1 / 720)
    for term in 1 / 24, -1 / 2:
        cosine += term
        cosine *= squared
    cosine += 1
    wide = np.unravel_index(np.flatnonzero(squared > _SMALL_TURN**2), turn.shape)
    sine[wide], cosine[wide] = np.sin(turn[wide]), np.cos(turn[wide])
    voltage = np.empty(turn.shape, complex)
    np.multiply(magnitude, cosine, out=voltage.real)
    np.multiply(magnitude, sine, out=voltage.imag)
    voltage *= unit
    return voltage


def stacked(power: Phasors) -> Floats:
    """Complex power by bus, as real equations: P, then Q."""
    return np.concatenate([power.real, power.imag], axis=-1)


def admittance_matrix(grid: Grid) -> Sparse:
    branches, n = grid.branches, len(grid.buses)
    ends, diagonal = branches.live_ends, np.arange(n)
    own, far = branches.end_bus[ends], branches.far_bus[ends]
    values = [branches.y_own.ravel()[ends], branches.y_far.ravel()[ends], grid.buses.shunt_pu]
    places = np.concatenate([own, own, diagonal]), np.concatenate([own, far, diagonal])
    return sparse.csr_array((np.concatenate(values), places), shape=(n, n))


def power_drawn(admittance: Sparse, voltage: Phasors) -> Phasors:
    """S = v · conj(Y v): the power that leaves each bus into its branches and shunt."""
    drawn: Phasors = np.conj((admittance @ voltage.T).T, order="C")
    drawn *= voltage
    return drawn


def end_flow(grid: Grid, ends: Ints, own: Phasors, far: Phasors) -> Phasors:
    """The power into a branch at each end, for given voltages there and at the far end."""
    branches = grid.branches
    return own * np.conj(branches.y_own.ravel()[ends] * own + branches.y_far.ravel()[ends] * far)


@dataclass(frozen=True, eq=False)
class Slopes:
    """The power into every branch end (zero if out of service), and its derivatives."""

    flow: Phasors
    by_angle: Phasors  # by the end's own angle; the far angle has the opposite sign
    by_own_vm: Phasors
    by_far_vm: Phasors
    shunt_flow: Phasors  # by bus
    shunt_by_vm: Phasors
    degree: int  # flows scale with this power of a common factor on all magnitudes


def ac_slopes(grid: Grid, state: Floats) -> Slopes:
    """S = conj(y_own)|v|² + conj(y_far) v conj(v_far), differentiated term by term."""
    branches = grid.branches
    voltage, vm = phasors_of(state), state[len(grid.buses) :]
    own, far, live = branches.end_bus, branches.far_bus, np.repeat(branches.in_service, 2)
    local = live * branches.y_own.ravel().conj() * vm[own] ** 2
    across = live * voltage[own] * np.conj(branches.y_far.ravel() * voltage[far])
    shunt = grid.buses.shunt_pu.conj()
    return Slopes(
        flow=local + across,
        by_angle=1j * across,
        by_own_vm=(2 * local + across) / vm[own],
        by_far_vm=across / vm[far],
        shunt_flow=shunt * vm**2,
        shunt_by_vm=2 * shunt * vm,
        degree=2,
    )


def dc_slopes(grid: Grid) -> Slopes:
    """P = (θ − θ_far) / x. Magnitudes get the same susceptances, and never reach the angles."""
    branches, angle = grid.branches, grid.buses.va_rad
    susceptance = np.repeat(branches.in_service / branches.reactance_pu, 2).astype(complex)
    shift = np.outer(branches.shift_rad, [1, -1]).ravel()
    across = np.angle(np.exp(1j * (angle[branches.end_bus] - angle[branches.far_bus] - shift)))
    nothing = np.zeros(len(grid.buses), complex)
    return Slopes(
        flow=susceptance * across,
        by_angle=susceptance,
        by_own_vm=1j * susceptance,
        by_far_vm=-1j * susceptance,
        shunt_flow=nothing,
        shunt_by_vm=nothing,
        degree=0,
    )


def power_jacobian(
    grid: Grid,
    slopes: Slopes,
    held: Flags | None = None,
    more: tuple[Ints, Ints, Floats] | None = None,
) -> Sparse:
    """∂(P, Q)/∂(θ, |v|) plus `more` entries, with an identity row for each slot in `held`."""
    n, ends = len(grid.buses), grid.branches.live_ends
    own, far, bus = grid.branches.end_bus[ends], grid.branches.far_bus[ends], np.arange(n)
    by_angle = slopes.by_angle[ends]
    by_vm = slopes.by_own_vm[ends], slopes.by_far_vm[ends], slopes.shunt_by_vm
    values = stacked(np.concatenate([by_angle, -by_angle, *by_vm]))
    rows = np.concatenate([own, own, own, own, bus])
    rows = np.concatenate([rows, n + rows])
    columns = np.tile(np.concatenate([own, far, n + own, n + far, n + bus]), 2)
    if more is not None:
        rows, columns = np.append(rows, more[0]), np.append(columns, more[1])
        values = np.append(values, more[2])
    if held is not None:
        free, pinned = ~held[rows], np.flatnonzero(held)
        values = np.concatenate([values[free], np.ones(len(pinned))])
        rows, columns = (np.concatenate([index[free], pinned]) for index in (rows, columns))
    return sparse.csc_array((values, (rows, columns)), shape=(2 * n, 2 * n))


class Equations:
    """F(x) = 0 for one grid. Newton's method and the detector's chord steps both solve these."""

    def __init__(self, grid: Grid, at_limit: Ints | None = None) -> None:
        self.grid, self.injections = grid, Injections(grid, at_limit)
        self.admittance, self.held = admittance_matrix(grid), held_slots(grid)
        self.start = state_of(grid)

    def drawn(self, state: Floats) -> Phasors:
        return power_drawn(self.admittance, phasors_of(state))

    def mismatch(self, state: Floats, drawn: Phasors) -> Floats:
        """F for a state or a stack of them, given the power that it draws."""
        net, n, held = self.injections.net(state), len(self.grid.buses), np.flatnonzero(self.held)
        mismatch = np.empty_like(state)
        np.subtract(drawn.real, net.real, out=mismatch[..., :n])
        np.subtract(drawn.imag, net.imag, out=mismatch[..., n:])
        mismatch[..., held] = state[..., held] - self.start[held]
        return mismatch

    def jacobian(self, state: Floats, slopes: Slopes) -> Sparse:
        return power_jacobian(self.grid, slopes, self.held, self.injections.slopes(state))

    def at_state(self, state: Floats) -> Grid:
        """The grid at `state`, with whatever generation makes that state a solution."""
        return self.injections.moved_to(state, self.drawn(state))
