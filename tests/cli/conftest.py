import pytest

from examples.karate import write_karate


@pytest.fixture
def karate(tmp_path):
    """Put karate.csv and karate.db into the working folder."""
    write_karate(tmp_path)
