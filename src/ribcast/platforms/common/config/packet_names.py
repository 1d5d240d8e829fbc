"""The numbers behind the names of protocols and ports in packet filters."""

from __future__ import annotations

from ribcast.model.packets import Numbers

MAX_PORT = 65_535


def _table(text: str) -> dict[str, int]:
    return {name: int(number) for name, _, number in (word.partition("=") for word in text.split())}


PROTOCOLS = _table("""
    icmp=1 igmp=2 ipinip=4 ipip=4 tcp=6 egp=8 igrp=9 udp=17 rsvp=46 gre=47 esp=50 ah=51 ahp=51 icmp6=58 icmpv6=58
    eigrp=88 ospf=89 nos=94 pim=103 pcp=108 vrrp=112 sctp=132
""")

# Of all platforms together: no two give one name different numbers.
PORTS = _table("""
    echo=7 discard=9 daytime=13 chargen=19 ftp-data=20 ftp=21 ssh=22 telnet=23 smtp=25 time=37 nameserver=42 whois=43
    tacacs=49 tacacs-ds=65 domain=53 bootps=67 dhcp=67 bootpc=68 tftp=69 gopher=70 finger=79 www=80 http=80
    kerberos-sec=88 hostname=101 pop2=109 pop3=110 sunrpc=111 ident=113 nntp=119 ntp=123 msrpc=135 netbios-ns=137
    netbios-dgm=138 netbios-ss=139 netbios-ssn=139 imap=143 snmp=161 snmptrap=162 xdmcp=177 bgp=179 irc=194 dnsix=195
    ptp-event=319 ptp-general=320 ldap=389 mobile-ip=434 mobileip-agent=434 https=443 microsoft-ds=445 pim-auto-rp=496
    isakmp=500 exec=512 biff=512 login=513 who=513 cmd=514 syslog=514 lpd=515 printer=515 talk=517 ntalk=518 rip=520
    ripv6=521 uucp=540 klogin=543 kshell=544 dhcpv6-client=546 dhcpv6-server=547 msdp=639 ldp=646 socks=1080 pptp=1723
    radius=1812 radacct=1813 radius-acct=1813 nfs=2049 nfsd=2049 lsp-ping=3503 bfd=3784 bfd-echo=3785 mlag=4432
    non500-isakmp=4500 multihop-bfd=4784 gnmi=6030 micro-bfd=6784 sbfd=7784
""")


def number_of(word: str, names: dict[str, int], highest: int) -> int | None:
    if word.isascii() and word.isdigit() and len(word) <= 5:
        return int(word) if int(word) <= highest else None
    return names.get(word)


def other_numbers(numbers: Numbers, highest: int = MAX_PORT) -> Numbers:
    """Those from 0 to `highest` that lie in none of the ranges."""
    found, start = [], 0
    for low, high in sorted(numbers):
        if low > start:
            found.append((start, low - 1))
        start = max(start, high + 1)
    return (*found, *([(start, highest)] if start <= highest else []))
