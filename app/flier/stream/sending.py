"""Blocks as the frames of a concentrator, with one station for each bus."""

import math
from collections.abc import Iterator

import numpy as np

from flier.grid.network import Grid
from flier.grid.terminals import full_terminal_name
from flier.sensing.recordings.units import scale
from flier.stream.blocks import Block
from flier.stream.c37.config import Config, Phasor, Station, write_config
from flier.stream.c37.data import NO_DATA, Data, Layout
from flier.stream.c37.framing import Frame, Kind

IDCODE = 1


class Encoder:
    """Floats, in volts to neutral and amperes; in p.u. at a bus whose base kV is unknown."""

    def __init__(self, grid: Grid, like: Block, rate: int, nominal_hz: int = 60) -> None:
        stations, order, bases = [], [], []
        own = [int(name.partition("-")[0]) for name in like.terminals]
        for column, bus in enumerate(like.buses):
            ends = [k for k, at in enumerate(own) if at == bus]
            names = (full_terminal_name(grid, like.terminals[k]) for k in ends)
            # A name has 16 letters, and the station already says which bus this is.
            currents = (Phasor(f"I1 TO {name.partition('-')[2]}", True) for name in names)
            phasors = Phasor("V1"), *currents
            stations.append(Station(f"BUS {bus}", column + 1, phasors, nominal_hz=nominal_hz))
            order += [column, *(len(like.buses) + k for k in ends)]
            base_kv = float(grid.buses.base_kv[grid.position(bus)])
            bases += [scale(unit, base_kv, grid.base_mva) for unit in ("V-LN", *"A" * len(ends))]
        self._layout = Layout(Config(tuple(stations), rate))
        self._order, self._bases = np.array(order), np.nan_to_num(1 / np.array(bases), nan=1)
        self._nominal_hz, self.period_s = nominal_hz, self._layout.config.period_s
        self.config(0)  # too many stations are refused now, and not when a client asks

    def config(self, stamp_s: float, kind: Kind = Kind.CFG2) -> bytes:
        return self.frame(kind, stamp_s, write_config(self._layout.config))

    def frame(self, kind: Kind, stamp_s: float, body: bytes) -> bytes:
        base = self._layout.config.time_base
        second = math.floor(stamp_s)
        carried, fraction = divmod(round((stamp_s - second) * base), base)
        return Frame(kind, IDCODE, second + carried, fraction, body).packed()

    def frames(self, block: Block, start_s: float) -> Iterator[tuple[float, bytes]]:
        """Each frame's time in the stream, and its bytes."""
        rows = np.hstack([block.voltages, block.currents])[:, self._order] * self._bases
        for i, time_s in enumerate(block.times_s.tolist()):
            hertz = block.frequency_hz[i] if len(block.frequency_hz) else self._nominal_hz
            status = np.isnan(block.voltages[i]) * NO_DATA
            body = self._layout.write(Data(rows[i], status, np.full(len(status), hertz)))
            yield time_s, self.frame(Kind.DATA, start_s + time_s, body)
