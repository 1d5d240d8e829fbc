"""A set of private namespaces that lives no longer than the process that made it."""

from __future__ import annotations

import ctypes
import errno
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

_CLONE_NEWNET = 0x40000000
_CLOSED_PORT, _PROBE_SECONDS = 9, 2.5
_ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL": "C", "VTYSH_PAGER": "cat"}

# The shell is process 1 inside. When its input closes it ends, and the kernel kills everything else in there.
_HOLDER = """
set -e
mount -t tmpfs -o mode=755 tmpfs /run
echo {name} > /proc/sys/kernel/hostname
echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad
ip link set lo up
{setup}
echo ready
read -r _
"""


class LabError(Exception):
    """The lab itself went wrong."""


class Namespace:
    """Its own network, mounts, host name and process IDs, with an empty /run."""

    def __init__(self, name: str, setup: str = "") -> None:
        script = _HOLDER.format(name=name, setup=setup)
        self._children: list[subprocess.Popen[bytes]] = []
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "bash", "-c", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_ENVIRONMENT,
            start_new_session=True,
        )
        assert self._holder.stdout
        if (said := self._holder.stdout.readline()) != b"ready\n":
            self._holder.communicate()
            raise LabError(f"cannot make namespaces: {said.decode().strip()}")
        self.pid = child_of(self._holder.pid)

    def path(self, inside: str) -> Path:
        """Where a path of this namespace is seen from outside."""
        return Path(f"/proc/{self.pid}/root{inside}")

    def command(self, *words: str) -> list[str]:
        return ["nsenter", f"--target={self.pid}", "--net", "--mount", "--uts", "--pid", *words]

    def attempt(self, *words: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            self.command(*words), input=stdin, capture_output=True, text=True, env=_ENVIRONMENT, check=False
        )

    def run(self, *words: str, stdin: str = "") -> str:
        done = self.attempt(*words, stdin=stdin)
        if done.returncode:
            raise LabError(f"{' '.join(words)} exited {done.returncode}: {stdin}{done.stdout}{done.stderr}")
        return done.stdout

    def ip(self, *commands: str) -> None:
        self.run("ip", "-batch", "-", stdin="".join(f"{command}\n" for command in commands))

    def start(self, *words: str, **streams: Any) -> subprocess.Popen[bytes]:
        """Starts a program that runs until it ends or the namespace closes."""
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL) | streams
        child = subprocess.Popen(self.command(*words), env=_ENVIRONMENT, start_new_session=True, **streams)
        self._children.append(child)
        return child

    def socket(self, family: int = socket.AF_INET) -> socket.socket:
        """A TCP socket on this namespace's network."""

        def make() -> socket.socket:
            with Path(f"/proc/{self.pid}/ns/net").open("rb") as handle:
                if ctypes.CDLL(None, use_errno=True).setns(handle.fileno(), _CLONE_NEWNET):
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            return socket.socket(family)

        # Joining a namespace moves only the calling thread, so a throwaway one does it.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(make).result()

    def reaches(self, source: str, target: str, hops: int) -> bool:
        """Whether packets get there and back: nothing listens on the port, so the target answers with a reset."""
        is_ipv6 = ":" in target
        with self.socket(socket.AF_INET6 if is_ipv6 else socket.AF_INET) as probe:
            level = (socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS) if is_ipv6 else (socket.IPPROTO_IP, socket.IP_TTL)
            probe.setsockopt(*level, hops)
            probe.settimeout(_PROBE_SECONDS)
            try:
                probe.bind((source, 0))
            except OSError:
                return False
            return probe.connect_ex((target, _CLOSED_PORT)) == errno.ECONNREFUSED

    def has_bgp_in_flight(self) -> bool:
        """Whether a BGP connection holds bytes that are not yet sent, acknowledged or read."""
        for table in ("tcp", "tcp6"):
            for row in Path(f"/proc/{self.pid}/net/{table}").read_text().splitlines()[1:]:
                _, local, remote, state, queues, timer, retries = row.split()[:7]
                is_cut_off = timer.startswith("04") or int(retries, 16) > 0  # It probes, or sends again.
                if (
                    state == "01"
                    and not is_cut_off
                    and "00B3" in (local[-4:], remote[-4:])
                    and queues != "00000000:00000000"
                ):
                    return True
        return False

    def close(self) -> None:
        if self._holder.returncode is None:
            self._holder.communicate(b"\n")
        for child in self._children:
            child.wait()


def child_of(pid: int) -> int:
    """The program that `unshare` or `nsenter` forked."""
    return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0])


def is_working(pid: int) -> bool:
    """Whether any thread of the process runs or waits for a processor."""
    states = (path.read_text().rpartition(")")[2].split()[0] for path in Path(f"/proc/{pid}/task").glob("*/stat"))
    return any(state != "S" for state in states)
