"""Graceful shutdown: the receiver, which is on by default, and `graceful-shutdown sender`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ribcast.model.attributes import GRACEFUL_SHUTDOWN, Field
from ribcast.model.lines import Line
from ribcast.model.policy import Action, AddCommunities, Clause, HasCommunities, Not, Policy, SetNumber, Unknowable
from ribcast.platforms.common.config.conditions import all_of
from ribcast.platforms.junos.config.peers import Peer
from ribcast.platforms.junos.config.tree import Stanza

_MARK = frozenset([GRACEFUL_SHUTDOWN])
_ORDER = "may act before or after the import policy; the order is not confirmed"


@dataclass(frozen=True)
class Draining:
    forced: int | None  # The local preference of a route that arrives marked. None: the receiver is off.
    sender: Stanza | None

    @classmethod
    def of(cls, peer: Peer, version: str | None) -> Draining:
        node = peer.settings.get("graceful-shutdown")
        release = re.match(r"([0-9]{1,2})\.[0-9]+[A-Z]", version or "")
        is_off = (release and int(release[1]) < 19) or (node and node.get("receiver", "disable"))
        forced = (node and node.integer("receiver", "local-preference")) or 0
        return cls(None if is_off else forced, node.get("sender") if node else None)

    def is_plain(self, policy: Policy, is_external: bool) -> bool:
        """Whether the neighbour's own fields say it all, since nothing depends on the order."""
        if self.sender and (self.sender.children or self.forced != 0 or not is_external):
            return False
        actions = [action for clause in policy.walk() for action in clause.actions]
        touched = {getattr(action, "field", None) for action in actions if not isinstance(action, AddCommunities)}
        adds = any(isinstance(action, AddCommunities) and GRACEFUL_SHUTDOWN in action.values for action in actions)
        return self.forced is None or not (adds or touched & {Field.LOCAL_PREF, Field.COMMUNITIES})

    def around_import(self) -> tuple[list[Clause], list[Clause]]:
        """The clauses before and after the import policy. A route is certain where both orders agree."""
        first, last = [], []
        if self.sender:
            line = self.sender.line(self.sender.parent.parent if self.sender.parent else None)
            lowers = Unknowable(line, "may also lower what the neighbour sends, before or after the import policy")
            early = Unknowable(line, _ORDER, ("first",))
            actions = (SetNumber(Field.LOCAL_PREF, self._sent_preference(), line=line),)
            first.append(Clause(all_of([lowers, early]), actions, name=line.text, line=line))
            last.append(Clause(all_of([lowers, Not(early)]), actions, name=line.text, line=line))
        if self.forced is not None:
            line = Line("graceful-shutdown receiver")
            marked, early = HasCommunities(Field.COMMUNITIES, _MARK), Unknowable(line, _ORDER)
            actions = (SetNumber(Field.LOCAL_PREF, self.forced, line=line),)
            first.append(Clause(all_of([marked, early]), actions, name=line.text))
            last.append(Clause(all_of([marked, Not(early)]), actions, name=line.text))
        return first, last

    def after_export(self, is_internal: bool) -> list[Clause]:
        if self.sender is None:
            return []
        line = self.sender.line()
        actions: list[Action] = [AddCommunities(Field.COMMUNITIES, _MARK, line=line)]
        if is_internal:
            actions.append(SetNumber(Field.LOCAL_PREF, self._sent_preference(), line=line))
        return [Clause(actions=tuple(actions), name="graceful-shutdown sender", line=line)]

    def _sent_preference(self) -> int:
        return (self.sender and self.sender.integer("local-preference")) or 0
