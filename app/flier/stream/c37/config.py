"""The configuration frame, CFG-2: each station's channels and number format."""

import struct
from dataclasses import dataclass

from flier.stream.c37.framing import FrameError

POLAR, FLOAT_PHASORS, FLOAT_ANALOGS, FLOAT_FREQUENCY = 1, 2, 4, 8  # the bits of FORMAT
_NAME = 16
_STATION = struct.Struct(f">{_NAME}s5H")


@dataclass(frozen=True)
class Phasor:
    name: str
    is_current: bool = False
    scale: int = 0  # of integers, in 10⁻⁵ V or A a bit


@dataclass(frozen=True)
class Station:
    name: str
    idcode: int
    phasors: tuple[Phasor, ...]
    format: int = POLAR | FLOAT_PHASORS | FLOAT_ANALOGS | FLOAT_FREQUENCY
    analogs: int = 0
    digitals: int = 0  # words of 16 bits
    nominal_hz: int = 60


@dataclass(frozen=True)
class Config:
    stations: tuple[Station, ...]
    rate: int  # frames a second; if negative, seconds a frame
    time_base: int = 1_000_000

    @property
    def period_s(self) -> float:
        return 1 / self.rate if self.rate > 0 else float(-self.rate or 1)


def read_config(body: bytes) -> Config:
    try:
        time_base, count = struct.unpack_from(">IH", body)
        at, stations = 6, []
        for _ in range(count):
            name, idcode, form, phasors, analogs, digitals = _STATION.unpack_from(body, at)
            names = at + _STATION.size
            units = names + _NAME * (phasors + analogs + 16 * digitals)
            at = units + 4 * (phasors + analogs + digitals) + 4
            nominal, _ = struct.unpack_from(">HH", body, at - 4)
            channels = tuple(
                Phasor(_text(body[names + _NAME * i :][:_NAME]), unit >> 24 == 1, unit & 0xFFFFFF)
                for i, unit in enumerate(struct.unpack_from(f">{phasors}I", body, units))
            )
            hertz = 50 if nominal & 1 else 60
            stations.append(
                Station(_text(name), idcode, channels, form & 0xF, analogs, digitals, hertz)
            )
        (rate,) = struct.unpack(">h", body[at:])
    except struct.error as error:
        raise FrameError("The configuration's counts do not match its length.") from error
    if not (time_base := time_base & 0xFFFFFF) or not stations:
        raise FrameError("The configuration has no time base, or no station.")
    return Config(tuple(stations), rate, time_base)


def write_config(config: Config) -> bytes:
    parts = [struct.pack(">IH", config.time_base, len(config.stations))]
    for s in config.stations:
        counts = len(s.phasors), s.analogs, s.digitals
        parts.append(_STATION.pack(_padded(s.name), s.idcode, s.format, *counts))
        parts += [_padded(phasor.name) for phasor in s.phasors]
        parts.append(_padded("") * (s.analogs + 16 * s.digitals))
        parts += [struct.pack(">I", p.is_current << 24 | p.scale) for p in s.phasors]
        parts.append(bytes(4 * (s.analogs + s.digitals)))
        parts.append(struct.pack(">HH", s.nominal_hz == 50, 0))
    return b"".join([*parts, struct.pack(">h", config.rate)])


def _text(name: bytes) -> str:
    """Devices pad with NULs as well as spaces, and some put them inside a name."""
    try:
        text = name.decode()
    except UnicodeDecodeError:
        text = name.decode("latin-1")
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _padded(name: str) -> bytes:
    return name.encode("ascii", "replace")[:_NAME].ljust(_NAME)
