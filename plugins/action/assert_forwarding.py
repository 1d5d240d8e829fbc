from __future__ import annotations

from ansible_collections.ribcast.bgp.plugins.modules import assert_forwarding
from ansible_collections.ribcast.bgp.plugins.plugin_utils.action import LibraryAction


class ActionModule(LibraryAction):
    documented_in = assert_forwarding
