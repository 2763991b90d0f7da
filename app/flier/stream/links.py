"""A connection to a PMU or a concentrator, which is made again whenever it fails."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from flier.errors import OptionError
from flier.stream.c37.framing import Command, command
from flier.stream.session import Sample, Session

SILENT_S = 5.0
_USUAL_PORTS = {"tcp": 4712, "udp": 4713}
_POLL_S = 0.2  # also the pause between commands, since some devices take one for each read
_ASK_AGAIN_S = 1.0
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.25, 5.0


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    idcode: int = 1

    @classmethod
    def parse(cls, text: str) -> "Address":
        try:
            url = urlsplit(text.strip())
            idcode = int(url.path.strip("/") or 1)
            if url.hostname and url.port != 0 and 0 <= idcode <= 0xFFFF and not url.query:
                url.hostname.encode("idna")
                usual = _USUAL_PORTS[url.scheme]
                return cls(url.scheme, url.hostname, url.port or usual, idcode)
        except (ValueError, KeyError):
            pass
        raise OptionError(
            f"'{text}' is not a source. Write it like tcp://HOST:4712 or udp://HOST:4713, "
            "and add /7 for a device whose IDCODE is 7."
        )


class Link(threading.Thread):
    """Reads until `stop` is set, and hands each sample to `deliver`."""

    def __init__(self, text: str, deliver: Callable[[Sample], None], stop: threading.Event) -> None:
        super().__init__(daemon=True)
        self._address, self._deliver, self._ended = Address.parse(text), deliver, stop
        self.session = Session(text)
        self._has_answered = False

    def run(self) -> None:
        session, wait_s = self.session, _FIRST_WAIT_S
        while not self._ended.is_set():
            frames = session.counts["frames"]
            try:
                connection, commands = self._open()
                with connection:
                    self._read(connection, commands)
            except OSError as error:
                is_silent = isinstance(error, TimeoutError)
                if session.counts["frames"] > frames:
                    session.counts["silences" if is_silent else "drops"] += 1
                    wait_s = _FIRST_WAIT_S
                session.state = "silent" if is_silent else (error.strerror or str(error)).lower()
                if not is_silent:
                    self._ended.wait(wait_s)
                    wait_s = min(2 * wait_s, _LONGEST_WAIT_S)

    def _open(self) -> tuple[socket.socket, bool]:
        """A socket, and whether the other end takes commands."""
        place = self._address.host, self._address.port
        if self._address.scheme == "tcp":
            return socket.create_connection(place, SILENT_S), True
        family, kind, _, _, found = socket.getaddrinfo(*place, type=socket.SOCK_DGRAM)[0]
        connection = socket.socket(family, kind)
        if not self._has_answered:
            with suppress(OSError):  # a free port of this computer: the device sends to it unasked
                connection.bind(found)
                return connection, False
        try:
            connection.connect(found)
        except OSError:
            connection.close()
            raise
        return connection, True

    def _read(self, connection: socket.socket, commands: bool) -> None:
        session, started = self.session, False
        session.reconnected()
        connection.settimeout(_POLL_S)

        def send(what: Command) -> None:
            idcode = session.idcode if not session.wants_config or started else None
            if commands:
                connection.sendall(command(idcode or self._address.idcode, what, int(time.time())))

        send(Command.STOP)
        heard = time.monotonic()
        ask_at = heard + _POLL_S
        while not self._ended.is_set():
            with suppress(TimeoutError):
                data = connection.recv(0x10000)
                if not data and self._address.scheme == "tcp":
                    raise ConnectionError("closed by the source")
                for sample in session.feed(data):
                    session.state = "receiving"
                    self._has_answered = commands
                    self._deliver(sample)
                    heard = time.monotonic()
            now, layout = time.monotonic(), session.layout
            if session.wants_config and now >= ask_at:
                send(Command.CFG2)
                ask_at = now + _ASK_AGAIN_S
            elif not (session.wants_config or started):
                send(Command.START)
                started, ask_at = True, now + _POLL_S
            if now - heard > max(SILENT_S, 3 * layout.config.period_s if layout else 0):
                raise TimeoutError
        send(Command.STOP)
