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
from ribcast.collect.shell import ShellConnection
from ribcast.platforms.base import Cli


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
def connect(cli: Cli, link: Link, login: Login, timeout: float) -> Iterator[Connection]:
    """Netmiko logs in. Its search for the prompt takes a log message for one, so `ShellConnection` does the rest."""
    try:
        session = ConnectHandler(
            device_type=cli.netmiko_device_type,
            host=PEER_NAME,
            username=link.destination.username,
            password=login.password,
            auto_connect=False,
            **session_arguments(link, login, timeout),
        )
        session.establish_connection()
    except Exception as error:
        raise explain_failure(error, link.destination) from None
    try:
        yield ShellConnection(session.remote_conn, cli, login, timeout)
    finally:
        hang_up(session)


def hang_up(session: Any) -> None:
    """`disconnect` would first wait for a prompt, which never comes after a timeout."""
    session.paramiko_cleanup()
