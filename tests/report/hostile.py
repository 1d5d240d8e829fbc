"""Puts one text into every place of a report where users' or routers' words can stand."""

import copy

TEXTS = [
    "<script>document.title='run'</script>",
    '"><img src=x onerror="document.title=\'run\'">',
    "</title></svg></style>]]>--><b>&amp;",
    "[link](https://example.com) ![image](x) www.example.com",
    "**bold** _slanted_ ~~gone~~ `code` \\| a|b",
    "@everyone #12 :smile: $x$",
    "{{ 7 * 191 }} {% raw %}",
    "=1+1",
    "- item",
    "1. item",
    "one\n# two\r\x1b[2J\x00\u202e",
]
_CLOSED_CHOICES = {"kind", "verdict", "status", "certainty", "before_certainty", "difference", "handling"}


def with_every_list(report):
    place = {"device": "edge1", "vrf": "default"}
    found = {"status": "fail", **place, "prefix": "p", "predicted": "a", "observed": "b", "why": "c"}
    counts = dict.fromkeys(("confirmed", "wrong", "churned", "unverified"), 1)
    gap = {"family": "ipv4", "neighbor": "n", "ranges": ["r"], "more_ranges": 1, "reason": "r", "remedy": "r"}
    return copy.deepcopy(report) | {
        "blockers": ["b"],
        "doubts": [{**place, "prefixes": 1, "certainty": "unknown", "reason": "r", "examples": ["p"]}],
        "unseen": [place | gap],
        "notices": [{"device": "edge1", "kind": "slip", "message": "m"}],
        "verification": [{"device": "edge1", "status": "fail", "message": "m", **counts, "findings": [found]}],
    }


def poisoned(value, text):
    if isinstance(value, dict):
        return {key: each if key in _CLOSED_CHOICES else poisoned(each, text) for key, each in value.items()}
    if isinstance(value, list):
        return [poisoned(each, text) for each in value]
    return text if isinstance(value, str) else value
