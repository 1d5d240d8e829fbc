from random import Random

import polars as pl
import pytest

from ribcast.engine.router.route_index import RouteIndex
from ribcast.engine.router.state import make_routes
from ribcast.engine.table_lookup import table_keys
from ribcast.model.addresses import parse_prefix


@pytest.mark.parametrize("asked", [0, 1, 5, 150, 300])
def test_routes_are_found_in_any_table_family_and_order(asked):
    random = Random(asked)
    texts = [
        "0.0.0.0/0",
        "::/0",
        *(f"10.{n // 2}.0.0/{16 + n % 2}" for n in range(49)),
        *(f"2001:db8:{n:x}::/48" for n in range(49)),
    ]
    every = pl.concat(make_routes(vrf, list(map(parse_prefix, texts))) for vrf in ("default", "RED", "BLUE"))
    own = every[random.sample(range(200), 150)]
    wanted = every[random.sample(range(300), asked)]
    rows = {row: number for number, row in enumerate(own.rows())}
    assert RouteIndex(own, table_keys(own)[0]).find(wanted).to_list() == [rows.get(row) for row in wanted.rows()]
