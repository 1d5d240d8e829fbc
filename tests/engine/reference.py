"""BGP's decision and policy, one path at a time in plain Python, written apart from the engine to check it."""

import re
from ipaddress import ip_address

from ribcast.model import policy as p
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import join_communities

WORST = 2**32 - 1


def hops(path):
    return re.sub(r"\([^)]*\)", "", path["as_path"]).split()


def first_as(path):
    words = hops(path)
    return words[0] if words and words[0].isdigit() else None


def med(path, selection):
    given = path.get("med")
    return given if given is not None else WORST if selection.med_missing_as_worst else 0


def med_applies(a, b, selection):
    same = first_as(a) is not None and first_as(a) == first_as(b)
    return selection.always_compare_med or same or a["as_path"] == b["as_path"] == ""


def beats(a, b, selection):
    """Cisco's list, without the step that looks at history."""

    def keys(path):
        preference = path.get("local_pref")
        return (
            -(path.get("weight") or 0),
            -(selection.default_local_pref if preference is None else preference),
            0 if selection.as_path_ignore else len(hops(path)),
            path["origin"],
            med(path, selection) if med_applies(a, b, selection) else 0,
            path["kind"] != "external",
            path.get("igp_metric") or 0,
            ip_address(path.get("originator_id") or path["router_id"]),
            len(path.get("cluster_list", "").split()),
            ip_address(path["neighbor"]),
        )

    return keys(a) < keys(b)


def scan(paths, selection):
    best = paths[0]
    for path in paths[1:]:
        best = path if beats(path, best, selection) else best
    return best


def best_path(paths, selection):
    if not paths:
        return None
    if not selection.deterministic_med or selection.always_compare_med:
        return scan(paths, selection)
    groups = {}
    for path in paths:
        groups.setdefault(first_as(path) or ("" if path["as_path"] == "" else id(path)), []).append(path)
    return scan([scan(group, selection) for group in groups.values()], selection)


def installed(paths, best, selection, limit):
    """Needs distinct next hops, and no more candidates than slots."""

    def facts(path):
        names = ("as_path", "origin", "kind")
        preference = 100 if path.get("local_pref") is None else path["local_pref"]
        return (
            [path[n] for n in names],
            path.get("weight") or 0,
            preference,
            med(path, selection),
            path.get("igp_metric") or 0,
        )

    return sorted(path["neighbor"] for path in paths if path is best or (limit > 1 and facts(path) == facts(best)))


def holds(condition, path):
    match condition:
        case p.Constant(value):
            return value
        case p.AllOf(parts):
            return all(holds(part, path) for part in parts)
        case p.Not(part):
            return not holds(part, path)
        case p.PrefixList(entries):
            return next((permit for permit, each in entries if each.contains(parse_prefix(path["prefix"]))), False)
        case p.AsPathMatches(pattern):
            return re.search(pattern, path["as_path"]) is not None
        case p.HasCommunities(_, values, exact):
            members = set(path["communities"].split())
            return members == values if exact else members >= values
        case p.CommunitiesMatch(_, pattern):
            return re.search(pattern, path["communities"]) is not None
        case p.NumberBetween(field, low, high):
            return low <= (path.get(field.column) or 0) <= high
        case p.Unknowable(line):
            return path["secret"][line.text]
    raise AssertionError(condition)


def act(action, path):
    members = path["communities"].split()
    match action:
        case p.SetNumber(field, value):
            return path | {field.column: value}
        case p.AddNumber(field, delta):
            return path | {field.column: min(max((path.get(field.column) or 0) + delta, 0), WORST)}
        case p.Prepend(asns):
            return path | {"as_path": " ".join([*map(str, asns), path["as_path"]]).strip()}
        case p.SetCommunities(_, values):
            return path | {"communities": join_communities(values)}
        case p.AddCommunities(_, values):
            return path | {"communities": join_communities([*members, *values])}
        case p.DeleteCommunities(_, test):
            return path | {"communities": " ".join(m for m in members if not holds(test, {"communities": m}))}
    raise AssertionError(action)


def through(policy, path):
    """The path after the policy, or None."""
    now, index = path, 0
    while index < len(policy.clauses):
        clause = policy.clauses[index]
        jump = clause.otherwise
        if holds(clause.when, now if policy.sees_changes else path):
            for action in clause.actions:
                now = act(action, now)
            jump = clause.then
        if not isinstance(jump, int):
            return now if jump is p.Verdict.ACCEPT else None
        index += jump
    return now if policy.default is p.Verdict.ACCEPT else None
