"""IOS outputs of routers with many VRFs or many neighbours, and few routes from each."""

from __future__ import annotations

from pathlib import Path

_PATH = """\
  Refresh Epoch 1
  {asn}
    {neighbor} from {neighbor} ({neighbor})
      Origin IGP, metric 0, localpref 100, valid, external{best}
{target}      rx pathid: 0, tx pathid: {path_id}
"""


def _prefix(number: int) -> str:
    return f"{16 + number // 65536}.{number // 256 % 256}.{number % 256}.0/24"


def _path(neighbor: str, asn: int, *, best: bool, target: str = "") -> str:
    shown = f"      Extended Community: RT:{target}\n" if target else ""
    return _PATH.format(neighbor=neighbor, asn=asn, best=", best" * best, target=shown, path_id="0x0" if best else "0")


def _write(folder: Path, config: list[str], table: list[str]) -> None:
    folder.mkdir()
    (folder / "show_running-config.txt").write_text("\n".join(["hostname edge", *config, "end", ""]))
    (folder / "show_bgp_all_detail.txt").write_text("".join(table))


class ProviderEdge:
    """Each VRF has a customer with a first and a second link, and a route target of its own."""

    CHANGE = "route-map SECOND permit 10\n set local-preference 300\n"
    _LINKS = (("192.0.2.1", "FIRST"), ("192.0.2.2", "SECOND"))

    def __init__(self, vrfs: int, prefixes: int) -> None:
        self._vrfs, self._each = vrfs, max(prefixes // vrfs, 1)
        self.prefixes = vrfs * self._each

    def write(self, folder: Path) -> None:
        config, table = [], ["For address family: VPNv4 Unicast\n\n"]
        bgp = ["router bgp 64500", " bgp router-id 10.255.0.1", " bgp bestpath compare-routerid"]
        for number in range(1, self._vrfs + 1):
            name, target, asn = f"V{number}", f"64500:{number}", 1000 + number
            config += [f"vrf definition {name}", f" rd {target}", " address-family ipv4"]
            config += [f"  route-target export {target}", f"  route-target import {target}", " exit-address-family"]
            bgp.append(f" address-family ipv4 vrf {name}")
            for address, route_map in self._LINKS:
                settings = (f"remote-as {asn}", "activate", f"route-map {route_map} in")
                bgp += [f"  neighbor {address} {each}" for each in settings]
            bgp.append(" exit-address-family")
            table.append(f"Route Distinguisher: {target} (default for vrf {name})\n")
            paths = "".join(_path(each[0], asn, best=each == self._LINKS[0], target=target) for each in self._LINKS)
            for prefix in map(_prefix, range(self._each)):
                table.append(f"BGP routing table entry for {target}:{prefix}, version 2\n")
                table.append(f"  Paths: (2 available, best #1, table {name})\n  Not advertised to any peer\n{paths}")
        _write(folder, [*config, *bgp, "route-map FIRST permit 10", "route-map SECOND permit 10"], table)


class RouteServer:
    """Each member sends prefixes of its own, through a prefix list of its own."""

    def __init__(self, members: int, prefixes: int) -> None:
        self._members, self._each = members, max(prefixes // members, 1)
        self.prefixes = members * self._each

    def write(self, folder: Path) -> None:
        bgp, lists = ["router bgp 64500", " bgp router-id 10.255.0.1"], []
        table = ["For address family: IPv4 Unicast\n\n"]
        for number in range(self._members):
            address, asn = f"10.0.{number // 250}.{number % 250 + 1}", 1000 + number
            bgp += [f" neighbor {address} remote-as {asn}", f" neighbor {address} route-map AS{asn} in"]
            lists += [f"route-map AS{asn} permit 10", f" match ip address prefix-list AS{asn}"]
            for place, prefix in enumerate(map(_prefix, range(number * self._each, (number + 1) * self._each)), 1):
                lists.append(f"ip prefix-list AS{asn} seq {place} permit {prefix}")
                table.append(f"BGP routing table entry for {prefix}, version 2\n")
                table.append("  Paths: (1 available, best #1, table default)\n  Not advertised to any peer\n")
                table.append(_path(address, asn, best=True))
        _write(folder, bgp + lists, table)
