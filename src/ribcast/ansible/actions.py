"""The modules of the collection, as far as they run inside Ansible."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from difflib import unified_diff
from pathlib import Path
from typing import Any

from ansible import constants
from ansible.errors import AnsibleActionFail, AnsibleError
from ansible.utils.display import Display

from ribcast.ansible import coverage
from ribcast.ansible.access import access_again, access_of, seal
from ribcast.ansible.arguments import plain, validate
from ribcast.ansible.client import run_job, run_on_prediction
from ribcast.ansible.collected import Collected, collected_into, remember
from ribcast.ansible.inventory import Inventory
from ribcast.ansible.login import platform_of
from ribcast.ansible.pinning import Pinned, Selection, pinned_for_now
from ribcast.ansible.proposals import find_file, intents_of
from ribcast.ansible.run_folder import run_folder
from ribcast.ansible.stale_reports import clear_reports_of_play, clear_reports_of_task
from ribcast.errors import InputError, RibcastError
from ribcast.snapshot.store import read_index, record_failure

Arguments = dict[str, Any]
Result = dict[str, Any]

_DIFF_COLORS = {"-": constants.COLOR_DIFF_REMOVE, "+": constants.COLOR_DIFF_ADD}


def run(action: Any, documented_in: str, variables: Mapping[str, Any]) -> Result:
    module = _MODULES[Path(documented_in).stem]
    try:
        clear_reports_of_task(action._task, plain(action._task.args))
        arguments = validate(documented_in, "module", action._task.args)
        return {"changed": False, **module(action, arguments, Inventory(action, variables))}
    except (AnsibleError, RibcastError) as error:
        clear_reports_of_play()
        if isinstance(error, AnsibleError):
            raise
        raise AnsibleActionFail(str(error)) from None


def _collect(action: Any, arguments: Arguments, inventory: Inventory) -> Result:
    snapshot, device = _path(action, arguments["dest"]), arguments["device"] or inventory.own_name
    narrowing = {name: arguments[name] for name in ("vrfs", "families", "prefixes")}
    in_step = not (inventory.in_batches or inventory.unordered)
    collected = Collected(device, inventory.own_name, inventory.play_id, inventory.play_pattern, in_step, narrowing)
    remember(run_folder(), snapshot, collected)
    try:
        host = inventory.host()
        platform = arguments["platform"] or platform_of(host)
        collected = replace(collected, has_network_os=bool(platform_of(host)))
        request = {"snapshot": snapshot, "device": device, "platform": platform, "narrowing": narrowing}
        if arguments["src"]:
            result = run_job("import", source=_find(action, arguments["src"]), **request)
        elif not platform:
            raise InputError("the platform is not known: set ansible_network_os in the inventory, or 'platform'")
        else:
            access = access_of(host, arguments)
            collected = replace(collected, access=seal(access, action.run_key))
            result = run_job("collect", access=access, **request)
    except (AnsibleError, RibcastError) as error:
        # Otherwise a check of the whole folder could pass on this device's earlier data.
        with suppress(RibcastError):
            record_failure(snapshot, device, str(error))
        raise
    remember(run_folder(), snapshot, replace(collected, done=True))
    return result


def _assert_forwarding(action: Any, arguments: Arguments, inventory: Inventory) -> Result:
    if (arguments["prediction"] is None) == (arguments["snapshot"] is None):
        raise InputError("give either 'prediction' or 'snapshot'")
    intents = intents_of(arguments["intent"], lambda name: _find(action, name))
    with ExitStack() as stack:
        if arguments["snapshot"] is None:
            pinned = Pinned.of(arguments["prediction"])
        else:
            selection = Selection.parse(arguments["snapshot"], _path(action, "."))
            collections = collected_into(run_folder(), selection.path, selection.device)
            pinned = stack.enter_context(pinned_for_now(selection, selection.devices, run_folder(), collections))
        result = run_on_prediction(
            "check",
            pinned.folder,
            intent=intents,
            coverage=asdict(_coverage(action, arguments, inventory, pinned)),
            expects_change=arguments["snapshot"] is None,
            max_age=arguments["max_age"],
            diff=bool(action._task.diff),
            **_gate(action, arguments),
        )
    if "diff" in result and arguments["snapshot"] is None and not action._task.no_log:
        _show_diff(inventory.own_name if pinned.lone_device else "network", result["diff"])
    return result


def _coverage(action: Any, arguments: Arguments, inventory: Inventory, pinned: Pinned) -> coverage.Coverage:
    device = pinned.lone_device
    if device is None and not action._task.run_once:
        device = coverage.device_of_own_folder(inventory, pinned, _path(action, "."))
    if device is None:
        return coverage.whole_network(inventory, pinned, arguments["devices"], arguments["max_age"] is not None)
    found = replace(coverage.one_host(inventory, device), devices=arguments["devices"])
    if found.other_devices and action._task.run_once:  # No other host will check anything.
        Display().warning(
            f"With run_once, only {device} is checked. For the whole network, give 'predict' a mapping of device to "
            "change, or use the role ribcast.bgp.network_precheck"
        )
        return replace(found, absent_devices=found.other_devices)
    return found


def _show_diff(subject: str, diff: Mapping[str, str]) -> None:
    """Ansible shows a diff only for a task that reports a change, which these never do."""
    before, after = diff["before"].splitlines(), diff["after"].splitlines()
    for line in unified_diff(before, after, f"{subject}: before", f"{subject}: after", lineterm=""):
        Display().display(line, color=_DIFF_COLORS.get(line[:1]))


def _assert_prediction(action: Any, arguments: Arguments, inventory: Inventory) -> Result:
    predicted = Pinned.of(arguments["prediction"])
    request = {"data": predicted.folder, "tolerance": arguments["tolerance"], **_gate(action, arguments)}
    devices = list(read_index(predicted.snapshot).manifests)
    if arguments["snapshot"] is not None:
        with pinned_for_now(Selection.parse(arguments["snapshot"], _path(action, ".")), devices, run_folder()) as fresh:
            return run_job("verify", after=fresh.snapshot, **request)
    if action._task.check_mode:
        return {"skipped": True, "msg": "In check mode no change was applied, so there is nothing to confirm."}
    if not (0 <= arguments["interval"] < float("inf") and 0 <= arguments["max_wait"] < float("inf")):
        raise InputError("'interval' and 'max_wait' are seconds, from 0 up")
    access = access_again(inventory, predicted, devices, arguments, action.run_key)
    with tempfile.TemporaryDirectory(dir=run_folder()) as scratch:
        after = _path(action, arguments["dest"] or scratch)
        pace = {name: arguments[name] for name in ("interval", "max_wait")}
        return run_job("settle", after=after, access=access, **pace, **request)


def _clear_reports(action: Any, arguments: Arguments, inventory: Inventory) -> Result:
    """`run` has removed them, as it does for every module that names reports."""
    return {}


def _gate(action: Any, arguments: Arguments) -> dict[str, Any]:
    reports = [_path(action, name) for name in arguments["reports"]]
    return {"reports": reports, "allow_undetermined": arguments["allow_undetermined"]}


def _path(action: Any, name: str) -> Path:
    return Path(action._loader.get_basedir(), name).absolute()


def _find(action: Any, name: str) -> Path:
    return find_file(name, action._task.get_search_path(), _path(action, "."))


_MODULES = {
    "collect": _collect,
    "assert_forwarding": _assert_forwarding,
    "assert_prediction": _assert_prediction,
    "clear_reports": _clear_reports,
}
