"""The filters `predict` and `best_path`."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleError

from ribcast.ansible.arguments import plain, validate
from ribcast.ansible.client import run_folder, run_job
from ribcast.ansible.pinning import Pinned, Proposals, Selection, content_key
from ribcast.errors import InputError, RibcastError


def predict(documented_in: str, context: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = validate(documented_in, "filter", given)
    try:
        selection = Selection.parse(arguments["_input"], Path(plain(context.get("playbook_dir") or Path.cwd())))
        proposals = {name: _proposals(name, arguments[name]) for name in ("change", "config")}
        whole = selection.device is None or any(isinstance(each, dict) for each in proposals.values())
        if whole and selection.device:
            proposals = {
                name: {selection.device: each} if isinstance(each, str) else each for name, each in proposals.items()
            }
        key = content_key(selection.index().id if whole else selection.id, whole, proposals)

        def compute() -> dict[str, Any]:
            pinned = Pinned(run_folder() / key)
            pinned.fill(selection, None if whole else selection.devices, proposals)
            return run_job("predict", data=pinned.folder)

        return _once(key, compute)
    except RibcastError as error:
        raise AnsibleError(str(error)) from None


def best_path(documented_in: str, given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = validate(documented_in, "filter", given)
    paths = arguments.pop("_input")
    decision = paths if isinstance(paths, dict) else {"paths": paths}
    decision |= {name: value for name, value in arguments.items() if value is not None}
    return _once(content_key("decide", repr(decision)), lambda: run_job("decide", decision=decision))


def _proposals(name: str, value: Any) -> Proposals:
    if isinstance(value, dict):
        return {str(device): _text(f"the {name} of {device}", text) for device, text in value.items()}
    return None if value is None else _text(f"the {name}", value)


def _text(what: str, value: Any) -> str:
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be config text or a list of lines")
    return value


def _once(key: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """A filter in `vars` runs on every use and in every fork, so the first caller computes and the others wait."""
    with (run_folder() / f"{key}.json").open("a+") as cached:
        fcntl.flock(cached, fcntl.LOCK_EX)
        cached.seek(0)
        try:
            return dict(json.load(cached))
        except ValueError:
            result = compute()
            cached.truncate(0)
            json.dump(result, cached)
            return result
