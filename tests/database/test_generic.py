"""Other SQLAlchemy dialects are only read. The SQL connector's tests read a real one."""

import pytest

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import DatabaseError, InputError
from tests.store.support import write_csv


@pytest.fixture
def missing_firebird(tmp_path):
    return f"firebird+firebird://sysdba:hunter2@/{tmp_path}/missing.fdb"


def test_it_is_refused_as_a_store_before_anything_connects(missing_firebird, cli):
    edges = write_csv([(1, 2)])
    for command in (["run", edges, "--store"], ["load", edges], ["db", "upgrade", "--store"]):
        outcome = cli(*command, missing_firebird)
        assert (outcome.code, "can only be read" in outcome.err) == (2, True), outcome.err
    with pytest.raises(InputError, match=r"--store results\.db"):
        open_database(missing_firebird).write(print)


def test_a_failure_to_connect_is_told_from_a_wrong_statement(missing_firebird):
    with pytest.raises(DatabaseError, match=r"Cannot connect to \S+sysdba:\*\*\*@"):
        open_database(missing_firebird).read(print)


def test_its_identity_has_the_place_and_no_login_or_driver():
    def identity(url):
        return parse_address(url).identity

    assert identity("mssql+pyodbc://ann:pw@DB:1433/shop?driver=x") == "mssql://db:1433/shop"
    odbc = "mssql+pyodbc:///?odbc_connect=SERVER%3D{}%3BPWD%3D{}"
    assert identity(odbc.format("a", "old")) == identity(odbc.format("a", "new"))
    assert identity(odbc.format("a", "old")) != identity(odbc.format("b", "old"))
