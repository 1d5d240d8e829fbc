"""Each limit on input that docs/limits.md states. The numbers are read from that page."""

import bz2
import re
import struct
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
from ansible.errors import AnsibleError

import ribcast
from ribcast.ansible.arguments import plain
from ribcast.collect import collector
from ribcast.collect.guard import read_only
from ribcast.collect.login import Login
from ribcast.engine.matching import matches
from ribcast.importing.vrps import read_vrps
from ribcast.inputs.text import read_bytes, read_text
from ribcast.inputs.yaml_data import read_data
from ribcast.intent.load import load_intent
from ribcast.model.lines import Text
from ribcast.platforms import get_platform
from ribcast.snapshot.store import check_device_name, read_index

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/limits.md").read_text()
ROWS = {what: cell for what, cell in re.findall(r"^\| (.+?) \| (.+?) \|", PAGE, re.MULTILINE) if what != "What"}
_UNITS = {"MiB": 1 << 20, "GiB": 1 << 30, "hours": 3600}


def stated(row, position=0):
    (cell,) = (cell for what, cell in ROWS.items() if what.startswith(row))
    number, unit = re.findall(r"([0-9][0-9,.]*[0-9]|[0-9]) ?(\w*)", cell)[position]
    return (float if "." in number else int)(number.replace(",", "")) * _UNITS.get(unit, 1)


