"""Taking locations apart, and keeping their passwords out of everything."""

from pathlib import Path
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gn_graphdb
from gn_graphdb.config.location import (
    hide_passwords,
    parse_url,
    passwords_in,
    redact,
    without_password,
)
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.registry import connector_for
from gn_graphdb.errors import GnError, InputError
from tests.servers.process import free_port

CONNECTION_STRINGS = [
    "host=db password=hunter2",
    "dbname=shop user = ann password = 'a b\\' hunter2' host=db",
    "Server=db;Uid=ann;Pwd={a;hunter2};",
    "Data Source=db;User Id=ann;Password=a hunter2",
    "ann:hunter2@db",
    "ann:hunter2@tcp(db:3306)/shop",
    "postgresql:/ann:hunter2@db/shop",
    " postgresql://ann:hunter2@db/shop",
    '"postgresql://ann:hunter2@db/shop"',
    "jdbc:mysql://db/shop?user=ann&password=hunter2",
    "jdbc:sqlserver://db:1433;user=ann;password=hunter2",
    "sqlite:///host=db password=hunter2",
]
URLS = [
    "postgresql://ann:a b@/?hunter2@{host}/shop",
    "postgresql://etl@corp:hunter2@{host},{host}/shop",
    "postgresql://{host}/shop?user=etl@corp&password=a&hunter2",
    "postgresql://{host}/shop?sslpassword=hunter2&colour=red",
    "postgresql://ann:hunter2/shop",
    "mysql://{host}/shop?PASSWD=hunter2",
    "mysql://ann:hunter2@{host}",
    "mysql://{host}/shop;password=hunter2",
    "mssql+pyodbc:///?odbc_connect=SERVER%3Ddb%3BPWD%3Dhunter2",
    "warehouse://ann@{host}/shop?access_token=hunter2",
    "sqlite://ann:hunter2@/shop.db",
    "bolt://ann:hunter2@{host}?ssl=true",
]


@given(st.text("ab1@/:#?&,;[ é", min_size=1), st.sampled_from(["ann", "etl@corp", ""]))
def test_a_password_is_found_whatever_it_holds(password, user):
    place = "db:5432,[::1]:5433/shop?application_name=etl@corp"
    location = f"postgres://{user}:{password}@{place}"
    url = parse_url(location)
    assert (url.user, url.password, str(url)) == (user, password, location)
    assert redact(location) == f"postgres://{user}:***@{place}"
    assert without_password(location) == f"postgres://{user}@{place}"
    assert hide_passwords(f"No {location} here", passwords_in(location)) == (
        f"No {redact(location)} here"
    )


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://db:5432/shop?user=etl@corp",
        "postgresql://etl@db:5432/shop?passfile=/run/a@b",
        "neo4j://[::1]:7687",
        "sqlite:///C:/data/ann@corp.db",
        "C:\\Users\\ann@corp\\edges.csv",
        "C:/Users/ann@corp/edges.csv",
        "exports/12:30@home.csv",
        "host=a/edges.csv",
        "passwords.csv",
    ],
)
def test_a_location_without_a_password_is_left_as_it_is(location):
    assert connector_for(location)
    assert (redact(location), without_password(location)) == (location, location)
    assert hide_passwords(f"Not {location}.", passwords_in(location)) == f"Not {location}."


def test_a_file_that_exists_may_have_any_name():
    Path("user=ann").touch()
    assert not connector_for("user=ann").capabilities.is_database
    with pytest.raises(InputError, match="connection string"):
        connector_for("user=ann dbname=shop")


@pytest.mark.parametrize("location", CONNECTION_STRINGS + URLS)
def test_no_password_is_shown_or_becomes_a_file_name(location, cli, tmp_path, monkeypatch):
    expected = {2} if location in CONNECTION_STRINGS else {2, 3}
    location = location.replace("{host}", f"127.0.0.1:{free_port()}")
    Path("e.csv").write_text("source,target\n1,2\n")
    Path("gn-graphdb.toml").write_text('[jobs.a]\nsource = "e.csv"\nstore = "${PLACE}"\n')
    monkeypatch.setenv("PLACE", location)
    assert "hunter2" not in redact(location) + without_password(location)
    for arguments in (
        ["run", location],
        ["run", "e.csv", f"--store={location}"],
        ["run", "e.csv", "--measure", location],
        ["load", "e.csv", location],
        ["query", "levels", "--store", location],
        ["refresh"],
    ):
        outcome = cli(*arguments)
        assert "hunter2" not in outcome.out + outcome.err
        assert outcome.code in expected, outcome.err
    for settings in ({"store": location}, {"source": location}, {"max_memory": location}):
        with pytest.raises(GnError) as caught:
            gn_graphdb.run(**{"source": "e.csv", **settings})
        assert "hunter2" not in f"{caught.value!r} {caught.value.__cause__!r}"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["e.csv", "gn-graphdb.toml"]


@pytest.mark.parametrize("address", ["tcp://ann:hunter2@{}", "ann:hunter2@{}", "tcp://{}?ssl=true"])
def test_a_scheduler_takes_no_login_and_no_options(address, cli):
    Path("e.csv").write_text("source,target\n1,2\n")
    outcome = cli("run", "e.csv", "--scheduler", address.format(f"127.0.0.1:{free_port()}"))
    assert (outcome.code, "tls://" in outcome.err, "hunter2" in outcome.err) == (2, True, False)


@pytest.mark.parametrize("option", ["ssl=true", "encrypted=true", "sslmode=require", "trust=all"])
def test_neo4j_refuses_tls_options_that_its_driver_would_pass_over(option):
    with pytest.raises(InputError, match=r"neo4j\+s://"):
        Neo4jAddress.parse(f"neo4j://db?{option}")


def test_a_login_among_neo4j_options_is_no_routing_hint():
    address = Neo4jAddress.parse(f"neo4j://db:7688?user=etl@corp&policy=eu&password={quote('a&b')}")
    assert (address.shown, address.routing_context) == ("neo4j://db:7688", "policy=eu")
    assert (address.username, address.password) == ("etl@corp", "a&b")
