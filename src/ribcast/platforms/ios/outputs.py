"""The show commands of IOS and IOS-XE."""

import re

from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.reader import Outputs
from ribcast.platforms.common.text_outputs.sessions import SessionDialect
from ribcast.platforms.common.text_outputs.summary_row import Dialect

_OUTPUTS = Outputs(
    signs=re.compile(
        r"Refresh Epoch [0-9]|rx pathid: |> best, i - internal|P - periodic downloaded static|"
        r"Cisco IOS(?: XE)? Software|Advertised to update-groups:"
        r"|BGP neighbor is \S+,  (?:vrf \S+  )?remote AS [^\n]*ternal link"
        r"|BGP table version is [0-9]+, main routing table version"
    ),
    version=re.compile(r"^[ \t]*(?:Cisco IOS(?! XR)|IOS \(tm\))[^\n]*?Version ([^\s,]+)", re.MULTILINE),
    table=Dialect(
        multipath="m",
        other_codes="bfxactL",
        rpki={"V": 0, "N": 1, "I": 2},
        valid_means_reachable=False,
        aggregates_lack_med=True,
        received_ends_with_totals=True,
    ),
    detail=DetailDialect(path_id_closes_path=True),
    sessions=SessionDialect(mixes_vrfs=True),
)
recognises = _OUTPUTS.recognises
read = _OUTPUTS.read
