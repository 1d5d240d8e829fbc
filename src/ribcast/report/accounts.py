"""What a verdict rests on: each line of each change, and each assumption."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from ribcast.intent.rules import Assumption
from ribcast.model.lines import Handling, LineAccount, Proposal
from ribcast.model.outcome import Prediction
from ribcast.report import document as doc


def account_for_changes(prediction: Prediction, proposals: Mapping[str, Proposal]) -> list[doc.Change]:
    """Only a snippet lists its lines that are not modelled. In a whole config, most of them stand today too."""
    changes = []
    for device, proposal in proposals.items():
        accounts, counts = _accounts(prediction, device), Counter[Handling]()
        for each in accounts:
            counts[each.handling] += each.count
        listed = [] if proposal.replace else [each for each in accounts if each.handling is Handling.NOT_MODELLED]
        changes.append(
            doc.Change(
                device,
                proposal.text.name,
                proposal.replace,
                counts[Handling.MODELLED],
                counts[Handling.HARMLESS],
                counts[Handling.NOT_MODELLED],
                _listed(listed[: doc.MAX_LINES]),
            )
        )
    return changes


def list_every_line(report: doc.Report, prediction: Prediction) -> None:
    for change in report.changes:
        change.lines = _listed(_accounts(prediction, change.device))


def account_for_assumptions(prediction: Prediction, stated: Sequence[Assumption]) -> list[doc.Assumed]:
    """One entry for each doubt that an assumption removed, and one for each assumption that removed none."""
    entries = []
    for assumption in stated:
        uses = [
            doc.Assumed(used.kind, assumption.value, assumption.place, used.device, used.doubt)
            for used in dict.fromkeys(prediction.assumed)
            if assumption.kind == used.kind
            and assumption.covers(used.device)
            and (assumption.is_file or assumption.value == used.value)
        ]
        entries += uses or [doc.Assumed(assumption.kind, assumption.value, assumption.place, None, None)]
    return entries


def _accounts(prediction: Prediction, device: str) -> Sequence[LineAccount]:
    config = prediction.devices[device].config_after
    return config.lines if config else ()


def _listed(accounts: Sequence[LineAccount]) -> list[doc.ChangeLine]:
    return [doc.ChangeLine(each.line.number, each.count, each.handling.value, each.line.shown) for each in accounts]
