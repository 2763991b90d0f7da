"""The ways in which one reading can be bad, and which of them would mend a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse
from flier.detect.field.likelihood import Fitted
from flier.sensing.channels import Channels, Measured
from flier.sensing.quantities import CURRENT_FLOOR_PU

_GROSS = 0.2  # the usual size of a gross error: rad, p.u. of voltage, or a share of a current


@dataclass(frozen=True)
class BadReading:
    fault: Literal["clock", "voltage", "current"]
    row: int  # of the sensors' voltages or terminals

    @property
    def reading(self) -> tuple[bool, int]:
        """The same for both faults of one voltage."""
        return self.fault == "current", self.row


class BadData:
    """Each fault has two unknowns. A clock turns its PMU's phasors alike, so it moves no power."""

    def __init__(self, channels: Channels, after: Measured) -> None:
        sensors, (by_angle, by_vm, by_current) = channels.sensors, channels.slopes(after)
        buses, terminals = len(sensors), len(sensors.terminal)
        self.faults = [
            *(BadReading("clock", row) for row in range(buses)),
            *(BadReading("voltage", row) for row in range(buses)),
            *(BadReading("current", row) for row in range(terminals)),
        ]
        every, flows = np.arange(len(channels)), np.flatnonzero(channels.terminal >= 0)
        order = np.argsort(sensors.terminal)
        terminal: Ints = order[np.searchsorted(sensors.terminal[order], channels.terminal[flows])]
        size = np.maximum(*(np.abs(each.current_pu) for each in (after, channels.solved)))
        of_current = by_current[flows] * (size[terminal] + CURRENT_FLOOR_PU)
        entries = [
            (2 * channels.reading, every, channels.common_angle),
            (2 * (buses + channels.reading), every, by_angle),
            (2 * (buses + channels.reading) + 1, every, by_vm),
            (2 * (2 * buses + terminal), flows, of_current.real),
            (2 * (2 * buses + terminal) + 1, flows, of_current.imag),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        shape = 2 * len(self.faults), len(channels)
        self._shifts = sparse.csr_array((_GROSS * values, (rows, columns)), shape=shape)

    def shifts(self, faults: tuple[BadReading, ...]) -> Floats:
        """(2 × faults, channels)."""
        rows = [2 * self.faults.index(fault) + part for fault in faults for part in (0, 1)]
        return (
            np.asarray(self._shifts[rows].toarray())
            if rows
            else np.empty((0, self._shifts.shape[1]))
        )

    @cached_property
    def _products(self) -> Sparse:
        """(4 × faults, channels) each fault's two shifts times each other, channel by channel."""
        first, part = np.divmod(np.arange(4 * len(self.faults)), 2)
        return self._shifts[first].multiply(self._shifts[first // 2 * 2 + part]).tocsr()

    def gains(self, fitted: Fitted) -> Floats:
        """By fault, how much the log-likelihood would rise if that reading were bad."""
        shared = fitted.explained_by_unknowns(self._shifts).reshape(len(self.faults), 2, -1)
        own = (self._products @ fitted.covariance.weights**2).reshape(-1, 2, 2)
        information = np.eye(2) + own - shared @ shared.transpose(0, 2, 1)
        pull = (self._shifts @ fitted.pull).reshape(-1, 2, 1)
        squares = (pull * np.linalg.solve(information, pull)).sum(axis=(1, 2))
        return np.asarray((squares - np.linalg.slogdet(information)[1]) / 2)
