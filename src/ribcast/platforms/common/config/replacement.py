"""Refuses a proposed whole config that cannot be this router's."""

from __future__ import annotations

from collections.abc import Collection

from ribcast.errors import InputError
from ribcast.model.config import RouterConfig


def refuse_part(standing: Collection[str], proposed: Collection[str], source: str) -> None:
    """The arguments name the main parts of each config. Without one of them, a file is cut short or a snippet."""
    if missing := [part for part in standing if part not in proposed]:
        cause = f"lacks '{missing[0]}', so it is cut short or is not a whole config"
        raise InputError(f"{cause}; give a snippet, or the removal of that part, as a change", source)


def refuse_other_router(before: RouterConfig, after: RouterConfig, source: str) -> None:
    """A router may be renamed or renumbered, but not both at once."""
    old, new = ({address for each in config.interfaces for address in each.addresses} for config in (before, after))
    old_ids, new_ids = ({table.router_id for table in each.tables.values()} - {None} for each in (before, after))
    has_other_id = bool(old_ids and new_ids) and old_ids.isdisjoint(new_ids)
    if before.hostname and after.hostname:
        is_other = before.hostname.lower() != after.hostname.lower() and (has_other_id or len(old & new) * 2 < len(old))
    else:
        is_other = has_other_id and bool(old and new) and old.isdisjoint(new)
    if is_other:
        names = f" ({after.hostname}, not {before.hostname})" if before.hostname and after.hostname else ""
        raise InputError(
            f"is the config of another router{names}; if that is meant, give the edits as a change", source
        )
