"""The transport `netmiko`: an SSH session at the router's command line."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from netmiko import ConnectHandler

from ribcast.collect.connection import Connection
from ribcast.collect.failures import explain_failure
from ribcast.collect.link import PEER_NAME, Link
from ribcast.collect.login import Login
from ribcast.collect.terminal import Sink, Terminal
from ribcast.collect.vtysh import enter_vtysh
from ribcast.errors import CollectError

LINUX = "linux"
_ENCODING_PIPES = {
    ("arista_eos", "json"): " | json",
    ("cisco_nxos", "json"): " | json",
    ("juniper_junos", "json"): " | display json",
    ("juniper_junos", "xml"): " | display xml",
}
_WITH_ENABLE_MODE = ("cisco_ios", "cisco_xe", "arista_eos")


class ShellConnection(Connection):
    def __init__(self, session: Any, link: Link, login: Login, timeout: float) -> None:
        """`session` is a Netmiko connection that is logged in."""
        self._device_type = session.device_type
        self._terminal = Terminal(session.remote_conn, timeout)
        if self._device_type == LINUX:
            enter_vtysh(self._terminal, login)
        elif self._device_type in _WITH_ENABLE_MODE and self._terminal.prompt.endswith(">"):
            self._enable(link, login)

    def _enable(self, link: Link, login: Login) -> None:
        """The running config needs it. Netmiko's `enable` meets a wrong password with a timeout."""
        self._terminal.converse("enable")
        if self._terminal.asks_for_password and login.enable_password:
            self._terminal.type_password(login.enable_password)
        if not self._terminal.prompt.endswith("#"):
            problem = "refused the enable password" if login.enable_password else "needs an enable password"
            raise CollectError(f"{link.destination} {problem}")

    def _show(self, command: str, encoding: str, sink: Sink) -> None:
        pipe = _ENCODING_PIPES.get((self._device_type, encoding), "")
        self._terminal.run(command if pipe in command else command + pipe, sink)


def session_arguments(link: Link, login: Login, timeout: float) -> dict[str, Any]:
    """For Netmiko, and for the NAPALM drivers that are built on it."""
    return {
        "sock": link.sock,
        "use_keys": link.destination.key_file is not None,
        "key_file": link.destination.key_file,
        "allow_agent": not login.password,
        "ssh_strict": link.known_hosts is not None,
        "alt_host_keys": link.known_hosts is not None,
        "alt_key_file": str(link.known_hosts or ""),
        "conn_timeout": timeout,
        "auth_timeout": timeout,
        "banner_timeout": timeout,
        "read_timeout_override": timeout,
        "keepalive": 30,
    }


@contextmanager
def connect(driver_name: str, link: Link, login: Login, timeout: float) -> Iterator[Connection]:
    try:
        session = ConnectHandler(
            device_type=driver_name,
            host=PEER_NAME,
            username=link.destination.username,
            password=login.password,
            **session_arguments(link, login, timeout),
        )
    except Exception as error:
        raise explain_failure(error, link.destination) from None
    try:
        yield ShellConnection(session, link, login, timeout)
    finally:
        hang_up(session)


def hang_up(session: Any) -> None:
    """`disconnect` would first wait for a prompt, which never comes after a timeout."""
    session.paramiko_cleanup()
