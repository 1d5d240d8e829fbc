"""The show commands of IOS-XR."""

import re

from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.reader import Outputs
from ribcast.platforms.common.text_outputs.summary_row import Dialect

_OUTPUTS = Outputs(
    signs=re.compile(
        r"BGP table state: |Received by speaker [0-9]|bRIB/RIB|Cisco IOS XR Software|\(>\) - Diversion path"
        r"|\n Remote AS [0-9.]+, local AS "
    ),
    version=re.compile(r"^[ \t]*Cisco IOS XR Software, Version ([^\s,\[]+)", re.MULTILINE),
    table=Dialect(
        valid="*srSN",
        other_codes="VI",
        valid_means_reachable=False,
        aggregates_lack_med=True,
        ends_with_totals=True,
        received_ends_with_totals=True,
    ),
    # Link bandwidth is shown in kilobits per second.
    detail=DetailDialect(lists_received_only=False, shows_originator_as_router_id=True, bandwidth_unit=125),
)
recognises = _OUTPUTS.recognises
read = _OUTPUTS.read
