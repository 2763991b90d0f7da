"""Where blocks come from: the network, a capture of its bytes, or a recording."""

import math
import queue
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from flier.errors import FileError, OptionError
from flier.grid.network import Grid
from flier.sensing.recordings import Recording, load_recording
from flier.sensing.recordings.bundle import FilePath
from flier.sensing.recordings.reading import channels_at
from flier.stream.aligning import Aligner
from flier.stream.blocks import Block, Source
from flier.stream.c37.framing import SYNC, Splitter
from flier.stream.links import Link
from flier.stream.naming import Matcher
from flier.stream.session import Sample, Session

_BLOCK_S = 0.2  # frames are gathered for this long, since a block costs little more than a frame
_MOST_QUEUED = 2000  # samples that may arrive during a diagnosis, before the reading waits
_REPLAYED_FRAMES = 5
_CHUNK_BYTES = 0x10000

Channels = Mapping[str, Any] | None


def open_source(sources: Sequence[str], grid: Grid, channels: FilePath | Channels = None) -> Source:
    """Addresses, or the files of one recording, or one capture. Nothing connects yet."""
    addresses = [text for text in sources if "://" in text]
    if not sources or 0 < len(addresses) < len(sources):
        raise OptionError("The sources must be all addresses, or all files.")
    channels = channels_at(channels)
    if addresses:
        return Network(list(dict.fromkeys(addresses)), grid, channels)
    if len(sources) == 1 and _is_capture(Path(sources[0])):
        return Capture(Path(sources[0]), grid, channels)
    return Replay(load_recording(sources, grid, channels), grid)


class Network:
    """Each address is read in a thread of its own, so a diagnosis holds up none."""

    is_live = True

    def __init__(self, addresses: Sequence[str], grid: Grid, channels: Channels = None) -> None:
        self.grid, self._channels, self._stop = grid, channels, threading.Event()
        self._queue: queue.Queue[tuple[int, Sample, float]] = queue.Queue(_MOST_QUEUED)
        self._links = [
            Link(text, partial(self._put, i), self._stop) for i, text in enumerate(addresses)
        ]
        self.sessions = [link.session for link in self._links]

    def _put(self, source: int, sample: Sample) -> None:
        while not self._stop.is_set():
            with suppress(queue.Full):
                return self._queue.put((source, sample, time.monotonic()), timeout=_BLOCK_S)
        return None

    def blocks(self) -> Generator[Block | str | None, None, None]:
        aligner, matcher = Aligner(self.sessions), Matcher(self.sessions, self._channels)
        states = [session.state for session in self.sessions]
        for link in self._links:
            link.start()
        try:
            while True:
                if self._queue.qsize() < _MOST_QUEUED // 4:
                    time.sleep(_BLOCK_S)
                rows, now_s = [], time.monotonic()
                for _ in range(self._queue.qsize()):
                    source, sample, arrived_s = self._queue.get()
                    aligner.add(source, sample, arrived_s)
                    rows += aligner.ready(arrived_s)
                for i, session in enumerate(self.sessions):
                    if states[i] != (state := session.state):
                        states[i] = state
                        yield f"{session.name}: {state}."
                yield from matcher.take(rows + aligner.ready(now_s), self.grid)
                yield None
        finally:
            self._stop.set()
            for link in self._links:
                link.join(2 * _BLOCK_S)


class Capture:
    """A file of C37.118 frames, as a source sent them."""

    is_live = False

    def __init__(self, path: Path, grid: Grid, channels: Channels = None) -> None:
        self.grid, self._path, self._channels = grid, path, channels
        self.sessions = [Session(path.name)]

    def blocks(self) -> Generator[Block | str | None, None, None]:
        aligner, matcher = Aligner(self.sessions), Matcher(self.sessions, self._channels)
        (session,), clock_s = self.sessions, 0.0
        with self._path.open("rb") as file:
            while data := file.read(_CHUNK_BYTES):
                rows = []
                for sample in session.feed(data):
                    clock_s += sample.layout.config.period_s
                    aligner.add(0, sample, clock_s)
                    rows += aligner.ready(clock_s)
                yield from matcher.take(rows, self.grid)
        yield from matcher.take(aligner.ready(math.inf), self.grid, last=True)


def _is_capture(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(2 * _CHUNK_BYTES)
        return start[:1] == bytes([SYNC]) or len(Splitter().feed(start)) > 2
    return False


class Replay:
    is_live = False

    def __init__(self, recording: Recording, grid: Grid) -> None:
        if recording.is_snapshot:
            raise FileError(
                f"{recording.filename} is a snapshot, and a stream needs a time series. "
                "flier diagnose reads it."
            )
        self.grid, self._recording, self.sessions = grid, recording, list[Session]()

    def blocks(self) -> Generator[Block | str | None, None, None]:
        yield from self._recording.file_notes
        yield from self.frames()

    def frames(self) -> Iterator[Block]:
        whole = self._recording
        currents = whole.currents.reshape(len(whole.times_s), len(whole.terminals))
        block = Block(whole.times_s, whole.buses, whole.terminals, whole.frames, currents)
        for start in range(0, len(whole.times_s), _REPLAYED_FRAMES):
            yield block[start : start + _REPLAYED_FRAMES]
