"""The grants in docs/writing.md are enough for a whole run, and those for writing are needed."""

import re

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import DatabaseError
from gn_graphdb.pipeline.run import run_job
from tests.connectors.sql.helpers import as_user, new_user, sql
from tests.support import ROOT

SHOP = (
    "CREATE TABLE users (id INT PRIMARY KEY, email VARCHAR(40))",
    "INSERT INTO users (id) VALUES (1), (2), (3), (4)",
    "CREATE TABLE follows (source INT, target INT, note VARCHAR(40))",
    "INSERT INTO follows (source, target) VALUES (1, 2), (3, 4)",
)
POSTGRES, MARIADB = range(2)

pytestmark = pytest.mark.usefixtures("kernels")  # they report progress even on a tiny graph


def documented(which, **names):
    """Return the page's statements with other names, in groups: read, store, write."""
    page = (ROOT / "docs" / "writing.md").read_text(encoding="utf-8")
    script = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)[which]
    script = re.sub(rf"\b({'|'.join(names)})\b", lambda found: names[found[1]], script)
    return [re.findall(r"^(?!--)(.+?);", group, re.MULTILINE) for group in script.split("\n\n")]


def name_of(url):
    return parse_address(url).url.database


def run(source, **settings):
    selection = {"source": source, "table": "follows", "node_table": "users"}
    return run_job(Job.from_settings(selection | settings))


def check_write_grants(owner, grants, source, **settings):
    def run_undivided():
        job = {"source": source, "table": "follows", "node_table": "users", **settings}
        run_job(Job.from_settings(job), on_progress=lambda _: pytest.fail("it began to divide"))

    settings["write_column"] = "community"
    for grant in grants:
        with pytest.raises(DatabaseError, match="drop --write-column"):
            run_undivided()
        sql(owner, grant)
    assert run(source, **settings).write_back.nodes == 4
    sql(owner, "UPDATE follows SET target = 1 WHERE source = 3")
    assert run(source, keep=1, **settings).status == "computed"
    assert sql(owner, "SELECT community FROM users ORDER BY id") == [(0,), (0,), (0,), (1,)]


def test_postgres(postgres_url):
    shop = name_of(postgres_url)
    sql(postgres_url, *SHOP)
    with new_user(postgres_url) as user:
        read, store, write = documented(POSTGRES, gn=user, shop=shop)
        source = as_user(postgres_url, user, "pw")
        revoke = (
            f"REVOKE ALL ON {what} FROM PUBLIC" for what in (f"DATABASE {shop}", "SCHEMA public")
        )
        sql(postgres_url, *revoke, *read)
        with pytest.raises(DatabaseError, match="--store"):
            run(source)
        replica = f"{source}?options=-cdefault_transaction_read_only%3Don"
        assert run(replica, store="results.db").communities == 2
        sql(postgres_url, *store)
        check_write_grants(postgres_url, write, source)
        with pytest.raises(DatabaseError, match="read-only"):
            run(replica, store="results.db", write_column="community")
        assert sql(postgres_url, f"SELECT count(*) FROM {user}.gn_memberships") == [(4,)]


@pytest.mark.parametrize("backend", ["mariadb", "mysql"])
def test_mariadb_and_mysql(backend, request):
    url, server = (
        request.getfixturevalue(name) for name in (f"{backend}_url", f"shared_{backend}")
    )
    sql(url, *SHOP)
    with new_user(url) as user, server.scratch_database() as results:
        names = {"gn": user, "shop": name_of(url), "results": name_of(results)}
        read, store, write = documented(MARIADB, **names)
        source = as_user(url, user, "pw")
        sql(url, *read)
        with pytest.raises(DatabaseError, match="--store"):
            run(source)
        assert run(source, store="results.db").communities == 2
        sql(url, *store)
        check_write_grants(url, write, source, store=as_user(results, user, "pw"))
