"""Asks OpenSSH what it would do for a host, so that its config files and options mean what they mean to `ssh`."""

from __future__ import annotations

import getpass
import re
import shlex
import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ribcast.collect.login import Login
from ribcast.errors import CollectError

SSH_PORT = 22
_NAME = re.compile(r"[A-Za-z0-9_:][A-Za-z0-9_.:%-]*")
_USER = re.compile(r"[\w.][\w.@\\/+-]*")
_SECONDS_TO_RESOLVE = 30

HostKeyPolicy = Literal["check", "accept-new", "ignore"]


@dataclass(frozen=True)
class Destination:
    host: str
    port: int
    username: str
    key_file: str | None
    host_key_policy: HostKeyPolicy
    host_key_name: str  # As known_hosts spells it.
    known_hosts: tuple[Path, ...]
    proxy: tuple[str, ...] = field(repr=False)  # A program whose input and output lead to the router, if any.

    def __str__(self) -> str:
        return f"{self.host} port {self.port}"


def resolve(login: Login) -> Destination:
    # Both can end up in a proxy command, which a shell reads.
    if not _NAME.fullmatch(login.host):
        raise CollectError(f"{login.host!r} is not a host name or address")
    if login.username and not _USER.fullmatch(login.username):
        raise CollectError("the user name holds characters that ssh does not allow")
    if login.port is not None and not 0 < login.port < 1 << 16:
        raise CollectError(f"{login.port} is not a port number")
    settings = _effective_settings(login)
    one = {key: values[0] for key, values in settings.items()}
    if login.proxy_command:
        one["proxycommand"] = login.proxy_command
    host, username = one.get("hostname", login.host), login.username or one.get("user") or getpass.getuser()
    port = login.port or int(one.get("port", SSH_PORT))
    files = f"{one.get('userknownhostsfile', '~/.ssh/known_hosts')} {one.get('globalknownhostsfile', '')}"
    tokens = {"%": "%", "h": host, "n": login.host, "p": str(port), "r": username}
    return Destination(
        host=host,
        port=port,
        username=username,
        key_file=_key_file(login, settings.get("identityfile", [])),
        host_key_policy=_host_key_policy(login, one.get("stricthostkeychecking")),
        host_key_name=one.get("hostkeyalias") or (host if port == SSH_PORT else f"[{host}]:{port}"),
        known_hosts=tuple(Path(name).expanduser() for name in re.split(r" +(?=[/~])", files.strip())),
        proxy=_proxy(login, one, tokens),
    )


def _effective_settings(login: Login) -> dict[str, list[str]]:
    if not shutil.which("ssh"):
        if login.ssh_config or login.ssh_options or _default_config_has_jump_host():
            raise CollectError("SSH options and config files need the OpenSSH client; install it")
        return {}
    command = ["ssh", "-G", *login.ssh_options, *_config_option(login)]  # The last -F counts.
    command += ["-l", login.username] if login.username else []
    try:
        done = subprocess.run(
            [*command, "--", login.host],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_RESOLVE,
        )
    except subprocess.TimeoutExpired:
        raise CollectError("timed out while ssh read its config") from None
    if done.returncode:
        raise CollectError(f"ssh refuses its options or config: {' '.join(done.stderr.split())[:300]}")
    settings = defaultdict(list)
    for line in done.stdout.splitlines():
        key, _, value = line.partition(" ")
        settings[key].append(value)
    return settings


def _default_config_has_jump_host() -> bool:
    config = Path("~/.ssh/config").expanduser()
    return config.is_file() and re.search(rb"(?im)^\s*proxy(?:jump|command)\b", config.read_bytes()) is not None


def _config_option(login: Login) -> list[str]:
    if login.ssh_config:
        return ["-F", str(Path(login.ssh_config).expanduser())]
    for position, option in reversed(list(enumerate(login.ssh_options))):
        if option.startswith("-F"):
            return list(login.ssh_options[position : position + (2 if option == "-F" else 1)])
    return []


def _key_file(login: Login, identities: list[str]) -> str | None:
    if login.key_file:
        if not Path(login.key_file).expanduser().is_file():
            raise CollectError(f"the key file {login.key_file} does not exist")
        return str(Path(login.key_file).expanduser())
    if login.password:
        return None  # Many routers hang up after one refused key.
    return next((str(path) for name in identities if (path := Path(name).expanduser()).is_file()), None)


def _host_key_policy(login: Login, strictness: str | None) -> HostKeyPolicy:
    if not login.check_host_key or strictness in ("false", "no", "off"):
        return "ignore"
    return "accept-new" if strictness == "accept-new" else "check"


def _proxy(login: Login, settings: dict[str, str], tokens: dict[str, str]) -> tuple[str, ...]:
    if (command := settings.get("proxycommand", "none")) != "none":
        expanded = re.sub(r"%(.)", lambda token: shlex.quote(tokens.get(token[1], token[0])), command)
        return ("/bin/sh", "-c", f"exec {expanded}")
    if (jumps := settings.get("proxyjump", "none")) == "none":
        return ()
    earlier, _, last = jumps.rpartition(",")
    return (
        "ssh",
        *_config_option(login),
        *("-o", "BatchMode=yes"),
        *(() if login.check_host_key else ("-o", "StrictHostKeyChecking=no")),
        *(("-J", earlier) if earlier else ()),
        *("-W", f"[{tokens['h']}]:{tokens['p']}"),
        "--",
        # `ssh -G` puts brackets round every address, and a URI takes them only round IPv6.
        "ssh://" + re.sub(r"\[([0-9.]+)\]", r"\1", last),
    )
