"""Loopback routers that answer from the sample captures."""

from pathlib import Path

import pytest

from ribcast.collect.login import Login
from ribcast.model.device import Device
from ribcast.snapshot.devices import read_device
from ribcast.snapshot.store import read_index
from tests.collect.server import ENABLE_PASSWORD, PASSWORD, USER, Router, Server

ROOT = Path(__file__).parents[2]
CAPTURES = ROOT / "tests" / "captures"
DEMO_CAPTURE = ROOT / "examples" / "demo" / "captures" / "edge1"
CONFIG_SECRETS = ("example-only", "madeUpSnmpWord", "madeUpKeyForTests", "upHashForTestsOnly")
NAPALM_PLATFORMS = ("ios", "iosxr", "nxos", "eos", "junos")


def recorded(platform: str, **behaviour) -> Router:
    files = (CAPTURES / platform).iterdir()
    outputs = {file.stem + " | display xml" * (file.suffix == ".xml"): file.read_text() for file in files}
    return Router(platform, outputs, **behaviour)


def stored_bytes(folder: Path) -> bytes:
    return b"".join(path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file())


def stored_facts(snapshot: Path) -> tuple:
    """What two collections of the router edge1 must agree on."""
    device = stored_device(snapshot)
    config = [line for line in device.config.content.splitlines() if line]
    return (
        device.table.flat().drop("age").rows(),
        config,
        set(device.routing),
        device.sessions,
        device.scope,
        device.notes,
    )


def stored_device(snapshot: Path) -> Device:
    return read_device(snapshot, read_index(snapshot).manifests["edge1"], baseline_version=0).device


def ssh_arguments(known_hosts: Path) -> tuple[str, ...]:
    """Keeps the SSH config of whoever runs the tests out of them."""
    return ("-F", "/dev/null", "-o", f"UserKnownHostsFile={known_hosts}")


def login_to(server: Server, router: Router, folder: Path, **changes) -> Login:
    fields = {"port": router.port, "username": USER, "password": PASSWORD, "enable_password": ENABLE_PASSWORD}
    fields["ssh_options"] = ssh_arguments(server.write_known_hosts(folder / "known_hosts"))
    return Login(**{"host": "127.0.0.1"} | fields | changes)


@pytest.fixture(scope="module")
def server():
    started = Server()
    yield started
    started.close()
