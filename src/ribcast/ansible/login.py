"""A router's login, from the variables and settings that Ansible's own connections would use."""

from __future__ import annotations

import os
import re
import shlex
import tempfile
from pathlib import Path
from typing import Any

from ansible import constants
from ansible.module_utils.parsing.convert_bool import BOOLEANS, boolean
from ansible.plugins.loader import connection_loader

from ribcast.ansible import netcommon
from ribcast.ansible.arguments import plain
from ribcast.ansible.inventory import Host, typed_passwords
from ribcast.ansible.run_folder import run_folder
from ribcast.errors import InputError

_ENABLE_PASSWORDS = ("ansible_become_password", "ansible_become_pass", "ansible_enable_pass", "ansible_sudo_pass")
_ENABLE_PASSWORD_VARIABLES = ("ANSIBLE_BECOME_PASS", "ANSIBLE_ENABLE_PASS")
_SSH_ARGUMENTS = ("ssh_args", "ssh_common_args", "ssh_extra_args")
_JUMP_HOST = re.compile(r"-J|(?i:(?:-o ?)?Proxy(?:Command|Jump)[ =]+(?!none$)[^ =])")
_NETCONF_PORT = 830


def platform_of(host: Host) -> str | None:
    named = host.value("ansible_network_os")
    return "cumulus" if named == "nvidia.nvue.httpapi" else named


def login_of(host: Host, transport: str) -> dict[str, Any]:
    """The fields of `Login`. They are this host's own, whichever host runs the task and whatever its delegate."""
    ssh, network = _SshSettings(host), netcommon.Netcommon(host)
    typed_password, typed_enable_password = typed_passwords()
    become = host.value("ansible_become")
    checks_keys = network.own(netcommon.HOST_KEY_CHECKING)
    port = network.own(netcommon.PORT) or ssh["port"]
    if network.connection == "netconf" and transport == "netmiko" and port == _NETCONF_PORT:
        port = None  # That port has no command line.
    password = network.own(netcommon.PASSWORD) or ssh["password"] or network.any(netcommon.PASSWORD)
    from_environment = next(filter(None, map(os.environ.get, _ENABLE_PASSWORD_VARIABLES)), None)
    options, jump_host = _ssh_arguments(ssh, network)
    return {
        "host": network.own(netcommon.ADDRESS) or ssh["host"],
        "port": _port(port),
        "username": _text(network.own(netcommon.USER) or ssh["remote_user"]),
        "password": _text(password or typed_password),
        "key_file": network.own(netcommon.KEY_FILE) or ssh["private_key_file"],
        "enable": bool(host.task.become) if become is None else _flag(become),
        "enable_password": _text(host.value(*_ENABLE_PASSWORDS) or typed_enable_password or from_environment),
        "check_host_key": ssh["host_key_checking"] if checks_keys is None else _flag(checks_keys),
        "ssh_options": options,
        "proxy_command": jump_host,
    } | (_api_login(host, network) if transport == "httpapi" else {})


def _api_login(host: Host, network: netcommon.Netcommon) -> dict[str, Any]:
    """Plain HTTP is the default only for a host whose own connection has that default."""
    use_tls, validate = host.value("ansible_httpapi_use_ssl"), host.value("ansible_httpapi_validate_certs")
    password = _text(netcommon.PASSWORD["httpapi"].read(host))
    return {
        "port": _port(host.value("ansible_httpapi_port")),
        "use_tls": network.connection != "httpapi" if use_tls is None else _flag(use_tls),
        "check_certificate": validate is None or _flag(validate),
        "ca_file": host.value("ansible_httpapi_ca_path"),
    } | ({"password": password} if password else {})


class _SshSettings:
    """The options of Ansible's `ssh` connection: from variables, keywords, flags, the environment and ansible.cfg."""

    def __init__(self, host: Host) -> None:
        self._plugin = connection_loader.get("ssh", class_only=True)._load_name
        names = constants.config.get_plugin_vars("connection", self._plugin)
        self._variables = {name: value for name in names if (value := host.value(name)) is not None}
        keywords = {"remote_user": host.task.remote_user, "port": host.task.port}
        self._keywords = {name: value for name, value in keywords.items() if value}

    def __getitem__(self, name: str) -> Any:
        return plain(
            constants.config.get_config_value(
                name, plugin_type="connection", plugin_name=self._plugin, keys=self._keywords, variables=self._variables
            )
        )


def _ssh_arguments(ssh: _SshSettings, network: netcommon.Netcommon) -> tuple[list[str], str | None]:
    """With the proxy command. A jump host counts whichever connection it is named for, so none is gone round."""
    try:
        options = [word for name in _SSH_ARGUMENTS for word in shlex.split(ssh[name] or "")]
    except ValueError as error:
        raise InputError(f"cannot read the SSH arguments: {error}") from None
    in_arguments = any(_JUMP_HOST.match(word) for word in options)  # They win, as they do in netcommon.
    command = None if in_arguments else network.any(netcommon.PROXY_COMMAND)
    named = network.any(netcommon.SSH_CONFIG)
    if str(named).lower() in BOOLEANS:
        return (_with_config_file(options, None) if boolean(named) else options), command
    return (_with_config_file(options, Path(named).expanduser()) if named else options), command


def _with_config_file(options: list[str], file: Path | None) -> list[str]:
    """`ssh` reads one config file, so one that includes both stands in when the arguments name another.

    None is the user's own file, which `ssh` reads unless it is told otherwise.
    """
    if file and not file.exists():
        raise InputError("the SSH config file that the inventory names does not exist", str(file))
    rest, others, words = [], [], iter(options)
    for word in words:
        if word.startswith("-F"):
            others.append(word[2:] or next(words, "none"))
        else:
            rest.append(word)
    if not others:
        return [*options, "-F", str(file.absolute())] if file else options
    files = [file or Path("~/.ssh/config"), *(Path(name) for name in others[-1:] if name not in ("none", os.devnull))]
    with tempfile.NamedTemporaryFile("w", dir=run_folder(), suffix=".ssh", delete=False) as both:
        both.writelines(f'Include "{each.expanduser().absolute()}"\n' for each in files)
    return [*rest, "-F", both.name]


def _port(value: Any) -> int | None:
    if value is not None and not str(value).isdecimal():
        raise InputError(f"{str(value)[:40]!r} is not a port number")
    return None if value is None else int(value)


def _flag(value: Any) -> bool:
    try:
        return bool(boolean(value))
    except TypeError:
        raise InputError(f"{str(value)[:40]!r} is neither true nor false") from None


def _text(secret: Any) -> str | None:
    if isinstance(secret, bytes):
        return secret.decode()
    return plain(str(secret)) if secret else None
