from tests.collect.routers import server
from tests.lab.fixtures import lab

__all__ = ["lab", "server"]
