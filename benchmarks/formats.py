"""The workload as each platform prints it. In the templates, `<<name>>` is a column."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import IO, NamedTuple

import polars as pl

from benchmarks.workload import OWN_AS, ROUTER_ID, TRANSITS, Workload, is_best, of_transit

_LAST_TRANSIT = len(TRANSITS) - 1


class Format(NamedTuple):
    title: str
    file: str
    head: str  # `{prefixes}` and `{paths}` are the totals.
    route_start: str
    path: str
    between_paths: str
    route_end: str
    between_routes: str
    tail: str
    columns: Callable[[], dict[str, pl.Expr]]
    lists_best_first: bool


def _if_best(text: str | pl.Expr, otherwise: str | pl.Expr = "") -> pl.Expr:
    then, other = (_fill(part) if isinstance(part, str) else part for part in (text, otherwise))
    return pl.when("best").then(then).otherwise(other)


def _by_reason(local_pref: str, as_path: str, router_id: str) -> pl.Expr:
    """Why a path lost to the best one; for the best one, why the runner-up lost."""
    return pl.lit(pl.Series([local_pref, as_path, router_id])).gather(pl.col("reason"))


IOS = Format(
    "IOS detail text",
    "show_bgp_all_detail.txt",
    "For address family: IPv4 Unicast\n\n",
    """\
