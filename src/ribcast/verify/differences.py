"""What a verification finds. `to_json` gives plain data whose size does not grow with the table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ribcast.intent.verdicts import Finding, Status, worst


@dataclass(frozen=True)
class DeviceVerification:
    """Each route that is predicted or observed is in one of the four counts.

    In a finding, `expected` is what was predicted and `predicted` is what the router does; `to_json` renames them.
    """

    device: str
    status: Status
    confirmed: int  # The router does what was predicted; of a tie, any of the outcomes.
    wrong: int  # It does otherwise, and churn does not explain that.
    churned: int  # It does otherwise because its neighbours now send something else.
    unverified: int  # The prediction was unknown, or the fresh snapshot does not show the route.
    findings: tuple[Finding, ...]  # At most `MAX_FINDINGS`, failures first.
    message: str  # One sentence: why the device has this status.

    def to_json(self) -> dict[str, Any]:
        return {
            "device": self.device,
            "status": self.status.value,
            "message": self.message,
            "confirmed": self.confirmed,
            "wrong": self.wrong,
            "churned": self.churned,
            "unverified": self.unverified,
            "findings": [
                {
                    "status": finding.status.value,
                    "device": finding.device,
                    "vrf": finding.vrf,
                    "prefix": finding.prefix,
                    "predicted": finding.expected,
                    "observed": finding.predicted,
                    "why": finding.why,
                }
                for finding in self.findings
            ],
        }


@dataclass(frozen=True)
class VerifyResult:
    devices: tuple[DeviceVerification, ...]
    blockers: tuple[str, ...] = ()  # Why the fresh snapshot cannot be trusted: a device is missing or failed.

    @property
    def status(self) -> Status:
        statuses = [device.status for device in self.devices]
        return worst([*statuses, Status.UNDETERMINED] if self.blockers else statuses)

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status.value,
            "blockers": list(self.blockers),
            "devices": [device.to_json() for device in self.devices],
        }
