"""PMUs on a simulated grid with timed events: power flows, with no swings between them."""

import itertools
import math
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Phasors
from flier.errors import OptionError
from flier.events import after, parse_event
from flier.grid.models import under
from flier.grid.network import Grid
from flier.grid.powerflow import solve
from flier.sensing.mismatch import true_grid
from flier.sensing.noise import Noise, NoiseSpec, parse_noise
from flier.sensing.outcome import outcome_between
from flier.sensing.quantities import CURRENT_FLOOR_PU
from flier.sensing.sensors import Buses, observe, require_readings
from flier.sensing.simulator import check_seed
from flier.stream.blocks import Block
from flier.stream.session import Session

USUAL_NOISE = ("gaussian:0.0005", "drift:0.005")
_PATTERNS = 6  # of load drift, each of which wanders by itself
_DRIFT_S = 300.0  # how long the loads and the frequency take to forget where they were
_OFF_NOMINAL_HZ = 0.03
_BLOCK_S = 0.2


def parse_timed(text: str) -> tuple[float, str]:
    event, _, when = text.rpartition("@")
    try:
        if event and 0 <= (time_s := float(when)) < math.inf:
            return time_s, event
    except ValueError:
        pass
    raise OptionError(f"'{text}' is not a timed event. Write it like line:24-26@10, in seconds.")


class Simulated:
    """A source without end. Each event is named in the grid as the earlier ones left it."""

    def __init__(
        self,
        grid: Grid,
        pmus: Buses,
        events: Iterable[str] = (),
        *,
        rate: int = 30,
        noise: NoiseSpec = USUAL_NOISE,
        seed: int = 0,
        nominal_hz: int = 60,
        is_live: bool = False,
    ) -> None:
        """`events` are like "line:24-26@10". With `is_live`, frames come at the clock's pace."""
        self.grid, self.sessions, self.is_live = under(grid, "field"), list[Session](), is_live
        self._rate, self._nominal_hz, self._noise = rate, nominal_hz, parse_noise(noise)
        if replace(self._noise, gaussian=0, drift=0, mismatch=0) != Noise():
            raise OptionError("A stream's noise can be gaussian, drift and mismatch.")
        self._random = np.random.default_rng(check_seed(seed))
        self._sensors = require_readings(observe(self.grid, pmus))
        real = self.grid
        if self._noise.mismatch:
            real = true_grid(real, self._noise.mismatch, self._random)
        timed = sorted(map(parse_timed, events), key=lambda each: each[0])
        stages = [real]
        for _, event in timed:
            stages.append(after(stages[-1], parse_event(stages[-1], event)))
        self._starts_s = [time_s for time_s, _ in timed]
        self._states = self._with_drift(stages)

    def _with_drift(self, stages: Sequence[Grid]) -> Phasors:
        """(stages, 1 + patterns, phasors) the state, and what each pattern of drift adds to it."""
        first, count = stages[0], _PATTERNS * bool(self._noise.drift)
        draws = self._random.standard_normal((count, max(len(g.buses) for g in stages)))
        factors = 1 + self._noise.drift * draws / math.sqrt(_PATTERNS)

        def read(grid: Grid) -> Phasors:
            outcome = replace(outcome_between(first, grid), true_grid=first)
            at, live = outcome.measured(self._sensors), ~outcome.lost(self._sensors)
            currents = at.current_pu * live[self._sensors.terminal_reading]
            return np.concatenate([live * at.vm_pu * np.exp(1j * at.angle_rad), currents])

        states = []
        for grid in stages:
            loads = factors[:, : len(grid.buses)] * grid.buses.load_pu
            drifted = (solve(grid.with_buses(slice(None), load_pu=load)) for load in loads)
            state = read(grid)
            states.append([state, *(read(each) - state for each in drifted)])
        return np.array(states)

    def blocks(self) -> Generator[Block | str | None, None, None]:
        began, start_s = time.monotonic(), time.time() if self.is_live else None
        for block in self.frames():
            if self.is_live:
                time.sleep(max(began + block.times_s[-1] - time.monotonic(), 0))
            yield replace(block, start_s=start_s)

    def frames(self) -> Iterator[Block]:
        sensors, random, rate = self._sensors, self._random, self._rate
        names, count = (tuple(sensors.numbers), tuple(sensors.terminal_names)), len(sensors)
        size, kept = max(round(_BLOCK_S * rate), 1), math.exp(-1 / (_DRIFT_S * rate))
        wander, turn = np.zeros(self._states.shape[1]), 0.0  # the frequency's, then the patterns'
        for first in itertools.count(0, size):
            times_s, weights = (first + np.arange(size)) / rate, []
            for step in random.standard_normal((size, len(wander))) * math.sqrt(1 - kept**2):
                weights.append(wander := kept * wander + step)
            mix = np.array(weights)
            off_hz, mix[:, 0] = _OFF_NOMINAL_HZ * (1 + mix[:, 0]), 1
            turns = turn + 2 * np.pi * np.cumsum(off_hz) / rate
            turn = float(turns[-1]) % (2 * np.pi)
            stage = np.searchsorted(self._starts_s, times_s, "right")
            rows = np.einsum("fp,fpc->fc", mix, self._states[stage]) * np.exp(1j * turns)[:, None]
            scale = np.abs(rows) + CURRENT_FLOOR_PU * (np.arange(sensors.phasors) >= count)
            real, imaginary = random.standard_normal((2, *rows.shape))
            rows += self._noise.gaussian * scale * (real + 1j * imaginary)
            yield Block(
                times_s, *names, rows[:, :count], rows[:, count:], self._nominal_hz + off_hz
            )
