"""A small BGP neighbour: it connects, sends its routes, also on request, keeps what it hears, and reconnects."""

from __future__ import annotations

import contextlib
import socket
import threading
from collections.abc import Iterable
from ipaddress import ip_address

from tests.lab import messages
from tests.lab.messages import Route
from tests.lab.namespace import Namespace

_RETRY_SECONDS = 0.25
_OPEN_ERROR = 2


class Speaker:
    def __init__(self, namespace: Namespace, address: str, asn: int, router_id: str, router_address: str) -> None:
        self.address, self.asn, self.router_id, self.router_address = address, asn, router_id, router_address
        self.busy = False  # It has read a message and not yet answered it.
        self.rejected = False  # The router refused its OPEN, so the session will not come up as configured.
        self._namespace = namespace
        self._updates: dict[str, bytes] = {}
        self._heard: list[bytes] = []  # The UPDATEs of this session, read only when asked for.
        self._connection: socket.socket | None = None
        self._established = False
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def announce(self, routes: Iterable[Route]) -> None:
        for route in routes:
            self.announce_encoded(route.prefix, messages.announcement(route, self.address))

    def announce_encoded(self, key: str, updates: bytes) -> None:
        """Adds ready-made UPDATE messages, in place of any under the same key."""
        with self._lock:
            self._updates[key] = updates
            self._send_if_established(updates)

    def withdraw(self, prefixes: Iterable[str]) -> None:
        with self._lock:
            for prefix in prefixes:
                del self._updates[prefix]
                self._send_if_established(messages.withdrawal(prefix))

    def received(self) -> dict[str, Route]:
        """What the router has announced on this session and not withdrawn, by prefix."""
        routes: dict[str, Route] = {}
        for withdrawn, announced in map(messages.read_update, list(self._heard)):
            for prefix in withdrawn:
                routes.pop(prefix, None)
            routes |= {route.prefix: route for route in announced}
        return routes

    def reset(self) -> None:
        """Drops the connection, as when the hold timer runs out."""
        with contextlib.suppress(OSError):
            if connection := self._connection:
                connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._closing.set()
        self.reset()
        if self._thread.is_alive():
            self._thread.join()

    def _send_if_established(self, data: bytes) -> None:
        if self._established and self._connection:
            with contextlib.suppress(OSError):  # The next session starts with the whole table.
                self._connection.sendall(data)

    def _keep_connected(self) -> None:
        version = ip_address(self.address).version
        while not self._closing.is_set():
            family = socket.AF_INET if version == 4 else socket.AF_INET6
            with contextlib.suppress(OSError), self._namespace.socket(family) as connection:
                self._connection = connection
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                connection.bind((self.address, 0))
                connection.settimeout(2)
                connection.connect((self.router_address, 179))
                connection.settimeout(None)
                connection.sendall(messages.open_message(self.asn, self.router_id, version))
                self._converse(connection)
            self._heard = []
            self._established = self.busy = False
            self._closing.wait(_RETRY_SECONDS)

    def _converse(self, connection: socket.socket) -> None:
        pending = b""
        # Peeking first leaves no moment at which a request is neither in the socket nor shown by `busy`.
        while not self._closing.is_set() and connection.recv(1, socket.MSG_PEEK):
            self.busy = True
            pending += connection.recv(1 << 16)
            while len(pending) >= messages.HEADER_SIZE and len(pending) >= (size := int.from_bytes(pending[16:18])):
                self._answer(connection, pending[18], pending[messages.HEADER_SIZE : size])
                pending = pending[size:]
            self.busy = False

    def _answer(self, connection: socket.socket, kind: int, body: bytes) -> None:
        if kind == messages.OPEN:
            connection.sendall(messages.message(messages.KEEPALIVE))
        elif kind == messages.UPDATE:
            self._heard.append(body)
        elif kind == messages.NOTIFICATION:
            self.rejected = body[0] == _OPEN_ERROR
        elif kind == messages.ROUTE_REFRESH or (kind == messages.KEEPALIVE and not self._established):
            with self._lock:
                self._established, self.rejected = True, False
                connection.sendall(b"".join(self._updates.values()))
