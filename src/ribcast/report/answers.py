"""Text for the results that are not reports: imports, audits, explanations and traces."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from ribcast.model.attributes import LOCAL
from ribcast.report import document as doc
from ribcast.report import words
from ribcast.report.text import columns, lines
from ribcast.wording import counted, describe_attributes

Data = Mapping[str, Any]

_MAX_SESSIONS = 20
PATH_COLUMNS = {
    "neighbor": "Neighbour",
    "next_hop": "Next hop",
    "weight": "Weight",
    "local_pref": "Local pref",
    "as_path": "AS path",
    "origin": "Origin",
    "med": "MED",
    "kind": "Type",
    "igp_metric": "IGP metric",
}


def stored(devices: Sequence[Data]) -> str:
    return lines([f"{device['device']} ({device['platform']}): {_audit_counts(device)}" for device in devices])


def audit(result: Data) -> str:
    found = [f"{result['verdict'].upper()}: {_audit_counts(result['summary'])}"]
    found += [f"  {device} was not collected: {message}" for device, message in result["failed"].items()]
    if len(result["devices"]) > 1:
        found += [f"  {device['device']}: {_audit_counts(device)}" for device in result["devices"]]
    rows = [
        (words.place(route["device"], route["vrf"], route["prefix"]), route["agreement"], route["reason"] or "")
        for route in result["routes"]
    ]
    found += ["", *columns(rows)] if rows else []
    if more := result["summary"]["undecided"] + result["summary"]["disagree"] - len(rows):
        found.append(f"  and {more:,} more; raise --limit to see them")
    return lines([*found, *_session_audits(result["announcements"])])


def _session_audits(sessions: Sequence[Data]) -> list[str]:
    if not sessions:
        return []
    others = sorted((each for each in sessions if each["agreement"] != "agree"), key=lambda each: each["agreement"])
    rows = [
        (f"{words.place(s['device'], s['vrf'])} to {s['neighbor']}", s["family"], s["agreement"], s["reason"] or "")
        for s in others[:_MAX_SESSIONS]
    ]
    agreed = f"{len(sessions) - len(others):,} of {counted(len(sessions), 'listing or count', 'listings and counts')}"
    more = [f"  and {len(others) - len(rows):,} more"] if others[_MAX_SESSIONS:] else []
    return ["", f"Of what neighbours are sent, ribcast reproduces {agreed}", *columns(rows), *more]


def decision(result: Data) -> str:
    return lines(_explanation(msgspec.convert(result, doc.Explanation)))


def explanations(result: Data) -> str:
    found = []
    for route in result["routes"]:
        title = words.place(route["device"], route["vrf"], route["prefix"])
        for when in ("before", "after"):
            if route[when] is not None:
                moment = f", {when} the change" if route["after"] is not None else ""
                body = _explanation(msgspec.convert(route[when], doc.Explanation))
                found.append(lines([title + moment, *(f"  {line}" for line in body)]))
    for session in result.get("announcements", ()):
        title = f"{words.place(session['device'], session['vrf'], session['prefix'])} to {session['neighbor']}"
        for when in ("before", "after"):
            if session[when] is not None:
                moment = f", {when} the change" if session["after"] is not None else ""
                found.append(lines([title + moment, *(f"  {line}" for line in _sending(session[when]))]))
    return "\n".join(found)


def _sending(account: Data) -> list[str]:
    text = [account["summary"][:1].upper() + account["summary"][1:]]
    for path in account["paths"]:
        rows = [(c["name"], c["result"], c["place"] or "", "; ".join(c["actions"])) for c in path["clauses"]]
        text += ["", "The local path" if path["source"] == LOCAL else f"The path from {path['source']}", *columns(rows)]
        if path["attributes"] is not None:
            text.append(f"  It arrives with {describe_attributes(path['attributes'])}")
    return text


def traces(result: Data) -> str:
    found = [f"{result['verdict'].upper()}: {words.place(result['device'], result['vrf'])} to {result['address']}"]
    found += [f"  {device} was not collected: {message}" for device, message in result["failed"].items()]
    for when in ("before", "after"):
        if trace := result[when]:
            found += ["", f"{when.capitalize()} the change" if result["after"] else "Now"]
            found += [f"  {b['text']}{'' if b['certain'] else ' (depends on a tie)'}" for b in trace["branches"]]
            found += ["  and more branches like these"] if trace["truncated"] else []
    return lines(found)


def attribute(path: doc.PathAccount, name: str) -> str:
    if name in (path.attributes.get("unknown") or ()):
        return "?"
    value = path.attributes.get(name)
    return "-" if value in (None, "") else str(value)


def conclusion(found: doc.Explanation) -> str:
    if found.certainty == "tie":
        return f"Tie between paths {', '.join(map(str, found.candidates))}: {found.reason or 'arrival order decides'}"
    if found.certainty == "unknown":
        return f"Unknown: {found.reason}"
    if found.best is None:
        return "No route" + (": no path can be used" if found.paths else "")
    text = f"Path {found.best} is best"
    if found.decided_by:
        text += (
            ", as the only usable one" if found.decided_by == words.ONLY_PATH else f" on {words.step(found.decided_by)}"
        )
    if len(found.installed) > 1:
        text += f"; paths {', '.join(map(str, found.installed))} are installed"
    return text + (f"; forwarding to {words.hops(found.forwarding)}" if found.forwarding else "")


def comparison(each: doc.Comparison) -> str:
    doubt = "" if each.sure else ", but the other could win"
    return f"Path {each.left} against {each.right}: {each.winner} wins on {words.step(each.decided_by)}{doubt}"


def _explanation(found: doc.Explanation) -> list[str]:
    text = [conclusion(found)]
    if found.paths:
        rows = [
            (str(path.position), *(attribute(path, name) for name in PATH_COLUMNS), path_result(path))
            for path in found.paths
        ]
        text += ["", *columns([("#", *map(str.upper, PATH_COLUMNS.values()), "RESULT"), *rows], indent="")]
    for each in found.comparisons:
        steps = [(words.step(s.step), s.left, s.right, step_result(each, s)) for s in each.steps]
        text += ["", comparison(each), *columns(steps)]
    if len(found.comparisons) > 1:
        text += ["", f"Running winners: {', '.join(str(each.winner) for each in found.comparisons)}"]
    return text


def path_result(path: doc.PathAccount) -> str:
    reason = re.sub(r"(?<= on )\w+$", lambda name: words.step(name[0]), path.reason)
    return reason if reason.startswith("loses") else ": ".join(filter(None, (path.status, reason)))


def step_result(each: doc.Comparison, step: doc.Step) -> str:
    return {"left": f"path {each.left} wins", "right": f"path {each.right} wins"}.get(step.result, step.result)


def _audit_counts(counts: Data) -> str:
    size = f"{words.prefixes(counts['prefixes'])}, {counted(counts['paths'], 'path')}"
    parts = [f"ribcast reproduces the router's choice for {counts['agree']:,}"]
    parts += [f"{counts['undecided']:,} undecided"] if counts["undecided"] else []
    parts += [f"{counts['disagree']:,} disagree"] if counts["disagree"] else []
    return f"{size}; {', '.join(parts)}"
