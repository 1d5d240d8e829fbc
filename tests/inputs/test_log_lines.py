import pytest

from ribcast.inputs.log_lines import is_clock_line, is_log_line, log_message_at, without_log_lines

MESSAGES = [
    "*Mar  2 08:10:02.123: %SYS-5-CONFIG_I: Configured from console by console",
    "000123: .Mar 12 2026 08:10:02.123 CET: %BGP-5-ADJCHANGE: neighbor 192.0.2.1 Up",
    "000123: r1: Mar 12 08:10:02: %LINEPROTO-5-UPDOWN: Line protocol on Interface Gi1, changed state to up",
    "1w2d: %LINK-3-UPDOWN: Interface Gi1, changed state to up",
    "00:10:02: %LINK-SP-3-UPDOWN: Interface Gi1, changed state to up",
    "%BGP-5-ADJCHANGE: neighbor 192.0.2.1 Down",
    "RP/0/RP0/CPU0:Mar  2 08:10:02.123 UTC: bgp[1078]: %ROUTING-BGP-5-ADJCHANGE : neighbor 192.0.2.1 Up",
    "LC/0/0/CPU0:2026 Mar  2 08:10:02.123 : ifmgr[200]: %PKT_INFRA-LINK-3-UPDOWN : Interface Te0/0/0/0",
    "2026 Mar  2 08:10:02 leaf1 %$ VDC-1 %$ %VSHD-5-VSHD_SYSLOG_CONFIG_I: Configured from vty",
    "2026 Mar  2 08:10:02 leaf1 last message repeated 1 time",
    "Mar  2 08:10:02 leaf1 Bgp: %BGP-5-ADJCHANGE: peer 192.0.2.1 (VRF default AS 64501) old state Idle",
    "2026-03-02T08:10:02.123456+00:00 leaf1 ConfigAgent: %SYS-5-CONFIG_I: Configured from console",
    "Mar  2 08:10:02  r1 rpd[1234]: RPD_BGP_NEIGHBOR_STATE_CHANGED: BGP peer 192.0.2.1 changed state",
    "Message from syslogd@r1 at Mar  2 08:10:02  ...",
    "r1 rpd[1234]: RPD_SCHED_SLIP: 5 sec scheduler slip",
    "*** messages ***",
    "2026/03/02 08:10:02 [PHJDC-499N2][EC 100663314] STARVATION: task vtysh_rl_read (55d) ran for 9001ms",
    "2026/03/02 08:10:02.123 BGP: [M59KS-A3ZXZ] bgp_update_receive: rcvd End-of-RIB",
    "2026-03-02 08:10:02.123 [INFO] bgpd: %ADJCHANGE: neighbor 192.0.2.1 Up",
    "[ 1234.567890] eth0: link up",
]
OTHER_LINES = [
    ' event syslog pattern "%BGP-5-ADJCHANGE: neighbor"',
    " description Mar  2 08:10:02 moved here",
    "logging discriminator X msg-body drops %SYS-5-CONFIG_I:",
    "% Invalid input detected at '^' marker.",
    "% Network not in table",
    "! Last configuration change at 08:10:02 UTC Mon Mar 2 2026",
    "      Updated on Mar 2 2026 08:10:02 UTC",
    "2001:db8::1     4 64501  410  402  12  0  0 06:40:10 1",
    "fe80::1%Et1 from fe80::1%Et1 (10.0.0.1)",
    "Mon Mar  2 08:10:02.123 UTC",
]


@pytest.mark.parametrize("line", MESSAGES)
def test_a_log_message_is_recognised_and_leaves_an_empty_line(line):
    assert is_log_line(line)
    assert without_log_lines(f"a\n{line}\nb\n") == "a\n\nb\n"


@pytest.mark.parametrize("line", OTHER_LINES)
def test_config_and_output_are_no_log_messages(line):
    assert log_message_at(line) is None
    assert without_log_lines(line) == line


@pytest.mark.parametrize("message", [MESSAGES[0], MESSAGES[6], MESSAGES[8], MESSAGES[10], MESSAGES[16]])
def test_a_message_is_found_behind_other_text(message):
    assert log_message_at(f"r1#{message}") == 3


def test_both_lines_of_a_message_to_all_terminals_go():
    assert without_log_lines("a\nMessage from syslogd@r1 at Mar  2 08:10:02 ...\n kernel: oops\nb") == "a\n\n\nb"


def test_a_large_text_loses_its_messages():
    rows = "*> 10.0.0.0/8 192.0.2.1 0 64501 i\n" * 40_000
    assert without_log_lines(f"{MESSAGES[0]}\n{rows}") == f"\n{rows}"
    assert without_log_lines(f"{rows}{MESSAGES[16]}\n") == f"{rows}\n"


def test_the_time_before_an_output():
    assert is_clock_line("Mon Mar  2 08:10:02.123 UTC")
    assert is_clock_line("Time source is NTP, 08:10:02.123 UTC Mon Mar 2 2026")
    assert not is_clock_line("clock timezone UTC 0")
