"""An RPKI cache for one router: Debian's `stayrtr`, on the router's own 127.0.0.1."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import NamedTuple

from tests.lab.namespace import Namespace

PORT = 8282
CONFIG = f"rpki\n rpki retry_interval 1\n rpki cache {{transport}}127.0.0.1 {PORT} preference 1\nexit\n"


class Vrp(NamedTuple):
    prefix: str
    max_length: int
    asn: int


def vrp_file(vrps: Iterable[Vrp]) -> str:
    """As rpki-client writes it."""
    roas = [{"asn": vrp.asn, "prefix": vrp.prefix, "maxLength": vrp.max_length, "ta": "lab"} for vrp in vrps]
    return json.dumps({"metadata": {"buildtime": "2026-01-01T00:00:00Z"}, "roas": roas})


def serve(namespace: Namespace, vrps: Iterable[Vrp]) -> None:
    namespace.path("/run/vrps.json").write_text(vrp_file(vrps))
    options = ("-cache=/run/vrps.json", "-checktime=false", f"-bind=127.0.0.1:{PORT}", "-metrics.addr=")
    namespace.start("stayrtr", *options)