BGP routing table entry for <<prefix>>, version <<version>>
  Paths: (4 available, best #<<best_position>>, table default)
  Not advertised to any peer
""",
    """\
  Refresh Epoch 1
  <<as_path>>
    <<neighbor>> from <<neighbor>> (<<router_id>>)
      Origin IGP, metric <<med>>, localpref <<local_pref>>, valid, external<<mark>>
      Community: <<community1>> <<community2>>
      rx pathid: 0, tx pathid: <<sent_id>>
""",
    "",
    "",
    "",
    "\nFor address family: IPv4 Multicast\n\n",
    lambda: {
        "mark": _if_best(", best"),
        "sent_id": _if_best("0x0", "0"),
        "best_position": pl.col("best").arg_max().over("number") + 1,
    },
    lists_best_first=False,
)

FRR = Format(
    "FRR JSON",
    "show_bgp_vrf_all_ipv4_unicast_json_detail.txt",
    '{\n "vrfId": 0,\n "vrfName": "default",\n "tableVersion": {prefixes},\n'
    f' "routerId": "{ROUTER_ID}",\n "defaultLocPrf": 100,\n "localAS": {OWN_AS},\n "routes": {{ ',
    '"<<prefix>>": [{"prefix":"<<prefix>>","version":<<version>>},',
    '{"aspath":{"string":"<<as_path>>","segments":[{"type":"as-sequence","list":[<<as_list>>]}],'
    '"length":<<path_length>>},"origin":"IGP","metric":<<med>>,"valid":true,"version":<<version>>,<<mark>>'
    '"community":{"string":"<<community1>> <<community2>>","list":["<<community1>>","<<community2>>"]},'
    '"lastUpdate":{"epoch":17672256<<second>>,"string":"Thu Jan  1 00:00:<<second>> 2026\\n"},'
    '"nexthops":[{"ip":"<<neighbor>>","afi":"ipv4","metric":0,"accessible":true,"used":true}],'
    '"peer":{"peerId":"<<neighbor>>","routerId":"<<router_id>>","type":"external"}}',
    ",",
    "]\n",
    ",",
    " }  } \n",
    lambda: {
        "as_list": pl.col("as_path").str.replace_all(" ", ",", literal=True),
        "mark": _if_best(
            '"bestpath":{"overall":true,"selectionReason":"' + _by_reason("Local Pref", "AS Path", "Router ID") + '"},'
        ),
    },
    lists_best_first=False,
)

EOS = Format(
    "EOS JSON",
    "show_ip_bgp_detail_vrf_all_json.json",
    f'{{"vrfs": {{"default": {{"vrf": "default", "routerId": "{ROUTER_ID}", "asn": "{OWN_AS}", "bgpRouteEntries": {{',
    '"<<prefix>>": {"address": "<<address>>", "maskLength": <<length>>, "totalPaths": 4, "totalAdvertisedPeers": 0, '
    '"bgpAdvertisedPeerGroups": {}, "bgpRoutePaths": [',
    '{"asPathEntry": {"asPath": "<<as_path>>", "asPathType": "External"}, "med": <<med>>, '
    '"timestamp": 17672256<<second>>, "localPreference": <<local_pref>>, "weight": 0, '
    '"peerEntry": {"peerRouterId": "<<router_id>>", "peerAddr": "<<neighbor>>"}, "reasonNotBestpath": "<<why>>", '
    '"nextHop": "<<neighbor>>", "routeType": {"atomicAggregator": false, "origin": "Igp", "suppressed": false, '
    '"sixPeRoute": false, "queued": false, "valid": true, "ecmpContributor": false, "luRoute": false, '
    '"active": <<best>>, "stale": false, "ecmp": false, "backup": false, "ecmpHead": false, "ucmp": false}, '
    '"routeDetail": {"origin": "Igp", "nextHopVrfName": "", "largeCommunityList": [], "tunnelRibEligible": false, '
    '"extCommunityList": [], "communityList": ["<<community1>>", "<<community2>>"], "rxSafi": "Unicast", '
    '"recvdFromRRClient": false}}',
    ", ",
    "]}",
    ", ",
    "}}}}\n",
    lambda: {"why": _if_best("noReason", _by_reason("localPref", "asPathLength", "routerId"))},
    lists_best_first=True,
)

JUNOS = Format(
    "Junos XML",
    "show_route_protocol_bgp_extensive.xml",
    """\
<rpc-reply xmlns:junos="http://xml.juniper.net/junos/21.4R0/junos">
<route-information xmlns="http://xml.juniper.net/junos/21.4R0/junos-routing">
<route-table>
<table-name>inet.0</table-name>
<destination-count>{prefixes}</destination-count>
<total-route-count>{paths}</total-route-count>
<active-route-count>{prefixes}</active-route-count>
<holddown-route-count>0</holddown-route-count>
<hidden-route-count>0</hidden-route-count>
""",
    """\
<rt junos:style="detail">
<rt-destination><<address>></rt-destination>
<rt-prefix-length><<length>></rt-prefix-length>
<rt-entry-count junos:format="4 entries">4</rt-entry-count>
<rt-announced-count>1</rt-announced-count>
""",
    f"""\
<rt-entry>
<<active>>
<protocol-name>BGP</protocol-name>
<preference>170</preference>
<preference2>-101</preference2>
<nh-type>Router</nh-type>
<nh-index>60<<transit>></nh-index>
<nh-address>0x76b1c0<<transit>></nh-address>
<nh-reference-count>1000000</nh-reference-count>
<nh-kernel-id>0</nh-kernel-id>
<gateway><<neighbor>></gateway>
<nh junos:indent="16">
<nh-string>Next hop</nh-string>
<to><<neighbor>></to>
<via>et-0/0/0.0</via>
<selected-next-hop/>
<session>14<<transit>></session>
</nh>
<<state>>
<local-as>{OWN_AS}</local-as>
<peer-as><<transit_as>></peer-as>
<age junos:seconds="36<<second>>">1:00:<<second>></age>
<metric><<med>></metric>
<validation-state>unverified</validation-state>
<task-name>BGP_<<transit_as>>.<<neighbor>></task-name>
<as-path>AS path: <<as_path>> I
</as-path>
<bgp-path-attributes>
<attr-as-path-effective>
<aspath-effective-string>AS path:</aspath-effective-string>
<attr-value><<as_path>> I</attr-value>
</attr-as-path-effective>
</bgp-path-attributes>
<communities>
<community><<community1>></community>
<community><<community2>></community>
</communities>
<bgp-rt-flag>Accepted</bgp-rt-flag>
<local-preference><<local_pref>></local-preference>
<peer-id><<router_id>></peer-id>
</rt-entry>
""",
    "",
    "</rt>\n",
    "",
    "</route-table>\n</route-information>\n</rpc-reply>\n",
    lambda: {
        "active": _if_best(
            "<active-tag>*</active-tag>\n<current-active/>\n<last-active/>", "<active-tag> </active-tag>"
        ),
        "state": _if_best(
            "<rt-entry-state>Active Ext</rt-entry-state>",
            "<rt-entry-state>Ext</rt-entry-state>\n<inactive-reason>"
            + _by_reason("Local Preference", "AS path", "Router ID")
            + "</inactive-reason>",
        ),
    },
    lists_best_first=True,
)

FORMATS = {"ios": IOS, "frr": FRR, "eos": EOS, "junos": JUNOS}


def write_table(workload: Workload, form: Format, local_pref: pl.Expr, file: IO[bytes]) -> None:
    file.write(form.head.replace("{prefixes}", str(workload.prefixes)).replace("{paths}", str(workload.paths)).encode())
    place = pl.int_range(pl.len()) % len(TRANSITS)
    text = pl.concat_str(
        pl.when((place == 0) & (pl.col("number") > 0)).then(pl.lit(form.between_routes)),
        pl.when(place == 0).then(_fill(form.route_start)).otherwise(pl.lit(form.between_paths)),
        _fill(form.path),
        pl.when(place == _LAST_TRANSIT).then(pl.lit(form.route_end)),
        ignore_nulls=True,
    )
    for shard in workload.shards():
        paths = _described(shard, local_pref)
        if form.lists_best_first:
            paths = paths.sort("number", ~pl.col("best"), "transit")
        lines = paths.with_columns(**form.columns()).select(text)
        lines.write_csv(file, include_header=False, quote_style="never", line_terminator="")
    file.write(form.tail.encode())


def _described(shard: pl.DataFrame, local_pref: pl.Expr) -> pl.DataFrame:
    def is_worse(column: str) -> pl.Expr:
        return pl.col(column) != pl.col(column).get(pl.col("best").arg_max()).over("number")

    lost_at = (
        pl.when(is_worse("local_pref")).then(0).when(is_worse("path_length")).then(1).when(~pl.col("best")).then(2)
    )
    return (
        shard.with_columns(
            local_pref=local_pref,
            neighbor=of_transit("address"),
            router_id=of_transit("router_id"),
            version=pl.col("number") + 2,
            second=10 + (pl.col("group") + pl.col("transit") * 7) % 50,
        )
        .with_columns(best=is_best(pl.col("local_pref")))
        .with_columns(reason=lost_at)
        .with_columns(pl.col("reason").fill_null(pl.col("reason").max().over("number")))
    )


def _fill(template: str) -> pl.Expr:
    parts = re.split(r"<<(\w+)>>", template)
    return pl.concat_str(pl.col(part) if index % 2 else pl.lit(part) for index, part in enumerate(parts))
