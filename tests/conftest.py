import os

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.servers.sql", "tests.servers.neo4j", "tests.command"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Keep every test away from the developer's own folder, store and databases."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name == "GN_STORE" or name.startswith("NEO4J_"):
            monkeypatch.delenv(name)
