"""What the engine is given about one device."""

from __future__ import annotations

from dataclasses import dataclass

from ribcast.model.config import RouterConfig
from ribcast.model.device import Device
from ribcast.model.outcome import Baseline
from ribcast.model.profile import Profile


@dataclass(frozen=True, eq=False)
class Router:
    device: Device
    profile: Profile
    before: RouterConfig | None  # None if no config was collected.
    after: RouterConfig | None  # The same object as `before` if the device is not changed.
    baseline: Baseline
