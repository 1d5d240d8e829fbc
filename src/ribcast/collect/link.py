"""A byte stream to the router's SSH server, directly or through a jump host, with the keys that it may present."""

from __future__ import annotations

import re
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import paramiko

from ribcast.collect.ssh_config import Destination
from ribcast.errors import CollectError

# The SSH libraries get an open socket, and look its key up under this name.
PEER_NAME = "router.invalid"
_SECONDS_TO_ASK = 10


@dataclass(frozen=True)
class Link:
    destination: Destination
    sock: socket.socket
    known_hosts: Path | None  # The router's keys under `PEER_NAME`; None if any key will do.


@contextmanager
def open_link(destination: Destination, scratch: Path, timeout: float) -> Iterator[Link]:
    keys = [] if destination.host_key_policy == "ignore" else _known_keys(destination)
    if not keys and destination.host_key_policy == "accept-new":
        keys = [_learn_key(destination, timeout)]
    with open_socket(destination, timeout) as sock:
        if destination.host_key_policy == "ignore":
            yield Link(destination, sock, None)
            return
        if not keys:
            raise CollectError(
                f"the host key of {destination} is not known. Check it and add it to {destination.known_hosts[0]}, "
                "for instance by logging in once with ssh"
            )
        known_hosts = scratch / "known_hosts"
        known_hosts.write_text("".join(f"{PEER_NAME} {key}\n" for key in keys))
        yield Link(destination, sock, known_hosts)


def _known_keys(destination: Destination) -> list[str]:
    """Each as `type base64`. Paramiko's own reader stops at `@revoked` lines and knows no wildcards."""
    trusted, revoked = [], set()
    for path in destination.known_hosts:
        for line in _lines_about(destination.host_key_name, path):
            words = line.split()
            if words[0] == "@revoked":
                revoked.add(" ".join(words[2:4]))
            elif not words[0].startswith(("#", "@")):
                trusted.append(" ".join(words[1:3]))
    usable = [key for key in trusted if key not in revoked]
    if revoked and not usable:
        raise CollectError(f"the host key of {destination} is marked as revoked")
    return usable


def _lines_about(name: str, path: Path) -> list[str]:
    if not path.is_file():
        return []
    try:
        command = ["ssh-keygen", "-F", name, "-f", str(path)]
        found = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        raise CollectError("checking host keys needs ssh-keygen; install the OpenSSH client") from None
    return [line for line in found.stdout.splitlines() if line.strip()]


def _learn_key(destination: Destination, timeout: float) -> str:
    with open_socket(destination, timeout) as sock, paramiko.Transport(sock) as transport:
        try:
            transport.start_client(timeout=timeout)
            key = transport.get_remote_server_key()
        except paramiko.ssh_exception.IncompatiblePeer:
            raise old_algorithms(destination) or CollectError(f"cannot agree on SSH with {destination}") from None
        except (paramiko.SSHException, EOFError, OSError) as error:
            raise CollectError(f"cannot read the host key of {destination}: {error}") from None
    text = f"{key.get_name()} {key.get_base64()}"
    path = destination.known_hosts[0]
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(f"\n{destination.host_key_name} {text}\n")
    return text


def old_algorithms(destination: Destination) -> CollectError | None:
    """The error for a router that offers no key exchange, host key or cipher that Paramiko has."""
    known = paramiko.Transport
    wanted = {
        "key exchange": known._preferred_kex,
        "host key": known._preferred_keys,
        "cipher": known._preferred_ciphers,
    }
    lacking = [
        f"the {kind} algorithm {' or '.join(offered)}"
        for (kind, ours), offered in zip(wanted.items(), _offered_algorithms(destination), strict=False)
        if not set(ours) & set(offered)
    ]
    if not lacking:
        return None
    return CollectError(
        f"{destination} offers only {' and '.join(lacking)}, which this Paramiko does not have; no key was compared. "
        "Enable newer SSH algorithms on the router, or run: pip install 'paramiko<5', which has ssh-rsa and SHA-1"
    )


def _offered_algorithms(destination: Destination) -> list[list[str]]:
    """The first three lists of the server's opening message, which is not encrypted."""
    try:
        with open_socket(destination, _SECONDS_TO_ASK) as sock, sock.makefile("rb") as stream:
            sock.sendall(b"SSH-2.0-ribcast\r\n")
            if not any(stream.readline(256).startswith(b"SSH-") for _ in range(100)):
                return []
            packet = stream.read(min(int.from_bytes(stream.read(4)), 1 << 16))
    except (OSError, CollectError):
        return []
    message = paramiko.Message(packet[18:])  # After the length of the padding, the type and the cookie.
    return [re.findall(r"[\w@.+-]{1,64}", message.get_binary().decode("latin-1"))[:20] for _ in range(3)]


@contextmanager
def open_socket(
    destination: Destination, timeout: float, *, server_speaks_first: bool = True
) -> Iterator[socket.socket]:
    if destination.proxy:
        with _through_proxy(destination, timeout, server_speaks_first) as sock:
            yield sock
        return
    try:
        sock = socket.create_connection((destination.host, destination.port), timeout)
    except TimeoutError:
        raise CollectError(f"timed out after {timeout:g} s while connecting to {destination}") from None
    except (OSError, UnicodeError) as error:
        raise CollectError(f"cannot connect to {destination}: {getattr(error, 'strerror', None) or error}") from None
    with sock:
        yield sock


@contextmanager
def _through_proxy(destination: Destination, timeout: float, server_speaks_first: bool) -> Iterator[socket.socket]:
    """Paramiko's `ProxyCommand` spins when the program ends and drops its message, so this uses a socket pair."""
    ours, theirs = socket.socketpair()
    with ours, tempfile.TemporaryFile() as complaints:
        with theirs:
            proxy = subprocess.Popen(
                destination.proxy, stdin=theirs.fileno(), stdout=theirs.fileno(), stderr=complaints
            )

        def complaint() -> str:
            with suppress(subprocess.TimeoutExpired):
                proxy.wait(1)
            complaints.seek(0)
            return " ".join(complaints.read(4096).decode(errors="replace").split())[-300:]

        failure = f"cannot connect to {destination} through its jump host"
        try:
            ours.settimeout(timeout)
            try:
                hung_up = server_speaks_first and not ours.recv(1, socket.MSG_PEEK)
            except TimeoutError:
                raise CollectError(
                    f"timed out after {timeout:g} s while connecting to {destination} through its jump host"
                ) from None
            if hung_up:
                raise CollectError(f"{failure}: {complaint() or 'it hung up'}")
            try:
                yield ours
            except CollectError:
                if not server_speaks_first and (said := complaint()) and proxy.poll():
                    raise CollectError(f"{failure}: {said}") from None
                raise
        finally:
            proxy.kill()
            proxy.wait()
