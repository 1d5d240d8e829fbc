"""The settings of the connections in ansible.netcommon. They hold even where that collection is not installed."""

from __future__ import annotations

import configparser
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ansible import constants

from ribcast.ansible.inventory import Host


@dataclass(frozen=True)
class Source:
    """Where one connection plugin looks for one setting, the strongest place first."""

    variables: tuple[str, ...]
    environment: str | None = None
    ini: tuple[str, str] | None = None

    def read(self, host: Host) -> Any:
        if (value := host.value(*self.variables)) is not None:
            return value
        if self.environment and os.environ.get(self.environment):
            return os.environ[self.environment]
        return (_ansible_cfg().get(*self.ini, fallback=None) or None) if self.ini else None


Setting = Mapping[str, Source]  # By plugin.

ADDRESS: Setting = {"libssh": Source(("ansible_libssh_host",)), "paramiko": Source(("ansible_paramiko_host",))}
PORT: Setting = {"paramiko": Source(("ansible_paramiko_port",))}
USER: Setting = {
    "libssh": Source(("ansible_libssh_user",), "ANSIBLE_LIBSSH_REMOTE_USER", ("libssh_connection", "remote_user")),
    "paramiko": Source(
        ("ansible_paramiko_user",), "ANSIBLE_PARAMIKO_REMOTE_USER", ("paramiko_connection", "remote_user")
    ),
}
PASSWORD: Setting = {
    "libssh": Source(("ansible_libssh_password", "ansible_libssh_pass")),
    "paramiko": Source(("ansible_paramiko_password", "ansible_paramiko_pass")),
    "netconf": Source(("ansible_netconf_password",)),
    "httpapi": Source(("ansible_httpapi_password", "ansible_httpapi_pass")),
}
KEY_FILE: Setting = {"paramiko": Source(("ansible_paramiko_private_key_file",))}
HOST_KEY_CHECKING: Setting = {
    plugin: Source((f"ansible_{plugin}_host_key_checking",), f"ANSIBLE_{plugin.upper()}_HOST_KEY_CHECKING", ini)
    for plugin, ini in (
        ("libssh", ("libssh_connection", "host_key_checking")),
        ("paramiko", ("paramiko_connection", "host_key_checking")),
        ("netconf", None),
    )
}
PROXY_COMMAND: Setting = {
    plugin: Source(
        (f"ansible_{plugin}_proxy_command", "ansible_paramiko_proxy_command"),
        f"ANSIBLE_{plugin.upper()}_PROXY_COMMAND",
        (section, "proxy_command"),
    )
    for plugin, section in (
        ("libssh", "libssh_connection"),
        ("paramiko", "paramiko_connection"),
        ("netconf", "paramiko_connection"),
    )
}
SSH_CONFIG: Setting = {
    "libssh": Source(
        ("ansible_libssh_config_file",), "ANSIBLE_LIBSSH_CONFIG_FILE", ("libssh_connection", "config_file")
    ),
    "netconf": Source(
        ("ansible_netconf_ssh_config",), "ANSIBLE_NETCONF_SSH_CONFIG", ("netconf_connection", "ssh_config")
    ),
}
_SSH_TYPE = Source(
    ("ansible_network_cli_ssh_type",), "ANSIBLE_NETWORK_CLI_SSH_TYPE", ("persistent_connection", "ssh_type")
)


class Netcommon:
    def __init__(self, host: Host) -> None:
        self._host = host
        named = str(host.value("ansible_connection") or host.task.connection)
        self.connection = named.rsplit(".", 1)[-1].removesuffix("_ssh")
        self._plugins: tuple[str, ...] = (self.connection,)
        if self.connection == "network_cli":
            self._plugins = ("paramiko",) if _SSH_TYPE.read(host) == "paramiko" else ("libssh", "paramiko")

    def own(self, setting: Setting) -> Any:
        """As the host's own connection reads it."""
        return self._first(setting, self._plugins)

    def any(self, setting: Setting) -> Any:
        """As its own connection reads it, or else as another would. A host's variables beat any general setting."""
        plugins = [each for each in (*self._plugins, *setting) if each in setting]
        own_variable = self._host.value(*(name for each in plugins for name in setting[each].variables))
        return self._first(setting, tuple(plugins)) if own_variable is None else own_variable

    def _first(self, setting: Setting, plugins: tuple[str, ...]) -> Any:
        values = (setting[plugin].read(self._host) for plugin in plugins if plugin in setting)
        return next((value for value in values if value is not None), None)


@cache
def _ansible_cfg() -> configparser.ConfigParser:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=(";",))
    parser.read([constants.CONFIG_FILE] if constants.CONFIG_FILE else [], encoding="utf-8")
    return parser
