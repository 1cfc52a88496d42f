import sys
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import InputError


@pytest.fixture(autouse=True)
def no_libpq_variables(monkeypatch):
    for name in ("PGHOST", "PGPORT", "PGDATABASE", "PGSERVICE", "PGOPTIONS"):
        monkeypatch.delenv(name, raising=False)


@given(st.text("ab1@/:#?&! é", min_size=1), st.booleans(), st.sampled_from(["", "?sslmode=a@b"]))
def test_a_password_may_be_pasted_or_escaped(password, escape, options):
    typed = quote(password, safe="") if escape else password
    url = parse_address(f"postgres://ann:{typed}@db:6432/shop{options}").url
    assert (url.username, url.password, url.host, url.port) == ("ann", password, "db", 6432)
    assert url.database == "shop"


@pytest.mark.parametrize(
    "spellings",
    [
        [
            "postgres://ann:secret@localhost/shop",
            "postgresql+psycopg2://bo@127.0.0.1:5432/shop?sslmode=require",
            "POSTGRESQL:///shop?host=LocalHost&password=secret",
        ],
        ["mysql://ann:secret@db/shop", "mariadb+pymysql://DB:3306/shop"],
        ["shop.db", "./x/../shop.db", "sqlite:///shop.db", "sqlite:///file:shop.db?mode=ro&uri=1"],
        ["shop.duckdb", "duckdb:///shop.duckdb"],
    ],
)
def test_spellings_of_one_database_have_one_identity(spellings):
    addresses = [parse_address(spelling) for spelling in spellings]
    assert len({address.identity for address in addresses}) == 1
    assert not any("secret" in f"{address!r}{address.identity}" for address in addresses)


@pytest.mark.parametrize(
    ("location", "stored"),
    [
        ("postgres://ann:p@s/s@DB/s%20p", "postgresql://db:5432/s p"),
        ("postgres://[::1]:2/shop?sslmode=require", "postgresql://localhost:2/shop"),
        ("postgres://a,b:3/shop", "postgresql://a,b:3/shop"),
        ("postgres://ann@?host=/tmp&port=7", "postgresql:///tmp:7/ann"),
        ("postgres:///shop?host=a:1&host=b:2", "postgresql://a:1,b:2:5432/shop"),
        ("postgres://db:1/shop?options=-c+search_path%3Dx", "postgresql://db:1/shop#x"),
        ("postgres://?dbname=z&service=s", "postgresql://localhost:5432/z#s"),
        ("mysql+mysqldb://e@c:pw@/shop?unix_socket=/s&x=", "mysql:///s:3306/shop"),
    ],
)
def test_identities_are_those_that_release_0_1_0_stored(location, stored):
    assert parse_address(location).identity == stored


def test_other_databases_have_other_identities():
    places = ["db/shop", "db/crm", "db:5433/shop", "db2/shop", "db/shop?options=-csearch_path%3Dhr"]
    assert len({parse_address(f"postgres://{place}").identity for place in places}) == len(places)


@pytest.mark.parametrize(
    ("location", "remedy"),
    [
        ("postgress://ann:secret@db/shop", "postgresql://"),
        ("oracle://ann:secret@db/shop", "Install it with pip"),
        ("postgresql://ann:secret/shop", "USER:PASSWORD@HOST"),
        ("mysql://ann:secret@db", "names no database"),
        ("mysql://ann:secret@db/shop?connect_timeout=soon", "options"),
        ("sqlite://shop.db", "sqlite:///relative"),
        ("sqlite:///:memory:", "names no file"),
        ("shpo.db", "no database file"),
        ("sqlite:///shpo.db", "no database file"),
        ("shpo.duckdb", "no database file"),
        (".", "folder"),
        ("a\0.db", "path"),
    ],
)
def test_a_wrong_location_is_refused_and_creates_nothing(location, remedy, tmp_path):
    with pytest.raises(InputError, match=remedy) as caught:
        open_database(location)
    assert "secret" not in str(caught.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("location", "module", "extra"),
    [
        ("postgres://db/shop", "psycopg", "postgres"),
        ("mysql://db/shop", "pymysql", "mysql"),
        ("shop.duckdb", "duckdb_sqlalchemy", "duckdb"),
    ],
)
def test_a_missing_driver_gives_the_install_command(location, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "gn-graphdb\[{extra}\]"'):
        open_database(location, create=True)
