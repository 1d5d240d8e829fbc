"""Reads one live router into a snapshot."""

from __future__ import annotations

import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ribcast.collect.connection import Connection
from ribcast.collect.link import open_link
from ribcast.collect.login import TRANSPORTS, Login
from ribcast.collect.reading import Progress, Reader
from ribcast.collect.ssh_config import resolve
from ribcast.errors import CollectError, InputError, RibcastError
from ribcast.importing.sources import store_capture
from ribcast.platforms import Platform, get_platform
from ribcast.platforms.base import Capture, Narrowing
from ribcast.platforms.common.collecting.tables import is_plain
from ribcast.snapshot.store import record_failure

DEFAULT_TIMEOUT = 120.0
_UNFINISHED = "the collection did not finish"
_MAX_CONNECT_SECONDS = 30.0
_MAX_TIMEOUT = 24 * 3600
# At debug level they log whole sessions, and so the config with its secrets.
_LIBRARY_LOGS = ("netmiko", "paramiko", "napalm", "ncclient", "jnpr", "pyeapi")


def collect(
    login: Login,
    platform: str,
    snapshot: Path,
    *,
    name: str | None = None,
    transport: str = "netmiko",
    narrowing: Narrowing | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
    all_detail: bool = False,
) -> dict[str, Any]:
    """Stores the device and returns its counts. A failure is recorded in the snapshot, whose data stays whole.

    `all_detail` asks for every attribute of every path, even where that costs the router much.
    """
    name, narrowing = name or login.host, narrowing or Narrowing()
    record_failure(snapshot, name, _UNFINISHED)  # So that a kill cannot pass the earlier data off as fresh.
    try:
        chosen = get_platform(platform)
        _check_request(chosen, transport, narrowing, timeout)
        capture, started = Capture(all_detail=all_detail), datetime.now(UTC)
        with _scratch_folder() as scratch, _connect(chosen, transport, login, scratch, timeout) as connection:
            reader = Reader(connection, chosen, capture, scratch, progress or (lambda command, size: None))
            config_text, config = reader.read_config()
            reader.read_state(config, narrowing)
        return store_capture(
            snapshot, name, chosen, capture, config_text, config, collected_at=started, narrowing=narrowing
        )
    except RibcastError as error:
        message = str(error)
        with suppress(RibcastError):  # The first error is the one to report.
            record_failure(snapshot, name, login.redact(message))
        if login.redact(message) != message:
            raise CollectError(login.redact(message)) from None
        raise


def _check_request(platform: Platform, transport: str, narrowing: Narrowing, timeout: float) -> None:
    if transport not in TRANSPORTS:
        raise InputError(f"unknown transport '{transport}'; choose from {', '.join(TRANSPORTS)}")
    if not platform.has("commands"):
        raise InputError(f"ribcast cannot collect from {platform.name}; import its table instead")
    if transport == "napalm" and not platform.commands.CLI.napalm_driver:
        raise InputError(f"NAPALM has no driver for {platform.name}; use the transport netmiko")
    if transport == "httpapi" and not platform.commands.CLI.http_api:
        raise InputError(f"ribcast knows no HTTP API for {platform.name}; use the transport netmiko")
    if math.isnan(timeout) or not 0 < timeout <= _MAX_TIMEOUT:
        raise InputError(f"the timeout must be above 0 and at most {_MAX_TIMEOUT} seconds")
    for vrf in narrowing.vrfs:
        if not is_plain(vrf):
            raise InputError(f"{vrf!r} is not a VRF name")


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="ribcast-") as folder:
            yield Path(folder)
    except OSError as error:
        raise CollectError(
            f"cannot write {error.filename or 'a temporary file'}: {error.strerror or error}. "
            "Outputs are kept in the folder that TMPDIR names while they are read"
        ) from None


@contextmanager
def _connect(platform: Platform, transport: str, login: Login, scratch: Path, timeout: float) -> Iterator[Connection]:
    for library in _LIBRARY_LOGS:
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    cli = platform.commands.CLI
    if transport == "httpapi":
        from ribcast.collect import via_httpapi

        yield via_httpapi.connect(cli, login, timeout)
        return
    if transport == "napalm":
        from ribcast.collect.via_napalm import connect
    else:
        from ribcast.collect.via_netmiko import connect
    with (
        open_link(resolve(login), scratch, min(timeout, _MAX_CONNECT_SECONDS)) as link,
        connect(cli, link, login, timeout) as connection,
    ):
        yield connection
