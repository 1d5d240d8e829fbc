"""One intent can serve several runs, each of which holds some of the devices."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ribcast.errors import InputError
from ribcast.intent.rules import Intent, matches_any
from ribcast.intent.verdicts import LeftRule
from ribcast.wording import listing


def share_out(intent: Intent, own: Collection[str], others: Collection[str]) -> tuple[Intent, tuple[LeftRule, ...]]:
    """What this run judges, and what it leaves. A name that matches no device stays, so that a typo still fails."""
    others = sorted(set(others) - set(own))
    if not others:
        return intent, ()

    def names_any(pattern: str, devices: Collection[str]) -> bool:
        return any(matches_any(device, [pattern]) for device in devices)

    kept, left = [], []
    for rule in intent.rules:
        patterns = rule.select.devices
        if devices := tuple(name for name in others if not patterns or matches_any(name, patterns)):
            left.append(LeftRule(rule.name, rule.place, rule.id, devices))
        here = tuple(each for each in patterns if names_any(each, own) or not names_any(each, devices))
        if here or not patterns:
            kept.append(replace(rule, select=replace(rule.select, devices=here)))
    if not kept:
        raise InputError(f"no rule of the intent is about {listing(own, 'or')}, so there is nothing to hold it against")
    return replace(intent, rules=tuple(kept)), tuple(left)
