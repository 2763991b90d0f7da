"""The one reader of each feed. Every worker stands by, and the store says whose turn it is."""

import atexit
import logging
import os
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flier.errors import FlierError
from flier.sensing.recordings.export import recording_csv
from flier.stream import Finding, Watch
from flier.stream.blocks import Block
from flier.stream.simulated import Simulated
from flier.web.address import to_query
from flier.web.networks import load_case
from flier.web.pages.live.picture import Picture, clock_text
from flier.web.pages.live.setting import Setting
from flier.web.store import StoreError, save_upload
from flier.web.store.live import LEASE_S, claim_feed, clear_log, log_event, publish_feed, read_feed
from flier.web.uploads import UPLOAD

SOURCE, DEMONSTRATION = "source", "demonstration"
_SHOWN = "ieee57", (4, 13, 34), ("line:13-15@6", "line:12-17@18", "close:13-15@32")
_SHOWN_S = 50.0
_PUBLISH_S = 1.0
_RETRY_S = 10.0
_LEAVES_WITHIN_S = 3.0
_RESUMES_WITHIN_S = 300.0  # after a longer break, the changes that were adopted may be stale

_log = logging.getLogger(__name__)
_standing_by: dict[int, threading.Thread] = {}


def stand_by() -> None:
    """Start this process's thread, once, if the server has a source."""
    if os.getpid() not in _standing_by and os.environ.get("FLIER_WATCH", "").strip():
        thread = threading.Thread(target=_take_turns, daemon=True)
        if _standing_by.setdefault(os.getpid(), thread) is thread:
            thread.start()


def _take_turns() -> None:
    while setting := Setting.of_server():
        with suppress(StoreError):
            old = read_feed(SOURCE)
            if not (old and old.is_read):
                is_same = old and old.state["setting"] == setting.key
                given = (
                    old.state["given"] if old and is_same and old.age_s < _RESUMES_WITHIN_S else []
                )
                reader = Reader(SOURCE, setting.open, Picture(setting.key, given))
                if reader.claim():
                    reader.run()
        time.sleep(LEASE_S / 4)


def start_demonstration() -> None:
    """One runs at a time, for all viewers. It connects to nothing."""

    def opened(given: Any) -> tuple[str, Watch]:
        case, pmus, events = _SHOWN
        source = Simulated(load_case(case), pmus, events, is_live=True)
        return case, Watch(source.grid, source)

    reader = Reader(DEMONSTRATION, opened, Picture(), _SHOWN_S)
    if reader.claim():
        clear_log(DEMONSTRATION)
        threading.Thread(target=reader.run, daemon=True).start()


class Reader:
    def __init__(
        self,
        name: str,
        opened: Callable[[Any], tuple[str, Watch]],
        picture: Picture,
        for_s: float = float("inf"),
    ) -> None:
        self._name, self._opened, self._picture, self._for_s = name, opened, picture, for_s
        self._token, self._stop = secrets.token_hex(16), threading.Event()
        self._watching = threading.Thread(target=self._keep_watching, daemon=True)

    def claim(self) -> bool:
        return claim_feed(self._name, self._token, self._picture.state())

    def run(self) -> None:
        """Publishes from this thread, so that a long diagnosis does not cost it its place."""
        self._watching.start()
        atexit.register(self._leave)
        # A file that has ended keeps its reader, or the next worker would replay it.
        while not self._stop.wait(_PUBLISH_S) and (
            self._name == SOURCE or self._watching.is_alive()
        ):
            with suppress(StoreError):
                if not publish_feed(self._name, self._token, self._picture.state()):
                    break
        self._leave()
        atexit.unregister(self._leave)

    def _leave(self) -> None:
        """Hand over at once. A thread that is cut off at exit would also upset SuperLU."""
        self._stop.set()
        self._watching.join(_LEAVES_WITHIN_S)
        with suppress(StoreError):
            publish_feed(self._name, self._token, self._picture.state(), last=True)

    def _keep_watching(self) -> None:
        picture = self._picture
        while not self._stop.is_set():
            try:
                self._watch()
                picture.ended = True
                return
            except FlierError as error:
                picture.problem = str(error)
            except Exception:
                _log.exception("The live view's reader failed")
                picture.problem = "The reader failed. The server's log has the cause."
            if self._name == DEMONSTRATION:
                return
            self._stop.wait(_RETRY_S)

    def _watch(self) -> None:
        picture = self._picture
        picture.case, watch = self._opened(picture.given)
        picture.sessions, began = watch.source.sessions, time.monotonic()
        for item in watch.run(self._for_s):
            if self._stop.is_set():
                return
            if isinstance(item, Finding):
                with suppress(StoreError):
                    log_event(self._name, *self._entry(item))
            picture.take(item, watch.given)
            if isinstance(item, Block) and not watch.source.is_live:
                self._stop.wait(began + float(item.times_s[-1]) - time.monotonic())

    def _entry(self, finding: Finding) -> tuple[dict[str, Any], str | None]:
        """The log's entry, with a link that opens its frames on the grid as it then was."""
        picture, key, link = self._picture, None, ""
        with suppress(FlierError):  # an event is logged even if there is no room for its frames
            data = recording_csv(finding.recording).encode()
            name = f"Live event at {finding.disturbed_s:.0f} s"
            key = save_upload(data, f"{name}{', backwards' * finding.undone}.csv")
            windows = vars(finding.windows) if finding.windows else {}
            edges = {name: f"{start:.6f},{end:.6f}" for name, (start, end) in windows.items()}
            query = to_query(
                case=picture.case, given=finding.given, recording=UPLOAD + key, **edges
            )
            link = f"/recordings{query}"
        told = finding.to_dict()
        entry = {
            "when": clock_text(picture.start_s, finding.disturbed_s),
            "verdict": finding.verdict,
            "summary": finding.summary,
            "ranking": told["ranking"][:3],
            "adopted": finding.adopted,
            "link": link,
        }
        return entry, key
