"""The transport `napalm`: NETCONF on Junos, the XML agent on IOS-XR, and the drivers' SSH sessions elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from jnpr.junos import Device
from jnpr.junos.exception import RpcError, RpcTimeoutError
from napalm import get_network_driver
from napalm.base.exceptions import CommandTimeoutException
from napalm.pyIOSXR.exceptions import InvalidInputError
from netmiko import BaseConnection
from netmiko.exceptions import ReadTimeout

from ribcast.collect.connection import Connection
from ribcast.collect.failures import explain_failure
from ribcast.collect.link import PEER_NAME, Link
from ribcast.collect.login import Login
from ribcast.collect.shell import ShellConnection
from ribcast.collect.terminal import Sink
from ribcast.collect.via_netmiko import hang_up, session_arguments
from ribcast.errors import CollectError
from ribcast.platforms.base import Cli


class _RpcConnection(Connection):
    def __init__(self, driver: Any, cli: Cli, timeout: float) -> None:
        super().__init__(cli)
        self._driver = driver
        self._timeout = timeout

    def _show(self, command: str, encoding: str, sink: Sink) -> bool:
        try:
            answer = self._driver.cli([command], encoding=encoding)[command]
        except (RpcTimeoutError, CommandTimeoutException, ReadTimeout):
            raise CollectError(
                f"timed out: '{command}' gave no whole answer in {self._timeout:g} s. "
                "Raise the timeout, narrow the collection, or use the transport netmiko"
            ) from None
        except RpcError as error:
            answer = f"error: {error.message or 'refused'}"
        except InvalidInputError:
            answer = "% Invalid input detected"
        except Exception as error:
            raise CollectError(f"the output of '{command}' is cut short ({type(error).__name__})") from None
        sink(f"{answer}\n".encode())
        return True


class _CheckedDevice(Device):  # type: ignore[misc]
    """PyEZ drops the SSH config when it is given a socket, and the config is the only way to name known hosts."""

    def _sshconf_lkup(self) -> str | None:
        return self._ssh_config  # type: ignore[no-any-return]


@contextmanager
def connect(cli: Cli, link: Link, login: Login, timeout: float) -> Iterator[Connection]:
    name = str(cli.napalm_driver)
    options = {**session_arguments(link, login, timeout), "transport": "ssh"}
    try:
        driver = get_network_driver(name)(
            PEER_NAME, link.destination.username, login.password or "", timeout, {} if name == "junos" else options
        )
        driver.force_no_enable = True  # `ShellConnection` does it. The EOS driver ignores the option of this name.
        if name == "junos":
            driver.device = _junos_device(link, login, timeout)
        driver.open()
    except Exception as error:
        raise explain_failure(error, link.destination) from None
    # Such a driver's `cli()` holds an output in memory, and on EOS it turns a refused or broken answer into `{}`.
    if isinstance(driver.device, BaseConnection):
        try:
            yield ShellConnection(driver.device.remote_conn, cli, login, timeout)
        finally:
            hang_up(driver.device)
        return
    try:
        yield _RpcConnection(driver, cli, timeout)
        if name == "junos":
            with suppress(Exception):  # All is read, so a failed goodbye loses nothing.
                driver.close()
    finally:
        if isinstance(session := getattr(driver.device, "device", None), BaseConnection):
            hang_up(session)


def _junos_device(link: Link, login: Login, timeout: float) -> Any:
    """The one that NAPALM makes accepts any host key."""
    config = None
    if link.known_hosts:
        config = link.known_hosts.with_name("ssh_config")
        config.write_text(f"UserKnownHostsFile {link.known_hosts}\n")
    return _CheckedDevice(
        host=PEER_NAME,
        sock_fd=link.sock.fileno(),
        user=link.destination.username,
        password=login.password,
        ssh_private_key_file=link.destination.key_file,
        allow_agent=not login.password,
        look_for_keys=False,
        hostkey_verify=config is not None,
        ssh_config=config and str(config),
        conn_open_timeout=timeout,
        gather_facts=False,
        huge_tree=True,
    )
