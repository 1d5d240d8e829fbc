"""The rules under which one table decides, and the paths that it decides among."""

from __future__ import annotations

from dataclasses import dataclass, replace

import polars as pl

from ribcast.engine.columns import constant, positions
from ribcast.model.config import Distance, Multipath, Selection, TableConfig
from ribcast.model.profile import Profile, Step
from ribcast.model.table import make_schema

# Sorted by route, and within a route in the router's order. Where it is not known what a path looks like, it has
# one row for each possibility, all with the same `path`.
ENTRY_SCHEMA = make_schema(
    {
        "route": pl.UInt32,
        "attr": pl.UInt32,
        "path": pl.UInt32,
        "optional": pl.Boolean,  # The path may not be there at all.
        "doubt": pl.UInt32,  # Why it is optional, has several rows or has unknown attributes.
        "incumbent": pl.Boolean,  # It is the best path, and stays so until something beats it.
        "had_best": pl.Boolean,  # The route's last best path is still there.
        "racing": pl.Boolean,  # Several updates reach the route in an unknown order, and this path is affected.
        "age": pl.UInt32,
        "path_id": pl.UInt32,
    }
)


@dataclass(frozen=True)
class Rules:
    profile: Profile
    selection: Selection
    multipath: Multipath
    sharing_neighbors: frozenset[str] = frozenset()  # Those that take part in selective multipath.
    has_config: bool = True
    any_settings: bool = False  # Allow for every setting that a config could hold.
    distance: Distance | None = None  # Only where the decision compares it. None: the profile's.

    @classmethod
    def of(cls, profile: Profile, config: TableConfig | None) -> Rules:
        if config is None:
            return cls(profile, profile.selection, profile.multipath, has_config=False)
        sharing = (name for name, neighbor in config.neighbors.items() if neighbor.multipath)
        return cls(
            _with_cluster_list_first(profile) if config.selection.cluster_list_first else profile,
            config.selection,
            config.multipath,
            frozenset(sharing if config.multipath.selective else ()),
            distance=config.distance if profile.comparing.distance_of_redistributed_first else None,
        )

    @property
    def shares_load(self) -> bool:
        return self.any_settings or max(self.multipath.external, self.multipath.internal, self.multipath.mixed) > 1


def _with_cluster_list_first(profile: Profile) -> Profile:
    swapped = {Step.ROUTER_ID: Step.CLUSTER_LIST, Step.CLUSTER_LIST: Step.ROUTER_ID}
    return replace(profile, steps=tuple(swapped.get(step, step) for step in profile.steps))


def observed_entries(paths: pl.DataFrame) -> pl.DataFrame:
    """Accepted rows of `Table.paths` as entries. A `path` column is kept; otherwise each row is its own."""
    count = paths.height
    return paths.select(
        "route",
        "attr",
        path=paths["path"] if "path" in paths.columns else positions(count),
        optional=constant(False, count),
        doubt=constant(None, count, pl.UInt32),
        incumbent="best",
        had_best=constant(True, count),
        racing=constant(False, count),
        age="age",
        path_id="path_id",
    )
