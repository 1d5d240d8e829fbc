"""How to reach a router, and how a postcheck gets in as the collection did."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from ansible.errors import AnsibleError
from ansible.parsing.vault import VaultLib, VaultSecret

from ribcast.ansible.inventory import Host, Inventory
from ribcast.ansible.login import login_of
from ribcast.ansible.pinning import Pinned
from ribcast.errors import InputError

Access = dict[str, Any]

_DEFAULTS = {"transport": "netmiko", "timeout": 120.0, "all_detail": False}


def access_of(host: Host, arguments: Mapping[str, Any]) -> Access:
    options = _DEFAULTS | _given(arguments)
    return {"login": login_of(host, str(options["transport"])), **options}


def seal(access: Access, run_key: bytes) -> str:
    """The key is only in Ansible's memory, so what a killed run leaves on disk gives no password away."""
    return str(_vault(run_key).encrypt(json.dumps(access)).decode())


def access_again(
    inventory: Inventory, pinned: Pinned, devices: list[str], arguments: Mapping[str, Any], run_key: bytes
) -> dict[str, Access]:
    """By device. The task's own variables serve only its own host, and only when that was predicted alone."""
    collections = {each.device: each for each in pinned.collections}
    found = {}
    for device in devices:
        collection = collections.get(device)
        earlier = _unseal(collection.access, run_key) if collection and collection.access else {}
        options = _given(earlier) | _given(arguments)
        name = collection.host if collection and earlier else device
        alone = pinned.lone_device is not None and name == inventory.own_name
        if earlier and not alone and options["transport"] == earlier["transport"]:
            found[device] = earlier | options
        elif name == inventory.own_name or inventory.has(name):
            found[device] = access_of(inventory.host(name), options)
        elif len(devices) == 1:
            found[device] = access_of(inventory.host(), options)
        else:
            raise InputError(f"{device} is in the prediction but not in the inventory; collect it and pass 'snapshot'")
    return found


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in _DEFAULTS if arguments.get(name) is not None}


def _unseal(sealed: str, run_key: bytes) -> Access:
    try:
        return dict(json.loads(_vault(run_key).decrypt(sealed)))
    except AnsibleError:  # A strategy that loads no action before it forks gives each fork its own key.
        return {}


def _vault(run_key: bytes) -> Any:
    return VaultLib([("default", VaultSecret(run_key))])
