"""The show commands of IOS-XR."""

import re
from functools import partial

from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Field
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.advertised_routes import read_advertised
from ribcast.platforms.common.outputs.show_command import request_of
from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.reader import Outputs
from ribcast.platforms.common.text_outputs.summary_row import Dialect
from ribcast.platforms.iosxr.outputs import advertised_table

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


def read(output: Output, capture: Capture) -> bool:
    request = request_of(output, capture.vrfs)
    if request.subject != "advertised":
        return _OUTPUTS.read(output, capture)
    if advertised_table.read_count(output, request, capture):
        return True
    as_sent = Field.NEXT_HOP | Field.AS_PATH | Field.ORIGIN
    return read_advertised(partial(advertised_table.read_table, output), output, request, capture, as_sent)
