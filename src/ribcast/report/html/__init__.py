"""A report as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import hashlib
from pathlib import Path

import jinja2

from ribcast.report import answers, sent_words, words
from ribcast.report import document as doc
from ribcast.report.html import flow, topology
from ribcast.version import __version__
from ribcast.wording import counted

_HERE = Path(__file__).parent


def render(report: doc.Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_printable,
    )
    environment.globals |= {"words": words, "answers": answers, "sent_words": sent_words, "counted": counted}
    script = (_HERE / "page.js").read_text(encoding="utf-8")
    return environment.get_template("page.html").render(
        report=report,
        flow=flow.draw(report),
        topology=topology.draw(report),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _printable(value: object) -> object:
    """Markup is a subclass of `str`, and is the page's own."""
    return words.clipped(value) if type(value) is str else value
