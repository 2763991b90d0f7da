"""What every frame has: SYNC, FRAMESIZE, IDCODE, SOC and FRACSEC, then a body and a checksum."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

from flier.errors import FlierError, LimitError

SYNC = 0xAA
_HEAD = struct.Struct(">BBHHII")
_OVERHEAD = _HEAD.size + 2
_LONGEST = 0xFFFF
_VERSION = 1  # of 2005, which the 2011 standard keeps for all the frames that it did not add
_SAME_START = 6  # bytes that are equal in all of a stream's data frames


class FrameError(FlierError):
    """A frame's checksum is right, but its content is not."""


class Kind(IntEnum):
    DATA = 0
    HEADER = 1
    CFG1 = 2
    CFG2 = 3
    COMMAND = 4
    CFG3 = 5


class Command(IntEnum):
    STOP = 1
    START = 2
    HEADER = 3
    CFG1 = 4
    CFG2 = 5


class Frame(NamedTuple):
    kind: Kind
    idcode: int
    second: int  # since 1970, in UTC
    fraction: int  # in the configuration's time base, without the quality byte above it
    body: bytes

    def packed(self) -> bytes:
        size = len(self.body) + _OVERHEAD
        if size > _LONGEST:
            raise LimitError(
                f"A C37.118 frame holds {_LONGEST:,} bytes, not {size:,}. Send fewer PMUs."
            )
        kind = self.kind << 4 | _VERSION
        data = _HEAD.pack(SYNC, kind, size, self.idcode, self.second, self.fraction) + self.body
        return data + crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def command(idcode: int, what: Command, second: int) -> bytes:
    return Frame(Kind.COMMAND, idcode, second, 0, what.to_bytes(2, "big")).packed()


class Splitter:
    """Frames from bytes, however they are split, joined or damaged. It keeps one frame at most."""

    def __init__(self) -> None:
        self.damaged = 0  # stretches that were no frame, as after a bad checksum
        self._buffer, self._usual, self._lost = b"", b"", False

    def feed(self, data: bytes) -> list[Frame]:
        buffer, at, frames = self._buffer + data, 0, []
        while len(buffer) - at >= _OVERHEAD:
            size = _size_at(buffer, at)
            if size and at + size > len(buffer):
                if (following := self._usual_frame_after(buffer, at)) < 0:
                    break
            elif size and _is_sound(buffer[at : at + size]):
                _, kind, _, idcode, second, fraction = _HEAD.unpack_from(buffer, at)
                body = buffer[at + _HEAD.size : at + size - 2]
                frames.append(Frame(Kind(kind >> 4), idcode, second, fraction & 0xFFFFFF, body))
                if frames[-1].kind is Kind.DATA:
                    self._usual = buffer[at : at + _SAME_START]
                at, self._lost = at + size, False
                continue
            elif (following := buffer.find(SYNC, at + 1)) < 0:
                following = len(buffer)
            self.damaged += not self._lost
            at, self._lost = following, True
        self._buffer = buffer[at:]
        return frames

    def _usual_frame_after(self, buffer: bytes, at: int) -> int:
        """A damaged FRAMESIZE must not hold up the sound frames that come behind it."""
        while self._usual and (at := buffer.find(self._usual, at + 1)) >= 0:
            end = at + _size_at(buffer, at)
            if end <= len(buffer) and _is_sound(buffer[at:end]):
                return at
        return -1


def _size_at(buffer: bytes, at: int) -> int:
    """0 unless a frame could start here."""
    sync, kind, size = struct.unpack_from(">BBH", buffer, at)
    is_known = sync == SYNC and kind >> 4 <= Kind.CFG3 and 1 <= kind & 0xF <= 3
    return int(size) if is_known and size >= _OVERHEAD else 0


def _is_sound(frame: bytes) -> bool:
    return crc_hqx(frame, 0xFFFF) == 0  # CRC-CCITT, over the checksum too
