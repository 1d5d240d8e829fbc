"""Finds routers that were judged in separate runs, although a change in one run reaches a router of another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ribcast.report import document as doc


def judged_apart(reports: Sequence[doc.Report]) -> Iterator[str]:
    """Each run saw its routers with what their neighbours send today, so no run may have seen the outage."""
    runs = [({each.device for each in report.devices}, _changed(report)) for report in reports]
    changed_anywhere = {device for _, changed in runs for device in changed}
    far_ends = _far_ends(reports)
    for report in reports:
        for session in report.announcements:
            for receiver in far_ends.get((session.device, session.vrf, session.neighbor), ()):
                changes = _changed(report) | ({receiver} & changed_anywhere)
                if not any({session.device, receiver} <= held and changes <= changed for held, changed in runs):
                    yield (
                        f"a change alters what {session.device} sends to {receiver}, and no run judged the two with "
                        "all of their changes; check the whole network in one run"
                    )


def _changed(report: doc.Report) -> set[str]:
    return {each.device for each in report.devices if each.change is not None}


def _far_ends(reports: Sequence[doc.Report]) -> dict[tuple[str, str, str], list[str]]:
    """Addresses are reused, so a router counts as the far end only if it has a session back."""
    owners: dict[str, set[str]] = {}
    for device in (each for report in reports for each in report.devices):
        for address in device.addresses:
            owners.setdefault(address, set()).add(device.device)
    links = [link for report in reports for link in report.links]
    facing = {(link.device, owner) for link in links for owner in owners.get(link.neighbor, ())}
    found: dict[tuple[str, str, str], set[str]] = {}
    for link in links:
        matched = {owner for owner in owners.get(link.neighbor, ()) if (owner, link.device) in facing}
        ends = {link.peer_device} if link.peer_device else matched - {link.device}
        found.setdefault((link.device, link.vrf, link.neighbor), set()).update(ends)
    return {session: sorted(ends) for session, ends in found.items()}
