"""Data frames, in any mixture of the four number formats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.stream.c37.config import FLOAT_ANALOGS, FLOAT_FREQUENCY, FLOAT_PHASORS, POLAR, Config
from flier.stream.c37.framing import FrameError

NO_DATA = 0x8000  # as STAT, and as an integer value
CONFIG_CHANGE = 0x0400  # a bit of STAT
_ANGLE_RAD, _SCALE, _DEVIATION_HZ = 1e-4, 1e-5, 1e-3  # a bit


@dataclass(frozen=True, eq=False)
class Data:
    phasors: Phasors  # of all stations in turn, in V and A; NaN where absent
    status: Ints  # by station: STAT
    frequency_hz: Floats  # by station


class Layout:
    """Where each value lies in a data frame's body, counted in words of 16 bits."""

    def __init__(self, config: Config) -> None:
        self.config, stations = config, config.stations
        at, status, frequency, first = 0, [], [], list[int]()
        for station in stations:
            step = 4 if station.format & FLOAT_PHASORS else 2
            status.append(at)
            frequency.append(end := at + 1 + step * len(station.phasors))
            first += range(at + 1, end, step)
            at = end + (4 if station.format & FLOAT_FREQUENCY else 2) + station.digitals
            at += station.analogs * (2 if station.format & FLOAT_ANALOGS else 1)
        self._words = at
        self._status, self._frequency = np.array(status), np.array(frequency)
        formats = np.array([station.format for station in stations])
        self.station = np.repeat(np.arange(len(stations)), [len(s.phasors) for s in stations])
        self._polar = formats[self.station] & POLAR > 0
        self._float = formats[self.station] & FLOAT_PHASORS > 0
        self._parts = np.array(first, int) + np.outer([0, 1], 1 + self._float)
        self._float_frequency = formats & FLOAT_FREQUENCY > 0
        self._nominal_hz = np.array([station.nominal_hz for station in stations])
        scale = _SCALE * np.array([p.scale for s in stations for p in s.phasors])
        self._units = np.where(self._float, 1, [scale, np.where(self._polar, _ANGLE_RAD, scale)])

    def read(self, body: bytes) -> Data:
        if len(body) != 2 * self._words:
            raise FrameError("The data frame does not have its configuration's length.")
        words = np.frombuffer(body, ">u2").astype(np.uint32)
        with np.errstate(all="ignore"):
            parts = _numbers(words, self._parts, self._float)
            marked = (words[self._parts] == NO_DATA) & ~self._float
            # An integer magnitude has no sign.
            parts[0] = np.where(self._polar & ~self._float, words[self._parts[0]], parts[0])
            one, other = parts * self._units
            phasors = np.where(self._polar, one * np.exp(1j * other), one + 1j * other)
            phasors[(marked[1] & (marked[0] | self._polar)) | ~np.isfinite(phasors)] = np.nan
            given = _numbers(words, self._frequency, self._float_frequency)
        frequency = np.where(self._float_frequency, given, self._nominal_hz + _DEVIATION_HZ * given)
        return Data(phasors, words[self._status].astype(int), frequency)

    def write(self, data: Data) -> bytes:
        """Analogs, digitals and the rate of change of frequency are left at zero."""
        words, phasors = np.zeros(self._words, np.uint32), data.phasors
        parts = np.where(
            self._polar, [np.abs(phasors), np.angle(phasors)], [phasors.real, phasors.imag]
        )
        parts = np.where(np.isnan(phasors), np.nan, parts / self._units)
        _put(words, self._parts, self._float, parts)
        deviation = (data.frequency_hz - self._nominal_hz) / _DEVIATION_HZ
        frequency = np.where(self._float_frequency, data.frequency_hz, deviation)
        _put(words, self._frequency, self._float_frequency, frequency)
        words[self._status] = data.status
        return words.astype(">u2").tobytes()


def _numbers(words: NDArray[np.uint32], at: Ints, is_float: Flags) -> Floats:
    wide = (words[at] << 16 | words[at + 1]).view(np.float32)
    return np.where(is_float, wide.astype(float), words[at].astype(np.int16))


def _put(words: NDArray[np.uint32], at: Ints, is_float: Flags, values: Floats) -> None:
    bits = values[..., is_float].astype(np.float32, order="C").view(np.uint32)
    words[at[..., is_float]], words[at[..., is_float] + 1] = bits >> 16, bits & 0xFFFF
    whole = np.nan_to_num(values[..., ~is_float], nan=NO_DATA).round().astype(int)
    words[at[..., ~is_float]] = whole & 0xFFFF
