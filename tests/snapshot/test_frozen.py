"""Stored snapshots always open. `format-1` was written once, and must never be made again."""

import shutil
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import ribcast
from ribcast.model.table import ATTRIBUTE_SCHEMA, FAMILY
from ribcast.snapshot import devices
from tests.snapshot.samples import load, sample_device

FROZEN = Path(__file__).with_name("format-1")


@pytest.fixture
def snapshot(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "snapshot")


def test_a_snapshot_of_format_1_opens_and_predicts(snapshot):
    change = "route-map FROM-B permit 10\n set local-preference 200\n"
    report = ribcast.predict(snapshot, change={"edge1": change})
    assert report["failed"] == {"edge2": "the login was refused"}
    assert [(each["device"], each["prefixes"], each["changed"]) for each in report["devices"]] == [
        ("edge1", 44, 40),
        ("r1", 2, 0),
    ]
    assert ribcast.audit(snapshot)["summary"]["paths"] == 130


def test_every_field_of_format_1_keeps_its_meaning(snapshot):
    stored, expected = load(snapshot).device, sample_device()
    for name in (
        "collected_at",
        "config",
        "routing",
        "routing_tables",
        "scope",
        "received_from",
        "skipped",
    ):
        assert getattr(stored, name) == getattr(expected, name), name
    assert stored.sessions == tuple(replace(session, sent={}) for session in expected.sessions)
    assert not (stored.advertised.listed or stored.interfaces)
    assert stored.table.flat().equals(expected.table.flat())


def test_it_still_opens_when_the_model_gains_a_column_or_a_value(snapshot, monkeypatch):
    families = pl.Enum(["new", *FAMILY.categories])
    monkeypatch.setattr(devices, "ATTRIBUTE_SCHEMA", pl.Schema(dict(ATTRIBUTE_SCHEMA) | {"colour": pl.UInt32}))
    monkeypatch.setattr(devices, "ROUTE_SCHEMA", pl.Schema(dict(devices.ROUTE_SCHEMA) | {"family": families}))
    table = load(snapshot).device.table
    assert table.attrs["colour"].to_list() == [None] * 4
    assert (table.routes["family"].dtype, table.routes["family"].to_list()) == (families, ["ipv4", "ipv6"])
