"""The filters `predict` and `best_path`."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleError

from ribcast.ansible.arguments import plain, validate
from ribcast.ansible.client import run_job
from ribcast.ansible.collected import collected_into, content_key
from ribcast.ansible.pinning import Pinned, Selection
from ribcast.ansible.proposals import Proposals, find_file
from ribcast.ansible.run_folder import run_folder
from ribcast.ansible.stale_reports import clear_reports_of_play
from ribcast.errors import RibcastError


def predict(documented_in: str, context: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    base = Path(plain(context.get("playbook_dir") or Path.cwd()))
    try:
        arguments = validate(documented_in, "filter", given)
        selection = Selection.parse(arguments["_input"], base)
        find = partial(find_file, search_path=plain(context.get("ansible_search_path") or []), base=base)
        proposals = Proposals.read(arguments, selection.device, base, find)
        whole = selection.device is None or proposals.by_device
        collections = collected_into(run_folder(), selection.path, None if whole else selection.device)
        state = (selection.index().id, collections) if whole else selection.id
        edited = [path.stat().st_mtime_ns for path in proposals.assumed_files]
        key = content_key(selection.path, state, whole, proposals, edited)

        def compute() -> dict[str, Any]:
            pinned = Pinned(run_folder() / key)
            pinned.fill(selection, None if whole else selection.devices, proposals, collections)
            return run_job("predict", data=pinned.folder)

        return _once(key, compute)
    except (AnsibleError, RibcastError) as error:
        clear_reports_of_play()
        if isinstance(error, AnsibleError):
            raise
        raise AnsibleError(str(error)) from None


def best_path(documented_in: str, given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = validate(documented_in, "filter", given)
    paths = arguments.pop("_input")
    decision = paths if isinstance(paths, dict) else {"paths": paths}
    decision |= {name: value for name, value in arguments.items() if value is not None}
    return _once(content_key("decide", repr(decision)), lambda: run_job("decide", decision=decision))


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
