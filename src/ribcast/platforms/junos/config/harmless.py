"""The statements that cannot alter a route or end a session. Beside each group stands what is carved out of it."""

from __future__ import annotations

import re
from collections.abc import Sequence

# These parts hold most of a config's secrets, so they are not stored at all.
_LEFT_OUT = {"system", "snmp", "event-options", "accounting-options", "poe", "access", "access-profile", "diameter"}
_LEFT_OUT |= {"jsrc", "smtp", "multicast-snooping-options"}
_KEPT_OF_SYSTEM = ("host-name", "processes", "default-address-selection", "ddos-protection", "management-instance")
_KEPT_OF_SYSTEM_SCRIPTS = ("commit", "translation")  # They rewrite the config.
_LEFT_OUT_OF_SECURITY = ("ssh-known-hosts", "log", "certificates")

ON_NEIGHBORS = {"description", "log-updown", "traceoptions", "out-delay", "precision-timers", "bmp", "tcp-mss"}
ON_NEIGHBORS |= {"tcp-aggressive-transmission", "output-queue-priority", "route-refresh-priority", "withdraw-priority"}
ON_NEIGHBORS |= {"snmp-options", "send-buffer", "receive-buffer", "bgp-error-tolerance", "idle-after-switch-over"}
ON_INTERFACES = {"traps", "no-traps", "sampling", "accounting", "accounting-profile", "hold-time", "no-redirects"}
ON_INTERFACES |= {"no-redirects-ipv6", "targeted-broadcast"}

_MIRROR_PORT = r"forwarding-options (?:analyzer|port-mirroring) .*output (?:interface|vlan)"
# A rate below 100 kb/s, a queue without room, or a profile that drops from an empty queue, can starve keepalives.
STARVING = (
    r"class-of-service (?:host-outbound-traffic|.* (?:shaping-rate (?:[0-9]{1,5}|[0-9]{1,2}k|percent 0)"
    r"|(?:transmit-rate|buffer-size) percent 0|fill-level 0 drop-probability [1-9][0-9]*)(?= |$))"
)
_STATEMENTS = (
    r"version|system host-name",
    r"protocols (?:lldp|lldp-med|igmp|igmp-snooping|mld|mld-snooping|pim|msdp|sflow|ptp|ancp|amt)",
    rf"protocols bgp (?:group \S+ )?(?:neighbor \S+ )?(?:{'|'.join(ON_NEIGHBORS)})",
    r"protocols (?:ospf3?|isis) (?:spf-options|graceful-restart)",
    rf"interfaces \S+ (?:unit \S+ )?(?:family \S+ )?(?:{'|'.join(ON_INTERFACES)})",
    r"routing-options (?:graceful-restart|nonstop-routing|options|bmp|multicast|route-record)",
    r"routing-options validation group \S+ (?:max-sessions|session \S+ (?:refresh-time|preference))",
    r"routing-options forwarding-table (?:indirect-next-hop(?:-change-acknowledgements)?|ecmp-fast-reroute"
    r"|chained-composite-next-hop|remnant-holdtime)",
    r"chassis (?:alarm|redundancy|craft-lockout|dump-on-panic|fpc \S+ sampling-instance)",
    rf"(?!{_MIRROR_PORT})forwarding-options (?:sampling|port-mirroring|analyzer|dhcp-relay|helpers|hash-key"
    r"|enhanced-hash-key|load-balance|monitoring|accounting)",
    rf"(?!{STARVING})class-of-service",
    r"services (?:flow-monitoring|analytics|jflow-log|rpm)",  # Probes count once something tracks them.
)
_HARMLESS = re.compile(rf"(?:groups \S+ )?(?:routing-instances \S+ )?(?:{'|'.join(_STATEMENTS)})(?: |$)")


def is_harmless(words: Sequence[str]) -> bool:
    return _HARMLESS.match(" ".join(words)) is not None


def is_left_out(words: Sequence[str]) -> bool:
    if words[0] == "routing-instances":
        return len(words) > 2 and words[2] in ("system", "access", "access-profile")
    if words[0] == "system" and len(words) > 1 and words[1] == "scripts":
        return len(words) > 2 and words[2] not in _KEPT_OF_SYSTEM_SCRIPTS
    if words[0] == "system":
        return len(words) > 1 and words[1] not in _KEPT_OF_SYSTEM
    return words[0] in _LEFT_OUT or (words[0] == "security" and len(words) > 1 and words[1] in _LEFT_OUT_OF_SECURITY)
