"""Holds a fresh snapshot against a prediction. Churn is tolerated up to a limit, and a wrong prediction never."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

import polars as pl

from ribcast.inputs.yaml_data import YamlValue
from ribcast.intent import values
from ribcast.intent.exit_words import describe_cause, describe_exit
from ribcast.intent.route_rules import describe_outcome
from ribcast.intent.rules import Amount
from ribcast.intent.table_coverage import Coverage
from ribcast.intent.verdicts import MAX_FINDINGS, Finding, Status
from ribcast.model.outcome import DeviceOutcome, Prediction
from ribcast.verify.churn import explain_differences
from ribcast.verify.differences import DeviceVerification, VerifyResult
from ribcast.verify.neighbors import vanished
from ribcast.verify.pairs import line_up
from ribcast.wording import counted

DEFAULT_TOLERANCE = "1%"


def verify(
    prediction: Prediction,
    observed: Prediction,
    *,
    tolerance: int | str = DEFAULT_TOLERANCE,
    allow_undetermined: bool = False,
) -> VerifyResult:
    """`observed` is a prediction without a change. `tolerance` is a number or a share of each device's routes."""
    limit = YamlValue.of(tolerance, "tolerance").parsed(values.amount)
    blockers = [
        f"the latest collection of {name} for the {age} snapshot failed: {message}"
        for age, each in (("old", prediction), ("fresh", observed))
        for name, message in each.failed.items()
    ]
    missing = [name for name in prediction.devices if name not in observed.devices and name not in observed.failed]
    blockers += [f"the fresh snapshot has no device {name}" for name in missing]
    names = [name for name in prediction.devices if name in observed.devices and name not in observed.failed]
    fresh = {name: Coverage(observed, name) for name in names}
    lined_up = {name: line_up(Coverage(prediction, name), fresh[name]) for name in names}
    differing = explain_differences(prediction, observed, lined_up)
    devices = []
    for name in names:
        old, new = prediction.devices[name], observed.devices[name]
        faults = [*_not_applied(old, new), *vanished(prediction, name, fresh[name])]
        devices.append(_verify_device(old, new, lined_up[name], differing[name], faults, limit, allow_undetermined))
    return VerifyResult(tuple(devices), tuple(blockers))


def _not_applied(old: DeviceOutcome, new: DeviceOutcome) -> Iterator[Finding]:
    """A change that moves no route shows only in the config."""
    if old.config_after != old.config_before and new.config_before == old.config_before:
        why = "the change was not applied, or the snapshot was taken before it"
        yield Finding(Status.FAIL, old.device.name, None, None, "the changed config", "the old config", why)


def _verify_device(
    old: DeviceOutcome,
    new: DeviceOutcome,
    rows: pl.DataFrame,
    differing: pl.DataFrame,
    faults: list[Finding],
    limit: Amount,
    allow_undetermined: bool,
) -> DeviceVerification:
    wrong, churned = differing.filter(pl.col("churn").is_null()), differing.drop_nulls("churn")
    unverified = rows.drop_nulls("doubt")
    confirmed = rows.height - differing.height - unverified.height
    too_much = churned.height > limit.of(rows.height)
    status, message = Status.FAIL, f"{counted(wrong.height, 'route')} of {rows.height:,} not as predicted"
    if faults:
        message = f"predicted {faults[0].expected}, but observed {faults[0].predicted}: {faults[0].why}"
    elif wrong.height:
        message += ", and churn does not explain that"
    elif too_much:
        message = f"churn moved {counted(churned.height, 'route')} of {rows.height:,}, past the tolerance of {limit}"
    else:
        status = Status.UNDETERMINED if unverified.height and not allow_undetermined else Status.PASS
        message = f"{counted(confirmed, 'route')} as predicted"
        message += f", {churned.height:,} moved by churn" if churned.height else ""
        message += f", {unverified.height:,} not verified" if unverified.height else ""
    findings = chain(
        faults,
        _findings(old, new, wrong, Status.FAIL),
        _findings(old, new, churned if too_much else churned.clear(), Status.FAIL),
        _findings(old, new, unverified, Status.UNDETERMINED),
    )
    counts = confirmed, wrong.height, churned.height, unverified.height
    return DeviceVerification(old.device.name, status, *counts, tuple(islice(findings, MAX_FINDINGS)), message)


def _findings(old: DeviceOutcome, new: DeviceOutcome, rows: pl.DataFrame, status: Status) -> Iterator[Finding]:
    for row in rows.head(MAX_FINDINGS).iter_rows(named=True):
        seen = describe_exit(None if row["seen_exit"] is None else new.exits[row["seen_exit"]])
        why = row["doubt"] or row.get("churn")
        if why is None:
            why = "no change in what the neighbours send explains it"
            if row["changed"] and row["cause"] is not None:
                why += f"; {describe_cause(old.causes[row['cause']], old.device.name)} was to move it"
            if new.config_before is not None and new.config_before != old.config_after:
                why += "; the router's config is not the predicted one"
            elif row["changed"] and seen == describe_exit(
                None if row["before_exit"] is None else old.exits[row["before_exit"]]
            ):
                why += "; it is as it was, so a soft clear may be missing"
        predicted = "unknown" if row["hidden"] else describe_outcome(old, row)
        yield Finding(
            status, old.device.name, row["vrf"], row["prefix"], predicted, "nothing" if row["unread"] else seen, why
        )
