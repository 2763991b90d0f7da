"""A C37.118 source for any number of clients, over TCP or UDP."""

import errno
import math
import select
import socket
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from flier.errors import OptionError
from flier.stream.blocks import Block
from flier.stream.c37.framing import Command, Kind, Splitter
from flier.stream.sending import Encoder

_MOST_CLIENTS = 32
_MOST_UNSENT_BYTES = 4_000_000  # a client that falls further behind is dropped
_POLL_S = 0.1
_HEADER = b"FLiER: simulated or recorded phasors"


@dataclass(eq=False)
class _Client:
    connection: socket.socket  # over UDP, the server's own
    splitter: Splitter = field(default_factory=Splitter)
    unsent: bytearray = field(default_factory=bytearray)
    started: bool = False


class Server:
    """The stream's clock starts when the first client asks for data, and all see the same."""

    def __init__(self, encoder: Encoder, host: str, port: int, *, udp: bool = False) -> None:
        if not 0 <= port <= 65535:
            raise OptionError(f"--port must be from 0 to 65535, not {port}.")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._socket = socket.socket(family, socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, not udp)
            self._socket.bind((host, port))
            if not udp:
                self._socket.listen()
        except (OSError, TypeError) as error:
            self._socket.close()
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise OptionError(f"Port {port} is in use. Choose another with --port.") from error
            raise OptionError(f"Cannot listen on {host}, port {port}: {error}.") from error
        self._socket.setblocking(False)
        self._encoder, self._udp, self._clients = encoder, udp, dict[Any, _Client]()
        self.stopped = False  # another thread may set it
        name = f"[{host}]" if ":" in host else host
        self.address = f"{'udp' if udp else 'tcp'}://{name}:{self._socket.getsockname()[1]}"

    def serve(self, blocks: Iterable[Block], speed: float = 1, for_s: float = math.inf) -> None:
        """Until the blocks end. At any `speed`, the time stamps are those of real time."""
        try:
            while not (self.stopped or any(c.started for c in self._clients.values())):
                self._attend(_POLL_S)
            # On the standard's ticks, so that a client can align this stream with others.
            period_s, now_s = self._encoder.period_s, time.time()
            wait_s = -(now_s % 1) % min(period_s, 1)
            began, start_s = time.monotonic() + wait_s, now_s + wait_s
            frames = (each for block in blocks for each in self._encoder.frames(block, start_s))
            for time_s, frame in frames:
                self._attend(0)
                while not self.stopped and (early := began + time_s / speed - time.monotonic()) > 0:
                    self._attend(min(early, _POLL_S))
                if self.stopped or time_s >= for_s:
                    break
                for peer, client in list(self._clients.items()):
                    if client.started:
                        self._send(peer, frame)
            deadline = time.monotonic() + 1
            while any(c.unsent for c in self._clients.values()) and time.monotonic() < deadline:
                self._attend(_POLL_S)
        finally:
            for client in self._clients.values():
                client.connection.close()
            self._socket.close()

    def _attend(self, wait_s: float) -> None:
        peers = {client.connection: peer for peer, client in self._clients.items()}
        behind = [client.connection for client in self._clients.values() if client.unsent]
        readable, writable, _ = select.select(list({self._socket, *peers}), behind, [], wait_s)
        for connection in writable:
            self._send(peers[connection], b"")
        for connection in readable:
            if connection is self._socket:
                with suppress(OSError):
                    self._admit()
            elif peers[connection] in self._clients:
                data = b""
                with suppress(OSError):
                    data = connection.recv(4096)
                if data:
                    self._obey(peers[connection], data)
                else:
                    self._drop(peers[connection])

    def _admit(self) -> None:
        if self._udp:
            connection, (data, peer) = self._socket, self._socket.recvfrom(4096)
        else:
            data, (connection, peer) = b"", self._socket.accept()
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._clients.setdefault(peer, _Client(connection))
        self._obey(peer, data)
        if len(self._clients) > _MOST_CLIENTS:  # over UDP, those that have left cannot be told
            self._drop(next(iter(self._clients)) if self._udp else peer)

    def _obey(self, peer: Any, data: bytes) -> None:
        client, encoder = self._clients[peer], self._encoder
        for frame in client.splitter.feed(data):
            what = int.from_bytes(frame.body[:2], "big") if frame.kind is Kind.COMMAND else None
            if what in (Command.START, Command.STOP):
                client.started = what == Command.START
            elif what in (Command.CFG1, Command.CFG2):
                kind = Kind.CFG1 if what == Command.CFG1 else Kind.CFG2
                self._send(peer, encoder.config(time.time(), kind))
            elif what == Command.HEADER:
                self._send(peer, encoder.frame(Kind.HEADER, time.time(), _HEADER))

    def _send(self, peer: Any, frame: bytes) -> None:
        if (client := self._clients.get(peer)) is None:
            return
        try:
            if self._udp:
                client.connection.sendto(frame, peer)
            else:
                client.unsent += frame
                del client.unsent[: client.connection.send(client.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._drop(peer)
        if len(client.unsent) > _MOST_UNSENT_BYTES:
            self._drop(peer)

    def _drop(self, peer: Any) -> None:
        if (client := self._clients.pop(peer, None)) and not self._udp:
            client.connection.close()
