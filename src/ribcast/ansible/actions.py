"""The modules `collect`, `assert_forwarding` and `assert_prediction`, as far as they run inside Ansible."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import suppress
from difflib import unified_diff
from pathlib import Path
from typing import Any

from ansible import constants
from ansible.errors import AnsibleActionFail, AnsibleError
from ansible.utils.display import Display

from ribcast.ansible.arguments import plain, validate
from ribcast.ansible.client import run_folder, run_job
from ribcast.ansible.inventory import login_of, variable
from ribcast.ansible.pinning import Pinned, Selection, pinned_for_now
from ribcast.errors import InputError, RibcastError
from ribcast.snapshot.store import read_index, record_failure

Arguments = dict[str, Any]
Variables = Mapping[str, Any]

_DIFF_COLORS = {"-": constants.COLOR_DIFF_REMOVE, "+": constants.COLOR_DIFF_ADD}


def run(action: Any, documented_in: str, variables: Variables) -> dict[str, Any]:
    module = {"collect": _collect, "assert_forwarding": _assert_forwarding, "assert_prediction": _assert_prediction}
    try:
        arguments = validate(documented_in, "module", action._task.args)
        return {"changed": False, **module[Path(documented_in).stem](action, arguments, variables)}
    except RibcastError as error:
        raise AnsibleActionFail(str(error)) from None


def _collect(action: Any, arguments: Arguments, variables: Variables) -> dict[str, Any]:
    snapshot = _path(action, arguments["dest"])
    device = arguments["device"] or plain(variables["inventory_hostname"])
    try:
        request = {
            "snapshot": snapshot,
            "device": device,
            "platform": arguments["platform"] or variable(action, variables, "ansible_network_os"),
            "narrowing": {name: arguments[name] for name in ("vrfs", "families", "prefixes")},
        }
        if arguments["src"]:
            return run_job("import", source=_find(action, arguments["src"]), **request)
        if not request["platform"]:
            raise InputError("the platform is not known: set ansible_network_os in the inventory, or 'platform'")
        return run_job("collect", access=_access(action, arguments, variables), **request)
    except (AnsibleError, RibcastError) as error:
        # Otherwise a check of the whole folder could pass on this device's earlier data.
        with suppress(RibcastError):
            record_failure(snapshot, device, str(error))
        raise


def _assert_forwarding(action: Any, arguments: Arguments, variables: Variables) -> dict[str, Any]:
    if (arguments["prediction"] is None) == (arguments["snapshot"] is None):
        raise InputError("give either 'prediction' or 'snapshot'")
    intent = arguments["intent"]
    if not isinstance(intent, str | dict):
        raise InputError("'intent' is the path of a file, or a mapping with 'version' and 'rules'")
    request = {
        "intent": _find(action, intent) if isinstance(intent, str) else intent,
        "hosts": [] if action._task.run_once else plain(variables.get("ansible_play_hosts_all", [])),
        "max_age": arguments["max_age"],
        "diff": bool(action._task.diff),
        **_gate(action, arguments),
    }
    if arguments["snapshot"] is None:
        result = run_job("check", data=Pinned.of(arguments["prediction"]).folder, **request)
        if "diff" in result and not action._task.no_log:
            _show_diff(plain(variables["inventory_hostname"]), result["diff"])
        return result
    selection = Selection.parse(arguments["snapshot"], _path(action, "."))
    with pinned_for_now(selection, selection.devices, run_folder()) as pinned:
        return run_job("check", data=pinned.folder, **request)


def _show_diff(host: str, diff: Mapping[str, str]) -> None:
    """Ansible shows a diff only for a task that reports a change, which these never do."""
    before, after = diff["before"].splitlines(), diff["after"].splitlines()
    for line in unified_diff(before, after, f"{host}: forwarding before", f"{host}: forwarding after", lineterm=""):
        Display().display(line, color=_DIFF_COLORS.get(line[:1]))


def _assert_prediction(action: Any, arguments: Arguments, variables: Variables) -> dict[str, Any]:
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
    access = {name: _access(action, arguments, _variables_of(name, devices, variables)) for name in devices}
    with tempfile.TemporaryDirectory(dir=run_folder()) as scratch:
        after = _path(action, arguments["dest"] or scratch)
        pace = {name: arguments[name] for name in ("interval", "max_wait")}
        return run_job("settle", after=after, access=access, **pace, **request)


def _variables_of(device: str, devices: list[str], variables: Variables) -> Variables:
    if device != variables["inventory_hostname"] and device in variables["groups"]["all"]:
        return variables["hostvars"][device]  # type: ignore[no-any-return]
    if device == variables["inventory_hostname"] or len(devices) == 1:
        return variables
    raise InputError(f"{device} is in the prediction but not in the inventory; collect it and pass 'snapshot'")


def _access(action: Any, arguments: Arguments, variables: Variables) -> dict[str, Any]:
    return {"login": login_of(action, variables), "transport": arguments["transport"], "timeout": arguments["timeout"]}


def _gate(action: Any, arguments: Arguments) -> dict[str, Any]:
    reports = [_path(action, name) for name in arguments["reports"]]
    return {"reports": reports, "allow_undetermined": arguments["allow_undetermined"]}


def _path(action: Any, name: str) -> Path:
    return Path(action._loader.get_basedir(), name).absolute()


def _find(action: Any, name: str) -> str:
    try:
        return str(plain(action._find_needle("files", name)))
    except AnsibleError:
        raise InputError(
            f"cannot find '{name[:200]}' beside the playbook or role, or in their 'files' folder"
        ) from None