def saved(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


def output(platform, content):
    ribcast.import_outputs(saved("r1.txt", content), "snapshot", platform=platform)


def capture(platform, name):
    return (ROOT / "tests/captures" / platform / name).read_text()


def config(platform, change):
    name = "show_configuration.txt" if platform == "junos" else "show_running-config.txt"
    return get_platform(platform).config.read(Text("r1", capture(platform, name)), Text("change.cfg", change))


def eos_policy(text):
    config("eos", f"{text}router bgp 65000\n neighbor 192.0.2.1 route-map M0 in\n")


def calls(depth):
    eos_policy(
        "".join(f"route-map M{n} permit 10\n sub-route-map M{n + 1}\n" for n in range(depth)) + f"route-map M{depth}\n"
    )


def templates(count):
    chain = "".join(f" template peer-session T{n}\n  inherit peer-session T{n + 1}\n" for n in range(1, count))
    last = f" template peer-session T{count}\n  remote-as 1\n"
    config("ios", f"router bgp 64500\n{last}{chain} neighbor 192.0.2.77 inherit peer-session T1\n")


def cisco_regex(pattern):
    config("ios", f"ip as-path access-list 9 permit {pattern}\n")


def junos_regex(pattern):
    config("junos", f'set policy-options as-path A "{pattern}"\n' + junos_policy("from as-path A"))


def junos_policy(statement):
    return f"set policy-options policy-statement P {statement}\nset protocols bgp import P\n"


def junos_groups(count):
    members = "".join(f"set groups G policy-options prefix-list L 10.0.{n}.0/24\n" for n in range(count))
    config("junos", f"{members}set apply-groups G\n")


def iosxr_policy(body):
    attach = "router bgp 64500\n neighbor 192.0.2.1\n  address-family ipv4 unicast\n   route-policy P in\n"
    config("iosxr", f"route-policy P\n{body}\nend-policy\n{attach}")


def decide(count):
    ribcast.decide({"profile": "ios", "paths": [{"neighbor": f"10.0.{n >> 8}.{n & 255}"} for n in range(count)]})


def nested(depth, inner=1):
    return inner if not depth else [nested(depth - 1, inner)]


def manifest(size):
    ribcast.import_outputs(ROOT / "tests/captures/ios", "snapshot", platform="ios")
    (file,) = Path("snapshot").rglob("manifest.json")
    file.write_bytes(file.read_bytes().rjust(size))
    read_index(Path("snapshot"))


def collect(timeout):
    collector.collect(Login("127.0.0.1", port=0), "ios", Path("snapshot"), timeout=timeout)


def in_ios_detail(lines):
    text = capture("ios", "show_bgp_all_detail.txt")
    output("ios", re.sub(r"(?m)^ +Origin .*\n", lambda found: found[0] + lines, text, count=1))


def summary_row(length):
    row = "*> 10.0.0.0/8         192.0.2.1                0             0 ".ljust(length, "1")
    output("iosxr", capture("iosxr", "show_bgp_ipv4_unicast.txt").replace("\n*>", f"\n{row}\n*>", 1))


def in_junos_route(content):
    text = capture("junos", "show_route_protocol_bgp_all_extensive.xml")
    output("junos", text.replace("<rt-entry>", f"<rt-entry>{content}", 1))


def frr_json(value):
    output("frr", f'{{"vrfId": 0, "vrfName": "default", "routerId": "10.0.0.1", "routes": {{"10.0.0.0/8": {value}}}}}')


def nested_json(depth):
    output("frr", '{"a": ' * depth + '{"vrfId": 0, "tableVersion": 1, "routes": {}}' + "}" * depth)


def mrt_record(size):
    index = struct.pack("!IHHI", 1_600_000_000, 13, 1, 8) + bytes(8)
    output("frr", index + struct.pack("!IHHI", 1_600_000_000, 13, 2, size) + bytes(64))


def intent_pattern(length):
    load_intent({"version": 1, "rules": [{"name": "r", "expect": {"as_path": "." * length}}]})


# Input of the stated size is read, and one more is refused: the row, which of its numbers, the input, the message.
EXACT = [
    (
        "A YAML or JSON file",
        1,
        lambda n: read_data(saved("a.yml", "a: " + "[" * (n - 1) + "1" + "]" * (n - 1))),
        "deeper",
    ),
    ("Paths in one", 0, decide, "from 1 to"),
    ("An argument of an Ansible", 0, lambda n: plain(nested(n)), "levels"),
    ("A device name", 0, lambda n: check_device_name("r" * n), "printable"),
    ("A snapshot's manifest", 0, manifest, "manifest"),
    ("Policies that call", 0, calls, "deeper"),
    ("A line of an IOS", 0, lambda n: config("ios", "snmp-server location ".ljust(n, "x")), "limit"),
    ("A range of interfaces", 0, lambda n: config("eos", f"interface Ethernet1-{n}\n description x\n"), "range|limit"),
    ("Groups and templates", 0, templates, "groups and templates"),
    ("A regular expression in Cisco", 0, lambda n: cisco_regex("1" * n), "limit"),
    ("A regular expression in Cisco", 1, lambda n: cisco_regex("(" * n + "1" + ")" * n), "limit"),
    (
        "A regular expression in Cisco",
        2,
        lambda n: config("eos", f"ip as-path access-list A permit 1{{{n}}}"),
        "limit",
    ),
    ("A Junos AS-path", 0, lambda n: junos_regex("(" * n + "1" + ")" * n), "nested|limit"),
    ("A Junos AS-path", 1, lambda n: junos_regex(f"1{{{n}}}"), "repeat|limit"),
    ("Junos braces", 0, lambda n: config("junos", "system {" + "a {" * (n - 2) + "b;" + "}" * (n - 1)), "deep"),
    ("IOS-XR `if`", 0, lambda n: iosxr_policy("if med eq 1 then\n" * n + "pass\n" + "endif\n" * n), "deep"),
    ("A pattern in an intent", 0, intent_pattern, "limit|long"),
    ("A command sent", 0, lambda n: read_only("show ".ljust(n, "x")), "will not send"),
]
# Input past the stated size is refused. At that size it would be refused for being no router's output.
PAST = [
    ("gzip and bzip2", 0, lambda n: list(read_bytes(saved("a.bz2", bz2.compress(bytes(1 << 23)) * (n >> 22)))), "1000"),
    ("JSON from FRR and EOS", 0, nested_json, "nested"),
    ("XML and JSON from Junos", 0, lambda n: in_junos_route("<a>" * n + "</a>" * n), "nested"),
    ("One row of a summary", 0, summary_row, "too long"),
    ("One MRT record", 0, mrt_record, "header"),
    (
        "IOS-XR blocks",
        0,
        lambda n: config("iosxr", "router bgp 64500\n" + "".join(" " * (k + 1) + "a\n" for k in range(n))),
        "deep",
    ),
    ("`--timeout`", 1, collect, "at most"),
]
# Too large for a test, so the named constant must be the stated number, and is then lowered to a size that is not.
LOWERED = [
    (
        "A config, a change",
        0,
        "inputs.outputs.MAX_TEXT_BYTES",
        99,
        lambda n: output("ios", capture("ios", "show_running-config.txt")),
    ),
    ("A YAML or JSON file", 0, "inputs.yaml_data.MAX_DATA_BYTES", 99, lambda n: read_data(saved("a.yml", "a" * n))),
    (
        "A YAML or JSON file",
        2,
        "inputs.yaml_data.MAX_ALIASED_VALUES",
        9,
        lambda n: read_data(saved("a.yml", f"[&a 1{', *a' * n}]")),
    ),
    (
        "A file of VRPs",
        0,
        "importing.vrps.MAX_VRP_BYTES",
        99,
        lambda n: read_vrps(saved("a.json", '{"roas": []}'.ljust(n))),
    ),
    (
        "JSON from FRR and EOS",
        1,
        "platforms.common.outputs.json_stream.MAX_VALUE_CHARACTERS",
        99,
        lambda n: frr_json(f'[{{"a": "{"x" * (9 << 20)}"}}]'),
    ),
    (
        "XML and JSON from Junos",
        1,
        "platforms.junos.outputs.xml_routes.MAX_DESTINATION_CHARACTERS",
        99,
        lambda n: in_junos_route(f"<a>{'x' * 99}</a>\n" * 200_000),
    ),
    (
        "One prefix's entry",
        0,
        "platforms.common.text_outputs.detail_table.MAX_ENTRY_CHARACTERS",
        99,
        lambda n: in_ios_detail(f"      Community: {'1:1 ' * 9999}\n" * 500),
    ),
    (
        "One policy, with",
        0,
        "platforms.common.indented_config.route_maps.MAX_CLAUSES",
        9,
        lambda n: eos_policy("".join(f"route-map M0 permit {k + 1}\n" for k in range(n))),
    ),
    ("Statements that Junos", 0, "platforms.junos.config.groups.MAX_INHERITED", 9, junos_groups),
]
# These refuse nothing, and their behaviour is tested where they apply.
CONSTANTS = [
    ("gzip and bzip2", 1, "inputs.text.MAX_EXPANSION"),
    ("A pattern with back-references", 0, "engine.matching.SECONDS_PER_VALUE"),
    ("A pattern with back-references", 1, "engine.matching.SECONDS_PER_PATTERN"),
    ("Opening the connection", 0, "collect.collector._MAX_CONNECT_SECONDS"),
    ("`--timeout`", 0, "collect.collector.DEFAULT_TIMEOUT"),
    ("Prefixes whose detail", 0, "platforms.common.collecting.detail_plan.MAX_LOOKUPS"),
    ("Possible values", 0, "engine.policy.history.MAX_POSSIBILITIES"),
    ("Ways through one policy", 0, "engine.policy.runner.MAX_BRANCHES"),
    ("Ranges of unseen", 0, "engine.policy.ranges.MAX_RANGES"),
    ("Rounds for a network", 0, "engine.network.simulation._SWEEPS_TO_SETTLE"),
    ("Passes for one router", 0, "engine.router.speaker.MAX_PASSES"),
    ("The any-route check", 0, "engine.any_route.route_sets.MAX_NODES"),
    ("The any-route check", 1, "engine.any_route.automata.MAX_STATES"),
    ("Recursion of a next hop", 0, "intent.forwarding_graph.MAX_RECURSION"),
]


def each_of(cases, names):
    return pytest.mark.parametrize(names, cases, ids=[f"{case[0]}-{case[1]}" for case in cases])


def constant(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"ribcast.{module}"), attribute)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each_of(EXACT, "row, position, give, message")
def test_input_at_a_limit_is_read_and_one_more_is_refused(row, position, give, message):
    give(stated(row, position))
    with pytest.raises((ribcast.RibcastError, AnsibleError), match=message):
        give(stated(row, position) + 1)


