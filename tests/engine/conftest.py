import pytest

from gn_graphdb.engine.plain import choice as plain_choice


@pytest.fixture(autouse=True)
def always_the_kernels(monkeypatch):
    """Use the compiled kernels even for small graphs, which the NumPy engine would divide."""
    monkeypatch.setattr(plain_choice, "SECONDS_TO_LOAD", 0)
    monkeypatch.setattr(plain_choice, "SECONDS_TO_COMPILE", 0)
