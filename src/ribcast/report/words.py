"""The sentences that all formats share. They are plain text; each format escapes them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.report import document as doc
from ribcast.wording import counted

ONLY_PATH = "only_path"  # As in the model's outcomes, whose module would start Polars.
MAX_TEXT = 1000
NO_CHANGE = "No change was given, so this is the snapshot as it stands."
NOT_JUDGED_REMEDY = "Merge the reports of all hosts with 'ribcast merge', or check the whole network in one run."
# Control characters, direction overrides, and what XML cannot hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_STEPS = {
    "llgr_stale": "long-lived stale marking",
    "rpki": "RPKI state",
    "pre_bestpath_cost": "pre-bestpath cost",
    "preference": "route preference",
    "local_pref": "local preference",
    "aigp": "AIGP",
    "as_path": "AS path length",
    "med": "MED",
    "external": "eBGP over iBGP",
    "confed_external": "confederation peer type",
    "igp_metric": "IGP metric",
    "igp_cost": "IGP cost community",
    "equal_cluster_length": "cluster list length",
    "oldest": "path age",
    "router_id": "router ID",
    "cluster_list": "cluster list length",
    "neighbor_address": "neighbour address",
    "path_id": "path ID",
}
_ASSUMED = {
    "sessions_stay_up": "the session with {} stays up",
    "harmless_lines": "lines that match '{}' touch no route",
    "will_send": "new neighbours send the routes in {}",
    "vrps": "origins are validated against {}",
}
_NOTICES = {
    "no_command": "No command",
    "slip": "Likely slip",
    "soft_clear": "Needs a soft clear",
    "session_reset": "Session reset",
    "prefix_limit": "Prefix limit",
    "oscillation": "Oscillation",
}


def printable(text: str) -> str:
    """Safe on one line of a terminal or a log."""
    return _UNSAFE.sub(" ", text)


def clipped(text: str, limit: int = MAX_TEXT) -> str:
    return printable(text if len(text) <= limit else f"{text[: limit - 3]}...")


def prefixes(number: int) -> str:
    return counted(number, "prefix", "prefixes")


def step(name: str) -> str:
    return _STEPS.get(name, name.replace("_", " "))


def place(device: str | None, vrf: str | None, prefix: str | None = None) -> str:
    return " ".join(filter(None, (device, None if vrf in (None, DEFAULT_VRF) else f"VRF {vrf}", prefix)))


def verdict(report: doc.Report) -> str:
    return (report.verdict or "prediction").upper()


def headline(report: doc.Report) -> str:
    parts = _effects(report) if report.kind == "predict" else _judgement(report)
    if report.kind == "check" and report.verdict == "pass":
        parts += filter(None, [announcements(report)])  # "Nothing moves" can hold while a neighbour loses a prefix.
    if empty := [change.name for change in report.changes if not change.commands]:
        parts.append(f"{empty[0]} holds no command" if len(empty) == 1 else f"{len(empty):,} changes hold no command")
    if used := {(each.kind, each.value) for each in report.assumed if each.doubt}:
        parts.append(f"this rests on {counted(len(used), 'assumption')}")
    return "; ".join(parts)


def _effects(report: doc.Report) -> list[str]:
    if not report.announcements:
        return [movement(report)]
    if report.summary.changed or report.summary.uncertain or report.unseen or report.failed:
        return [movement(report), announcements(report)]
    return [announcements(report), "best paths stay as they are"]


def announcements(report: doc.Report) -> str:
    """Empty if every neighbour is sent what it is today."""
    sessions, parts = report.announcements, []
    if sure := [each for each in sessions if each.certain]:
        totals = ((sum(getattr(each, name) for each in sure), name) for name in ("lost", "gained", "changed"))
        detail = ", ".join(f"{number:,} {name}" for number, name in totals if number)
        parts.append(f"announcements change on {counted(len(sure), 'session')} ({detail})")
    if unsure := len(sessions) - len(sure):
        parts.append(
            f"may change on {unsure:,} more" if sure else f"announcements may change on {counted(unsure, 'session')}"
        )
    return " and ".join(parts)


def _judgement(report: doc.Report) -> list[str]:
    parts = []
    if report.blockers:
        parts.append("the snapshot cannot be trusted")
    if rules := [rule.status for rule in report.rules]:
        total = counted(len(rules), "rule")
        if failed := rules.count("fail"):
            parts.append(f"{failed} of {total} {'fails' if failed == 1 else 'fail'}")
        if unsure := rules.count("undetermined"):
            allowed = ", which is allowed" if report.verdict == "pass" else ""
            parts.append(f"{unsure} of {total} cannot be determined{allowed}")
        if not failed and not unsure:
            parts.append("the rule holds" if len(rules) == 1 else f"all {total} hold")
    if left := len(report.not_judged):
        parts.append(f"{counted(left, 'rule')} {'is' if left == 1 else 'are'} not judged on every router")
    if devices := [device.status for device in report.verification]:
        total = counted(len(devices), "router")
        if failed := devices.count("fail"):
            parts.append(f"{failed} of {total} did not do what was predicted")
        if unsure := devices.count("undetermined"):
            parts.append(f"{unsure} of {total} cannot be verified")
        if not failed and not unsure:
            parts.append(f"{'the router' if len(devices) == 1 else 'all ' + total} did what was predicted")
    return parts or ["nothing was checked"]


def movement(report: doc.Report) -> str:
    summary = report.summary
    among = prefixes(summary.prefixes) + (f" on {len(report.devices):,} routers" if len(report.devices) > 1 else "")
    if summary.changed:
        parts = [f"{summary.changed:,} of {among} {'moves' if summary.changed == 1 else 'move'}"]
    else:
        parts = [f"none of {among} {'is sure to move' if summary.uncertain else 'moves'}"]
    if summary.uncertain:
        parts.append(f"{summary.uncertain:,} {'is' if summary.uncertain == 1 else 'are'} uncertain")
    if report.unseen:
        parts.append("routes that cannot be seen today may appear")
    if report.failed:
        parts.append(f"{counted(len(report.failed), 'router')} could not be collected")
    return "; ".join(parts)


def blockers(report: doc.Report) -> list[str]:
    """A judged report has failed collections among its own blockers."""
    return report.blockers or [f"{device} was not collected: {message}" for device, message in report.failed.items()]


def not_judged(rule: doc.LeftRule) -> str:
    return f"{rule.name} ({rule.place}) is not judged on {examples(rule.devices[:5], len(rule.devices))}"


def lacks_a_change(report: doc.Report) -> bool:
    return report.kind != "verify" and all(device.change is None for device in report.devices)


def changes(report: doc.Report, limit: int) -> list[doc.Change]:
    """The first `limit`, and every further one that lists lines."""
    return [each for position, each in enumerate(report.changes) if position < limit or each.lines]


def line_counts(change: doc.Change) -> str:
    what = f"{change.name} {'in place of the config of' if change.replaces else 'on'} {change.device}"
    if not change.commands:
        return f"{what} holds no command"
    counts = f"{change.modelled:,} modelled, {change.harmless:,} harmless, {change.not_modelled:,} not modelled"
    return f"{what}: {counted(change.commands, 'command')}; {counts}"


def line_number(line: doc.ChangeLine) -> str:
    return f"line {line.number}" + (f" and {line.count - 1:,} like it" if line.count > 1 else "")


def handling(line: doc.ChangeLine) -> str:
    return line.handling.replace("_", " ")


def assumed(entry: doc.Assumed) -> str:
    claim = _ASSUMED.get(entry.kind, "{}").format(entry.value) + (f" ({entry.place})" if entry.place else "")
    return f"{entry.device}: {claim}; without that, {entry.doubt}" if entry.doubt else f"{claim}; this removed no doubt"


def rule_counts(rule: doc.Rule) -> str:
    counts = ((rule.failed, "failed"), (rule.undetermined, "undetermined"), (rule.passed, "passed"))
    text = ", ".join(f"{number:,} {word}" for number, word in counts if number) or "nothing selected"
    return f"{text}; undetermined is allowed" if rule.waived else text


def verification_counts(device: doc.Verification) -> str:
    names = ("wrong", "unverified", "churned", "confirmed")
    return ", ".join(f"{getattr(device, name):,} {name}" for name in names if getattr(device, name)) or "no routes"


def move(entry: doc.Move) -> str:
    one = entry.prefixes == 1
    if entry.after is None:
        return f"{prefixes(entry.prefixes)} {'loses its' if one else 'lose their'} route via {entry.before_label}"
    if entry.before is None:
        return f"{prefixes(entry.prefixes)} {'appears' if one else 'appear'} via {entry.after_label}"
    return f"{prefixes(entry.prefixes)} {'moves' if one else 'move'} from {entry.before_label} to {entry.after_label}"


def move_steps(entry: doc.Move) -> str:
    """Empty where the same path stays best, as the deciding step then says nothing about the move."""
    if not entry.before or not entry.after or entry.before.best == entry.after.best:
        return ""
    return " or ".join(step(name) for name in entry.decided_by[:3])


def move_sentence(entry: doc.Move) -> str:
    steps = move_steps(entry)
    if entry.decided_by == [ONLY_PATH] and steps:
        return f"{move(entry)}, the only path left"
    return move(entry) + (f" on {steps}" if steps else "")


def cause_name(found: doc.Cause | None, device: str) -> str:
    if found is None:
        return ""
    where = f" on {found.device}" if found.device not in (None, device) else ""
    return ", ".join(filter(None, (found.what + where, found.place)))


def cause(found: doc.Cause | None, device: str) -> str:
    return cause_name(found, device) + (f": {found.line}" if found and found.line else "")


def examples(some: Sequence[str], total: int) -> str:
    return ", ".join(some) + (f" and {total - len(some):,} more" if total > len(some) else "")


def doubt(entry: doc.Doubt) -> str:
    state = "tied" if entry.certainty == "tie" else "unknown"
    reason = entry.reason or "arrival order will decide"
    return f"{prefixes(entry.prefixes)} {'is' if entry.prefixes == 1 else 'are'} {state}: {reason}"


def unseen(gap: doc.Unseen) -> str:
    if not gap.more_ranges and all(part in gap.reason for part in (gap.neighbor, *gap.ranges)):
        return gap.reason
    ranges = examples(gap.ranges[:5], len(gap.ranges) + gap.more_ranges)
    return f"routes from {gap.neighbor} in {ranges} may appear: {gap.reason}"


def notice(entry: doc.Notice) -> str:
    kind = _NOTICES.get(entry.kind)
    return f"{entry.device}: {kind}: {entry.message}" if kind else f"{entry.device}: {entry.message}"


def way(entry: doc.Exit | None) -> str:
    if entry is None:
        return "no route"
    others = [neighbor for neighbor in entry.installed if neighbor != entry.best]
    text = " + ".join([entry.best, *others])
    if not others and entry.next_hop not in (None, entry.best):
        text += f" via {entry.next_hop}"
    return text if entry.protocol == "bgp" else f"{entry.protocol} route (BGP: {text})"


def outcome(route: doc.Route) -> str:
    if route.certainty == "tie":
        return "tie: " + " or ".join(name or "no route" for name in route.candidates or [])
    return "unknown" if route.certainty == "unknown" else way(route.after)


def origin(route: doc.Route) -> str:
    return way(route.before) if route.before_certainty == "certain" else route.before_certainty


def hops(forwarding: Sequence[doc.Hop]) -> str:
    shared = len(forwarding) > 1
    return ", ".join(f"{h.next_hop} ({h.share:.0%})" if shared and h.share else h.next_hop for h in forwarding)


class Group:
    """Findings of one rule or router that differ only in their prefix."""

    def __init__(self, where: str, contrast: tuple[tuple[str, str], tuple[str, str]], why: str) -> None:
        self.where = where
        self.contrast = contrast  # Two pairs of label and value.
        self.why = why
        self.prefixes: list[str] = []

    @property
    def subject(self) -> str:
        return " ".join(filter(None, (self.where, examples(self.prefixes[:4], len(self.prefixes)))))

    def __str__(self) -> str:
        contrast = "; ".join(f"{label} {value}" for label, value in self.contrast)
        return (f"{self.subject}: " if self.subject else "") + contrast + (f" ({self.why})" if self.why else "")


def grouped(findings: Sequence[doc.Finding | doc.Mismatch]) -> list[Group]:
    groups: dict[object, Group] = {}
    for each in findings:
        if isinstance(each, doc.Finding):
            contrast = (("expected", each.expected), ("predicted", each.predicted))
        else:
            contrast = (("predicted", each.predicted), ("observed", each.observed))
        where = place(each.device, each.vrf)
        group = groups.setdefault((where, contrast, each.why), Group(where, contrast, each.why))
        group.prefixes += [each.prefix] if each.prefix else []
    return list(groups.values())


class Check:
    """A rule, or one router of a verification: what every format lists with a status."""

    def __init__(self, entry: doc.Rule | doc.Verification) -> None:
        self.status = entry.status
        self.groups = grouped(entry.findings)
        if isinstance(entry, doc.Rule):
            self.name, self.place, self.waived = entry.name, entry.place, entry.waived
            self.detail = rule_counts(entry)
            total = entry.failed + entry.undetermined
        else:
            self.name, self.place, self.waived = entry.device, "", False
            self.detail = f"{entry.message.rstrip('.')} ({verification_counts(entry)})"
            total = entry.wrong + entry.unverified
        self.more = max(total - len(entry.findings), 0)


def checks(report: doc.Report) -> list[Check]:
    """Failures first."""
    order = ("fail", "undetermined", "pass")
    entries: list[doc.Rule | doc.Verification] = [*report.rules, *report.verification]
    return sorted(map(Check, entries), key=lambda check: order.index(check.status))
