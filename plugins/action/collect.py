from __future__ import annotations

from ansible_collections.ribcast.bgp.plugins.modules import collect
from ansible_collections.ribcast.bgp.plugins.plugin_utils.action import LibraryAction


class ActionModule(LibraryAction):
    documented_in = collect
