import pytest


@pytest.fixture
def run(cli):
    """Return a function that runs a job on a database, and returns the summary."""

    def summary(database, *flags):
        return cli("run", database.url, *flags, "--format", "json").json

    return summary
