from __future__ import annotations

from ansible_collections.ribcast.bgp.plugins.modules import clear_reports
from ansible_collections.ribcast.bgp.plugins.plugin_utils.action import LibraryAction


class ActionModule(LibraryAction):
    documented_in = clear_reports
