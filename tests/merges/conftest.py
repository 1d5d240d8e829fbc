import pytest

from tests.merges.edges import EDGES


@pytest.fixture(scope="session", params=list(EDGES))
def edge(request, tmp_path_factory):
    return EDGES[request.param].imported(tmp_path_factory.mktemp(request.param))