@each_of(PAST, "row, position, give, message")
def test_input_past_a_limit_is_refused(row, position, give, message):
    with pytest.raises(ribcast.InputError, match=message):
        give(stated(row, position) + 1)


@each_of(LOWERED, "row, position, name, lowered, give")
def test_a_large_limit_is_the_stated_one_and_is_enforced(monkeypatch, row, position, name, lowered, give):
    assert constant(name) == stated(row, position)
    monkeypatch.setattr(f"ribcast.{name}", lowered)
    with pytest.raises(ribcast.InputError, match=r"limit|larger than|has over"):
        give(lowered + 1)


@each_of(CONSTANTS, "row, position, name")
def test_the_page_has_the_number_of_the_code(row, position, name):
    assert constant(name) == stated(row, position)


def test_a_change_over_the_limit_is_refused():
    with Path("change.cfg").open("wb") as file:
        file.writelines([b"!" * 1023 + b"\n"] * (stated("A config, a change") // 1024) + [b"!"])
    with pytest.raises(ribcast.InputError, match="limit"):
        read_text(Path("change.cfg"))
    Path("change.cfg").unlink()


def test_a_document_type_is_refused():
    with pytest.raises(ribcast.InputError, match="entities"):
        output("junos", '<!DOCTYPE a [<!ENTITY b "c">]><bgp-information>&b;</bgp-information>')


def test_a_pattern_that_runs_out_of_time_is_refused(monkeypatch):
    monkeypatch.setattr("ribcast.engine.matching.SECONDS_PER_PATTERN", -1)
    with pytest.raises(ribcast.InputError, match="takes too long"):
        matches(pl.Series(["1 1"]), r"(1) \1")


def test_every_row_of_the_page_has_a_test():
    tested = (*(case[0] for case in (*EXACT, *PAST, *LOWERED, *CONSTANTS)), "XML document types")
    rows = re.findall(r"^\| (.+?) \|", PAGE.partition("## Reports")[0], re.MULTILINE)
    assert [row for row in rows if row != "What" and not row.startswith(tested)] == []
