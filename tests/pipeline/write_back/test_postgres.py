"""Roles, row security, a pool of one and a standby."""

import shutil
import signal
import subprocess
from pathlib import Path

from gn_graphdb.api import runs
from gn_graphdb.database.address import parse_address
from tests.connectors.sql.helpers import as_user, new_user
from tests.pipeline.write_back.support import (
    AGES,
    EMPTY,
    HALVES,
    PEOPLE,
    create_shop,
    label,
    succeed,
)
from tests.servers.process import unprivileged, wait_until
from tests.servers.sql import _running, run_sql, through
from tests.store.support import labels


def test_the_sources_login_finds_the_table_not_the_stores(postgres_url, cli):
    with new_user(postgres_url) as reader, new_user(postgres_url) as keeper:
        source, store = (as_user(postgres_url, user, "pw") for user in (reader, keeper))
        for user, url in ((reader, source), (keeper, store)):
            run_sql(postgres_url, f"CREATE SCHEMA {user} AUTHORIZATION {user}")
            create_shop(url)
        for communities in (2, 8):
            label(source, "age", "--store", store, "--communities", communities)
        assert cli("runs", "rollback", "--store", store, "--source", store).code == 2
        runs.rollback(store, source=source)
        assert (labels(source, "age"), labels(store, "age")) == (HALVES, AGES)

        # The same job under the other login has moved to a table that only shares the name.
        assert "could not be cleared" in label(store, "tribe", "--store", store).err
        runs.restore(store, source=source)
        assert (labels(source, "age"), labels(store, "age")) == (AGES, AGES)


def test_rows_that_row_security_holds_back_are_not_counted(postgres_url):
    create_shop(postgres_url, community=EMPTY)
    with new_user(postgres_url) as user:
        run_sql(
            postgres_url,
            f"GRANT SELECT, UPDATE ON people, edges TO {user}",
            "ALTER TABLE people ENABLE ROW LEVEL SECURITY",
            "CREATE POLICY see ON people FOR SELECT USING (true)",
            "CREATE POLICY change ON people FOR UPDATE USING (id < 5)",
        )
        outcome = label(as_user(postgres_url, user, "pw"), "community", "--store", "results.db")
    assert (outcome.json["write_back"]["nodes"], "3 of the 8 values" in outcome.err) == (5, True)
    assert labels(postgres_url) == HALVES | dict.fromkeys((5, 6, 7))


def test_one_connection_is_enough(narrow_pgbouncer, postgres_url):
    url = through(narrow_pgbouncer, create_shop(postgres_url))
    label(url, "community", "--node-where", "id < 4", "--job", "low")
    label(url, "community", "--node-where", "id >= 4", "--job", "high")
    label(url, "age", "--communities", 8, "--job", "high")
    runs.rollback(url, job="high")
    runs.restore(url, job="high")
    assert labels(postgres_url, "age") == AGES
    assert labels(postgres_url) == EMPTY | dict.fromkeys(range(4), 0)


def standby(folder, port, primary):
    """Set up a streaming replica, in the manner of ``sql_programs``."""
    places = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_basebackup"), reverse=True)
    program = Path(places[0] if places else shutil.which("pg_basebackup")).resolve()
    copy = [program, "--dbname", primary.url, "-D", "data", "-R", "--checkpoint=fast", "--no-sync"]
    subprocess.run(copy, cwd=folder, check=True, capture_output=True, **unprivileged())
    command = [program.with_name("postgres"), "-D", "data", "-p", port, "-h", "127.0.0.1"]
    command += ["--unix_socket_directories=", "--fsync=off"]
    url = parse_address(primary.url).url.set(drivername="postgresql", port=port)
    options = {"stop_signal": signal.SIGINT, **unprivileged()}
    return url.render_as_string(hide_password=False), command, options


def test_a_standby_is_read_and_its_primary_written(own_postgres, cli):
    primary = create_shop(own_postgres.url)
    with _running(standby, primary=own_postgres) as server:
        replica = server.url
        assert run_sql(replica, "SELECT pg_is_in_recovery()") == [(True,)]
        refused = cli("run", replica, *PEOPLE, "--write-column", "age", "--store", "results.db")
        assert (refused.code, "--write-to" in refused.err) == (3, True)

        label(primary, "community")
        assert label(replica, "age", "--write-to", primary).json["status"] == "unchanged"
        wait_until(lambda: labels(replica, "age") == HALVES, "the standby to follow")
        label(replica, "age", "--write-to", primary, "--communities", 8)
        assert len(set(labels(primary, "age").values())) == 8
    succeed("runs", "rollback", "--store", primary)
    assert (labels(primary, "age"), labels(primary)) == (HALVES, EMPTY)
    runs.restore(primary)
    assert labels(primary, "age") == AGES
