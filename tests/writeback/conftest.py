from contextlib import closing

import pytest

from tests.writeback.databases import Neo4jShop, SqlShop


@pytest.fixture
def store_apart(tmp_path):
    return f"sqlite:///{tmp_path / 'results.db'}"


@pytest.fixture(params=["inside", "apart"])
def sql_shop(request, sql_url, store_apart):
    """Each SQL database in turn, once with the store in it and once with a store of its own."""
    with closing(SqlShop(sql_url, store_apart if request.param == "apart" else None)) as shop:
        yield shop


@pytest.fixture
def sqlite_shop(sqlite_url, store_apart):
    return SqlShop(sqlite_url, store_apart)


@pytest.fixture
def neo4j_shop(neo4j, store_apart):
    return Neo4jShop(neo4j, store_apart)


@pytest.fixture(params=["sqlite", "neo4j"])
def shop(request):
    """One SQL database and one graph database, for what does not depend on a dialect."""
    return request.getfixturevalue(f"{request.param}_shop")


@pytest.fixture
def postgres_shop(postgres_url):
    with closing(SqlShop(postgres_url)) as shop:
        yield shop
