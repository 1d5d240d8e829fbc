"""The show commands of NX-OS."""

import re

from ribcast.model.attributes import Exclusion, Kind
from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.reader import Outputs
from ribcast.platforms.common.text_outputs.sessions import SessionDialect
from ribcast.platforms.common.text_outputs.summary_row import Dialect

_OUTPUTS = Outputs(
    signs=re.compile(
        r"Path type: (?:i-internal|[\w-]+, path is )|ubest/mbest|Cisco Nexus Operating System|bgp link, +Peer index"
        r"|information for VRF \S+, address family |Next Hop +Metric {5}LocPrf {5}Weight"
    ),
    version=re.compile(r"^[ \t]*(?:NXOS|system): +version (\S+)", re.MULTILINE),
    table=Dialect(
        multipath="|",
        valid="*sS",
        other_codes="&2",
        excluded={"d": Exclusion.DAMPED, "h": Exclusion.HISTORY, "x": Exclusion.INVALID},
        kinds={
            "i": Kind.INTERNAL,
            "e": Kind.EXTERNAL,
            "c": Kind.CONFED_EXTERNAL,
            "l": Kind.LOCAL,
            "r": Kind.LOCAL,
            "I": Kind.LOCAL,
            "a": Kind.AGGREGATE,
        },
        marks_internal=False,
    ),
    detail=DetailDialect(),
    sessions=SessionDialect(names_vrfs=False, counts_accepted=False),
)
recognises = _OUTPUTS.recognises
read = _OUTPUTS.read
