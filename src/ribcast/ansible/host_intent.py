"""One intent file can serve a whole play, although each host checks only its own device."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ribcast.errors import InputError
from ribcast.intent.rules import Intent, matches_any


def share_of(device: str, intent: Intent, other_hosts: Collection[str]) -> Intent:
    """Without what other hosts check. A name that matches no host stays, so that a typo still fails."""

    def is_for_others(pattern: str) -> bool:
        return not matches_any(device, [pattern]) and any(matches_any(host, [pattern]) for host in other_hosts)

    rules = []
    for rule in intent.rules:
        kept = tuple(pattern for pattern in rule.select.devices if not is_for_others(pattern))
        if kept or not rule.select.devices:
            rules.append(replace(rule, select=replace(rule.select, devices=kept)))
    if not rules:
        raise InputError(f"no rule of the intent is about {device}, so there is nothing to hold it against")
    return Intent(tuple(rules))
