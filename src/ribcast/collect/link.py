"""A byte stream to the router's SSH server, directly or through a jump host, with the keys that it may present."""

from __future__ import annotations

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
    with _connect(destination, timeout) as sock:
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
    with _connect(destination, timeout) as sock, paramiko.Transport(sock) as transport:
        try:
            transport.start_client(timeout=timeout)
            key = transport.get_remote_server_key()
        except (paramiko.SSHException, EOFError, OSError) as error:
            raise CollectError(f"cannot read the host key of {destination}: {error}") from None
    text = f"{key.get_name()} {key.get_base64()}"
    path = destination.known_hosts[0]
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(f"\n{destination.host_key_name} {text}\n")
    return text


@contextmanager
def _connect(destination: Destination, timeout: float) -> Iterator[socket.socket]:
    if destination.proxy:
        with _through_proxy(destination, timeout) as sock:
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
def _through_proxy(destination: Destination, timeout: float) -> Iterator[socket.socket]:
    """Paramiko's `ProxyCommand` spins when the program ends and drops its message, so this uses a socket pair."""
    ours, theirs = socket.socketpair()
    with ours, tempfile.TemporaryFile() as complaints:
        with theirs:
            proxy = subprocess.Popen(
                destination.proxy, stdin=theirs.fileno(), stdout=theirs.fileno(), stderr=complaints
            )
        try:
            ours.settimeout(timeout)
            try:
                answered = ours.recv(1, socket.MSG_PEEK)
            except TimeoutError:
                raise CollectError(
                    f"timed out after {timeout:g} s while connecting to {destination} through its jump host"
                ) from None
            if not answered:
                with suppress(subprocess.TimeoutExpired):
                    proxy.wait(1)
                complaints.seek(0)
                said = " ".join(complaints.read(4096).decode(errors="replace").split())[-300:]
                raise CollectError(f"cannot connect to {destination} through its jump host: {said or 'it hung up'}")
            yield ours
        finally:
            proxy.kill()
            proxy.wait()
