"""Every line of a change or a replacement is modelled, harmless, not modelled or refused."""

import pytest

from ribcast.errors import InputError
from ribcast.model.config import Effect
from ribcast.model.lines import Text
from ribcast.platforms import get_platform
from tests.platforms.indented_config.reading import BASE, PEER, PLATFORMS, neighbor, read, replaced, table, unmodelled

WHOLE = {name: f"hostname r1\ninterface Loopback0\n ip address 10.0.0.1/32\n{text}" for name, text in BASE.items()}
RAISE = "route-map IN permit 10\n set local-preference 200\n"


def test_each_command_is_counted_once():
    change = """conf t
ntp server 10.0.0.1
route-map IN permit 10
 set weight 5
 set metric rtt
 match frobnicate
end
write memory
"""
    found = [(each.line.number, each.handling) for each in read("frr", BASE["frr"], change).lines]
    assert found == [(2, "harmless"), (3, "modelled"), (4, "modelled"), (5, "not_modelled"), (6, "not_modelled")]


@pytest.mark.parametrize("change", ["! ticket 12 route-map IN deny 5", "conf t\nend\nwr", "# route-map IN deny 5"])
def test_a_change_without_commands_has_no_lines(change):
    assert read("ios", BASE["ios"], change).lines == ()


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("route-map {{ name }} permit 10", "template mark"),
        ("interface Ethernet1\n description ${PORT}", "template mark"),
        (f" router bgp 65000\n- neighbor {PEER} remote-as 64501", "part of a diff"),
        ("route-map IN permit 10\n+ set weight 5", "part of a diff"),
    ],
)
def test_unfinished_text_is_refused(platform, change, cause):
    with pytest.raises(InputError, match=cause):
        read(platform, WHOLE[platform], change)
    with pytest.raises(InputError, match=cause):
        replaced(platform, WHOLE[platform], WHOLE[platform] + change)


def test_a_banner_may_hold_anything():
    assert read("ios", BASE["ios"], "banner motd ^C\n- ${hostname}\n% Invalid input\n^C\n") == read("ios", BASE["ios"])


@pytest.mark.parametrize(
    "noise",
    [
        "*Mar  2 03:06:13.236: %SYS-5-CONFIG_I: Configured from console by console",
        "r1(config-route-map)#*Mar  2 03:06:13.236: %BGP-5-ADJCHANGE: neighbor 192.0.2.1 Up",
        "Thu Dec 24 14:08:00.123 UTC",
        "% Warning: use /31 mask on non point-to-point interface cautiously",
        '% "IN" used as BGP inbound route-map, tag match not supported',
        "do clear ip bgp * soft in",
        "do clear ip bgp *",
        "do show ip bgp summary",
    ],
)
def test_the_routers_words_are_not_config(noise):
    assert read("ios", BASE["ios"], RAISE.replace("\n", f"\n{noise}\n")) == read("ios", BASE["ios"], RAISE)


@pytest.mark.parametrize(
    "change",
    [
        RAISE + "     ^\n% Invalid input detected at '^' marker.",
        RAISE + "% Specify remote-as or peer-group commands first",
        "route-map IN permit 10\n set weight 1*Mar  2 03:06:13.236: %SYS-5-CONFIG_I: Configured from console\n00",
    ],
)
def test_a_command_that_did_not_go_in_as_pasted_is_refused(change):
    with pytest.raises(InputError, match=r"objects|cuts this command"):
        read("ios", BASE["ios"], change)


def test_the_output_of_show_is_skipped_only_in_a_whole_transcript():
    shown = "r1#show run | section route-map\nroute-map IN deny 5\n"
    assert read("ios", BASE["ios"], shown + "r1#") == read("ios", BASE["ios"])
    for change in (shown, f"r1#show clock\nconf t\n{RAISE}r1#", f"conf t\n{shown}r1#"):
        assert read("ios", BASE["ios"], change) != read("ios", BASE["ios"])


@pytest.mark.parametrize("line", ["do reload", "do clear ip ospf process", "copy tftp: running-config", "abort"])
def test_other_commands_outside_the_config_are_in_doubt(line):
    assert read("ios", BASE["ios"], line).unmodelled


