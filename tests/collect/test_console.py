"""What a terminal shows beside the outputs must not change what is collected."""

import random

import pytest

from ribcast.collect.collector import collect
from ribcast.collect.console import without_messages
from ribcast.errors import CollectError
from tests.collect.routers import NAPALM_PLATFORMS, login_to, recorded
from tests.collect.routers import stored_facts as facts

MESSAGES = {
    "ios": "*Mar  2 08:10:02.123: %BGP-5-ADJCHANGE: neighbor 192.0.2.9 Down",
    "nxos": "2026 Mar  2 08:10:02 edge1 %ETHPORT-5-IF_UP: Interface Ethernet1/9 is up in Layer3",
    "eos": "Mar  2 08:10:02 edge1 Bgp: %BGP-3-NOTIFICATION: sent to neighbor 192.0.2.9 (AS 64509) 6/2",
    "iosxr": "RP/0/RP0/CPU0:Mar  2 08:10:02.123 UTC: bgp[1084]: %ROUTING-BGP-5-ADJCHANGE : neighbor 192.0.2.9 Up",
    "junos": "Mar  2 08:10:02  edge1 rpd[1234]: RPD_BGP_NEIGHBOR_STATE_CHANGED: BGP peer 192.0.2.9 changed state",
}
STARVED = "2026/03/02 08:10:02 [PHJDC-499N2][EC 100663314] STARVATION: task vtysh_rl_read (5594) ran for 9000ms"


@pytest.fixture
def run(server, tmp_path):
    def run(router, folder="snapshot", **login):
        chosen = login_to(server, server.serve(router), tmp_path, **login)
        collect(chosen, router.platform, tmp_path / folder, name="edge1", timeout=30)
        return facts(tmp_path / folder)

    return run


@pytest.mark.parametrize("platform", NAPALM_PLATFORMS)
def test_log_messages_before_inside_and_after_every_output(run, platform):
    chance, message = random.Random(platform), MESSAGES[platform]

    def add_messages(text):
        lines = text.split("\n")
        for _ in range(3):
            lines.insert(chance.randrange(len(lines)), message)
        prompt = lines[-1]
        return "\n".join(lines) + chance.choice(["", f"{message}\n", f"\n{message}\n", f"\n{message}\n{prompt}"])

    assert run(recorded(platform, messages=add_messages)) == run(recorded(platform), "quiet")


def test_a_message_in_the_midst_of_a_line_is_taken_out():
    text = f'{{"aspath":{{"string":"64501 645{STARVED}\r\n02"}}}}\r\n'
    assert without_messages(text.encode(), joins_lines=True) == b'{"aspath":{"string":"64501 64502"}}\r\n'


def test_a_prompt_with_a_clock(run):
    assert run(recorded("eos", has_clock=True)) == run(recorded("eos"), "plain")


def test_a_user_below_level_15_enters_privileged_mode(run):
    with pytest.raises(CollectError, match="needs an enable password"):
        run(recorded("ios", privilege=7), enable_password=None)
    assert run(recorded("ios", privilege=7)) == run(recorded("ios"), "full")
