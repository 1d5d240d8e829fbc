"""python -m tests.platform_rules > docs/platforms/rules.md: each platform's rules with their evidence."""

from dataclasses import fields
from enum import Enum

from ribcast.platforms import get_platform

RELEASES = {"FRR 8.4": ("frr", "8.4.4"), "FRR 10.7": ("frr", "10.7.0"), "IOS": ("ios", None), "IOS-XR": ("iosxr", None)}
RELEASES |= {"NX-OS": ("nxos", None), "EOS": ("eos", None), "Junos": ("junos", None)}
GROUPS = ("comparing", "sharing", "receiving", "originating", "sending", "showing")
HEAD = """\
# Rules and their evidence

This page is generated from each platform's `profile.py` by `python -m tests.platform_rules`. The rules are explained in
[`model/profile.py`](../../src/ribcast/model/profile.py).

| Mark | The value was |
|---|---|
| live | seen on a running router |
| saved lab | seen in output that others saved from a real router |
| manual | read in the vendor's documentation or source code |
| none | not found anywhere, so the routes that it decides are unknown |
| no mark | taken from the usual behaviour of BGP or from experience. It is used as it stands, so keep the postcheck |
"""


def marked(rules, name, shown=None):
    value = getattr(rules, name)
    words = {True: "yes", False: "no", None: "not set"}
    if shown is None:
        shown = value.name.lower() if isinstance(value, Enum) else value if type(value) is int else words[value]
    return f"{shown} ({rules.evidence[name].basis})" if name in rules.evidence else str(shown)


def page():
    profiles = {title: get_platform(name).profile(version) for title, (name, version) in RELEASES.items()}
    lines = [HEAD, "## The order of the decision\n", "A step with a question mark is not confirmed.\n"]
    for title, profile in profiles.items():
        steps = ", ".join(step + "?" * (step in profile.unconfirmed) for step in profile.steps)
        lines.append(f"- **{title}:** {marked(profile, 'steps', steps)}")
    for group in GROUPS:
        lines += [f"\n## {group.title()}\n", f"| | {' | '.join(profiles)} |", "|---" * (len(profiles) + 1) + "|"]
        own = [getattr(profile, group) for profile in profiles.values()]
        for name in (each.name for each in fields(own[0]) if each.name != "evidence"):
            lines.append(f"| `{name}` | {' | '.join(marked(rules, name) for rules in own)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
