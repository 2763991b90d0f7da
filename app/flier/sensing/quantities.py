"""What is made of the phasors that a PMU reports. To add a quantity, add it to `QUANTITIES`.

Powers stand in for currents: they ignore the common angle, and behave when a current falls to zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flier.arrays import Floats, Phasors

CURRENT_FLOOR_PU = 0.1  # a current's noise is relative, but never less than at this current


class Point(NamedTuple):
    """The voltage where some channels are read, and the current at each one's terminal."""

    angle_rad: Floats
    vm_pu: Floats
    current_pu: Phasors

    @property
    def voltage(self) -> Phasors:
        return np.asarray(self.vm_pu * np.exp(1j * self.angle_rad))

    @property
    def power(self) -> Phasors:
        return np.asarray(self.voltage * self.current_pu.conj())


class Slope(NamedTuple):
    by_angle: Floats | float
    by_vm: Floats | float
    by_current: Phasors | complex  # the value changes by Re(by_current · δI)


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str  # that people read it in
    scale: float | None  # of that unit in one p.u. or rad; None for the MVA base
    value: Callable[[Point], Floats]
    slope: Callable[[Point], Slope]
    noise: Callable[[Point], Floats | float]  # its standard deviation, over the readings' sigma
    at_terminal: bool = False


def _power_slope(part: complex) -> Callable[[Point], Slope]:
    """Of Re(part · S), where S = V conj(I)."""

    def slope(at: Point) -> Slope:
        power = part * at.power
        return Slope(-power.imag, power.real / at.vm_pu, np.conj(part * at.voltage))

    return slope


def _power_noise(at: Point) -> Floats:
    current = np.abs(at.current_pu)
    return np.asarray(np.hypot(current, at.vm_pu * (current + CURRENT_FLOOR_PU)))


ANGLE = Quantity(
    "Angle", "°", math.degrees(1), lambda at: at.angle_rad, lambda _: Slope(1, 0, 0), lambda _: 1
)
MAGNITUDE = Quantity(
    "Voltage", "%", 100, lambda at: at.vm_pu, lambda _: Slope(0, 1, 0), lambda _: 1
)
ACTIVE = Quantity("P", "MW", None, lambda at: at.power.real, _power_slope(1), _power_noise, True)
REACTIVE = Quantity(
    "Q", "Mvar", None, lambda at: at.power.imag, _power_slope(-1j), _power_noise, True
)
QUANTITIES = (ANGLE, MAGNITUDE, ACTIVE, REACTIVE)
