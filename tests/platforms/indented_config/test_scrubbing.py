"""Secrets, recognition, and damaged input."""

import random

import pytest

from ribcast.errors import RibcastError
from ribcast.model.config import Effect
from ribcast.model.lines import Text
from ribcast.platforms import get_platform
from tests.platforms.indented_config.reading import BASE, PEER, PLATFORMS, neighbor, read

SECRETS = """enable secret 5 hunter2
username admin password 0 hunter2
snmp-server community hunter2 RO
snmp-sever community hunter2 RO
tacacs-server host 10.0.0.1 key hunter2
key chain K
 key 1
  key-string hunter2
line vty 0 4
 password hunter2
interface Ethernet1
 description password hunter2
 ip ospf message-digest-key 1 md5 hunter2
 standby 1 authentication hunter2
 ip address 10.0.0.1/24
router isis
 area-password hunter2
interface Ethernet2
 cts manual
  sap pmk hunter2 mode-list gcm-encrypt
ip sla 2
 http-raw-request
  Authorization: Basic hunter2
event manager environment _pw hunter2
ip route 10.9.0.0/16 Null0 name hunter2
ip prefix-list A description hunter2
ip prefix-list A seq 5 permit 10.0.0.0/8
"""
PEER_SECRETS = (
    "password 7 hunter2",
    "pass hunter2",
    "pasword hunter2",
    "description hunter2",
    "shutdown message hunter2",
)
HEADS = {
    "frr": "frr version 8.4.4\nhostname r1\n",
    "ios": "Current configuration : 99 bytes\n!\nversion 15.2\nhostname r1\n",
    "nxos": "!Command: show running-config\nversion 9.3(5) Bios:version\nhostname r1\nfeature bgp\n",
    "eos": "! Command: show running-config\n! device: r1 (vEOS, EOS-4.30.1F)\nhostname r1\n",
}


def with_secrets(platform):
    start = f" neighbor {PEER}\n  " if platform == "nxos" else f" neighbor {PEER} "
    return SECRETS + "router bgp 65000\n" + "".join(f"{start}{line}\n" for line in PEER_SECRETS)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_scrubbing_drops_secrets_and_keeps_meaning_and_line_numbers(platform):
    reader, config = get_platform(platform).config, Text("c", HEADS[platform] + BASE[platform] + with_secrets(platform))
    scrubbed = reader.scrub(config)
    assert "hunter2" not in scrubbed.content + repr(reader.read(config))
    assert reader.read(scrubbed) == reader.read(config)
    assert reader.read(scrubbed).version in HEADS[platform]
    line = "ip prefix-list A seq 5 permit 10.0.0.0/8"
    assert scrubbed.content.split("\n").index(line) == config.content.split("\n").index(line)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_secrets_in_a_change_are_hidden(platform):
    assert "hunter2" not in repr(read(platform, BASE[platform], with_secrets(platform)))


@pytest.mark.parametrize("change", ["neighbor {} password new", "no neighbor {} password"])
def test_a_password_in_a_change_puts_the_session_in_doubt(change):
    config = BASE["ios"] + f"router bgp 65000\n neighbor {PEER} password old\n"
    before, after = read("ios", config), read("ios", config, "router bgp 65000\n " + change.format(PEER))
    differing = set(neighbor(before).unmodelled) ^ set(neighbor(after).unmodelled)
    assert {each.effect for each in differing} == {Effect.SESSION}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_recognition(platform):
    head = HEADS[platform] + BASE[platform]
    assert [name for name in PLATFORMS if get_platform(name).config.recognises(head)] == [platform]
    assert not get_platform(platform).config.is_config("BGP table version is 5, local router ID is 10.0.0.1\n")


WORDS = """no default neighbor G
192.0.2.1 2001:db8::1 10.0.0.0/8 255.0.0.0 remote-as peer-group peer group route-map IN in
out permit deny 10 0 99999999999 set match community additive as-path prepend ip ipv6 prefix-list access-list seq le
address address-family ipv4 vrf exit network aggregate-address redistribute static continue call interface route bgp
router template inherit distance maximum-paths route-target both 1:1 extcommunity cost ( [ \\ ! # é ² send-community
listen range rd activate""".split()  # noqa: SIM905
STARTS = """neighbor 192.0.2.1|set|match|no set|no match|no neighbor 192.0.2.1|ip|no ip|no|bgp|no bgp||router bgp 65000
|route-map IN permit 10|address-family ipv4|vrf A|interface Ethernet1""".replace("\n", "").split("|")


@pytest.mark.parametrize("platform", PLATFORMS)
def test_random_lines_give_a_config_or_our_own_error(platform):
    chance, reader, read_count = random.Random(platform), get_platform(platform).config, 0
    for _ in range(400):
        lines = [chance.choice(("router bgp 65000", "route-map IN permit 10", "interface Ethernet1"))]
        for _ in range(chance.randint(1, 3)):
            words = chance.choices(WORDS, k=chance.randint(0, 3))
            lines.append(" " * chance.randint(0, 2) + " ".join((chance.choice(STARTS), *words)))
        text = "\n".join(lines)
        for config, change in ((BASE[platform], Text("change", text)), (BASE[platform] + text, None)):
            try:
                result = reader.read(Text("c", config), change)
            except RibcastError:
                continue
            read_count += 1
            assert reader.read(reader.scrub(Text("c", config)), change) == result, text
    assert read_count > 200


@pytest.mark.parametrize("before", ["", BASE["frr"]])
@pytest.mark.parametrize("indents", [(0, 0, 0), (1, 1, 1), (1, 2, 2), (0, 0, 1), (0, 1, 0)])
def test_an_unknown_match_or_neighbour_line_survives_any_indentation(before, indents):
    def block(header, *lines):
        return (
            header
            + "".join(f"\n{' ' * indent}{line}" for indent, line in zip(indents, lines, strict=True))
            + "\nexit\n"
        )

    text = before + block("route-map A permit 10", "description x", "match source-vrf A", "set weight 5")
    lines = ("neighbor 192.0.2.7 remote-as 7", "neighbor 192.0.2.7 frobnicate", "neighbor 192.0.2.7 route-map A in")
    text += block("router bgp 65000", *lines)
    reader = get_platform("frr").config
    config = reader.read(Text("c", text))
    assert config == reader.read(reader.scrub(Text("c", text)))
    found = neighbor(config, "192.0.2.7")
    assert found.unmodelled
    if found.inbound.policy.clauses and not config.unmodelled:
        assert found.inbound.policy.clauses[0].when.line.text == "match source-vrf A"
        assert found.inbound.policy.clauses[0].actions
    else:  # Indented so oddly that a line cannot be placed.
        assert indents in ((0, 0, 1), (0, 1, 0))