def test_semicolons():
    change = f"show clock ; conf t ; router bgp 65000 ; neighbor {PEER} ; shutdown"
    assert not neighbor(read("nxos", BASE["nxos"], change)).active
    hidden = "logging level bgp 5 ; no router bgp 65000\n"
    assert read("eos", BASE["eos"], hidden).unmodelled
    assert replaced("nxos", WHOLE["nxos"], WHOLE["nxos"] + hidden).unmodelled
    assert read("nxos", BASE["nxos"], "cli alias name two show clock ; show version") == read("nxos", BASE["nxos"])


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize(
    "block", ["line vty", "interface Loopback0", "route-map UNUSED permit 10", "logging host 10.0.0.9", "key chain K"]
)
@pytest.mark.parametrize("line", ["no ip routing", "frobnicate 1", "ip nat inside source static 10.0.0.1 10.0.0.2"])
def test_a_global_command_under_another_reaches_the_router(platform, block, line):
    config = WHOLE[platform] + f"{block}\n"
    before = read(platform, config)
    for after in (read(platform, config, f"{block}\n {line}\n"), replaced(platform, config, f"{config} {line}\n")):
        added = set(after.unmodelled) - set(before.unmodelled)
        assert {each.effect for each in added if each.vrf is None} & {Effect.ROUTES, Effect.IGP}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_an_unknown_line_counts_in_a_replacement_only_if_it_differs(platform):
    config = WHOLE[platform] + "frobnicate 1\n level high\nline vty\n wobble 5\n"
    before = read(platform, config)
    assert replaced(platform, config, config) == before
    for old, new in (("level high", "level low"), ("wobble 5", "wobble 6"), ("frobnicate 1\n level high\n", "")):
        assert replaced(platform, config, config.replace(old, new)).unmodelled != before.unmodelled


def test_a_changed_password_shows_in_a_replacement():
    config = WHOLE["ios"] + f"router bgp 65000\n neighbor {PEER} password hunter2\n"
    assert replaced("ios", config, config) == read("ios", config)
    after = neighbor(replaced("ios", config, config.replace("hunter2", "hunter3")))
    assert [each.effect for each in set(after.unmodelled) - set(neighbor(read("ios", config)).unmodelled)] == [
        Effect.SESSION
    ]


def test_a_snapshot_without_fingerprints_says_that_passwords_are_not_compared():
    config = WHOLE["ios"] + f"router bgp 65000\n neighbor {PEER} password "
    reader, stored = get_platform("ios").config, Text("old", config + "<removed>\n")
    after = reader.read_replacement(stored, Text("new", config + "hunter2\n"))
    assert after == reader.read(stored)
    assert any("would not be noticed" in slip.message for slip in after.slips)


@pytest.mark.parametrize(
    ("proposed", "cause"),
    [
        (RAISE, "not the whole config"),
        (WHOLE["ios"].replace("r1", "r2").replace("10.0.0.1/", "10.0.0.2/"), "config of r2"),
        ("Building configuration...\n" + WHOLE["ios"], "cut short"),
    ],
)
def test_a_replacement_must_be_the_whole_config_of_this_router(proposed, cause):
    with pytest.raises(InputError, match=cause):
        replaced("ios", WHOLE["ios"], proposed)


def test_a_replacement_may_rename_the_router():
    assert replaced("ios", WHOLE["ios"], WHOLE["ios"].replace("r1", "edge1")).hostname == "edge1"


@pytest.mark.parametrize(
    "lines",
    [
        "route-map IN permit 10\n set weight 70000",
        "route-map IN statement FIRST permit 5\n set weight 1",
        "ip prefix-list A permit 10.0.0.0/16 le 8\nroute-map IN permit 10\n match ip address prefix-list A",
        "router bgp 65000\n network 10.0.0.1 mask 255.0.0.0",
    ],
)
def test_a_line_of_a_running_config_is_doubted_and_never_refused(lines):
    config = f"{WHOLE['ios']}{lines}\n"
    standing = read("ios", config)
    assert unmodelled(standing) or "Unknowable" in repr(table(standing)) or "UnmodelledAction" in repr(table(standing))
    assert replaced("ios", config, config) == standing
    with pytest.raises(InputError, match="would refuse"):
        replaced("ios", WHOLE["ios"], config)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_limit_on_the_length_of_a_line(platform):
    line = "ntp server " + "a" * (65_536 - len("ntp server "))
    assert read(platform, BASE[platform], line) == read(platform, BASE[platform])
    with pytest.raises(InputError, match="limit of 65536 characters"):
        read(platform, BASE[platform], line + "a")


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize(
    ("expression", "cause"), [("(" * 41 + "1" + ")" * 41, "40"), ("1" * 4097, "4,?096")], ids=["levels", "length"]
)
def test_the_limits_on_a_regex(platform, expression, cause):
    with pytest.raises(InputError, match=cause):
        read(platform, BASE[platform], f"ip as-path access-list 1 permit {expression}")
