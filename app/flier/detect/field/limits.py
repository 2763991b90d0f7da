"""What reactive limits add to an outcome that was solved without them, to first order."""

from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.linearisation import Linearisation
from flier.sensing.outcome import Outcome

_MOST_UNITS = 24
_MOST_ROUNDS = 4
_LEAST_EXCESS_PU = 1e-4


def within_limits(linear: Linearisation, outcome: Outcome) -> tuple[Outcome, Floats] | None:
    """The outcome with units held at their limits, and the Q held back; None if none reaches one.

    Holding a unit is the same as drawing from its bus all that its regulator asks for beyond the
    limit. That lowers the voltage, so it asks for more, and its neighbours may reach theirs.
    """
    units, n, injections = linear.grid.generators, len(linear.grid.buses), linear.injections
    assert outcome.output_shift is not None
    stiffness, free = injections.stiffness_pu, units.limited & (injections.at_limit == 0)
    free[outcome.tripped] = False
    asked = start = (units.power_pu + outcome.output_shift).imag
    held, steps, limit = np.empty(0, int), np.empty((0, 2 * n)), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        allowed = asked.clip(units.q_min_pu, np.maximum(units.q_max_pu, units.q_min_pu))
        excess = np.abs(asked - allowed) * free
        new = np.argsort(-excess)[: min(np.sum(excess > _LEAST_EXCESS_PU), _MOST_UNITS - len(held))]
        if not len(new):
            break
        free[new], held, limit = False, np.append(held, new), np.append(limit, allowed[new])
        steps = np.vstack(
            [steps, linear.solve(-1.0 * (n + units.bus[new, None] == np.arange(2 * n)))]
        )
        more = -stiffness[:, None] * steps[:, n + units.bus].T  # asked for, for each p.u. drawn
        drawn = np.linalg.lstsq(np.eye(len(held)) - more[held], start[held] - limit)[0]
        asked = start + more @ drawn
    if not len(held):
        return None
    step, held_back = drawn @ steps, np.zeros(len(units))
    turn = injections.turn(linear.state + step)
    step[:n] -= turn
    held_back[held] = start[held] - limit
    asked[held] = limit
    change = -injections.pickup_pu * turn[units.bus] + 1j * (asked - start)
    return replace(
        outcome, shift=outcome.shift + step, output_shift=outcome.output_shift + change
    ), held_back
