"""What the action plugins share."""

from __future__ import annotations

import os

from ansible.plugins.action import ActionBase
from ansible_collections.ribcast.bgp.plugins.plugin_utils.library import load


class LibraryAction(ActionBase):
    """Runs the function of `ribcast.ansible.actions` that is named like `documented_in`, a module stub."""

    documented_in = None
    run_key = os.urandom(32)  # Ansible loads an action before it forks, so all tasks of a run have the same key.
    _requires_connection = False
    _supports_check_mode = True

    def run(self, tmp=None, task_vars=None):
        return super().run(tmp, task_vars) | load("actions").run(self, self.documented_in.__file__, task_vars or {})
