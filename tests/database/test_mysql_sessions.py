"""What we change in a MariaDB or MySQL session, and how we end one."""

from itertools import chain, repeat

import pytest
from sqlalchemy import event

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends.base import execute
from tests.database.test_settings import set_for_server, use_every_command
from tests.servers.balancer import balancer
from tests.servers.sql import run_sql


@pytest.fixture(params=["mariadb", "mysql"])
def careful_url(request):
    server, url = (
        request.getfixturevalue(f.format(request.param)) for f in ("shared_{}", "{}_url")
    )
    with set_for_server(server, "sql_safe_updates", 1):
        yield url


def test_every_command_works_under_sql_safe_updates(careful_url, cli):
    use_every_command(cli, careful_url, careful_url)


@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_safe_updates_are_back_on_before_a_pooler_could_pass_the_session_on(careful_url, ending):
    run_sql(careful_url, "CREATE TABLE t (n INT)")
    seen = []
    with open_database(careful_url) as database:

        @event.listens_for(database.engine, ending)
        def look(connection):
            with connection.connection.cursor() as cursor:
                cursor.execute("SELECT @@SESSION.sql_safe_updates")
                seen.append(cursor.fetchone()[0])

        try:
            with database.writing() as connection:
                execute(connection, "DELETE FROM t")
                if ending == "rollback":
                    raise LookupError
        except LookupError:
            pass
    assert seen == [1]


def kills(server):
    return int(server.administer("SHOW GLOBAL STATUS LIKE 'Com_kill'")[0][1])


@pytest.mark.parametrize(("detours", "killed"), [(0, 1), (2, 1), (99, 0)])
def test_kill_goes_only_to_the_server_that_has_the_session(
    shared_mariadb, shared_mysql, detours, killed
):
    own, other = (parse_address(server.url).url for server in (shared_mariadb, shared_mysql))
    if (own.username, own.password) != (other.username, other.password):
        pytest.skip("the two servers have different logins")
    route = chain([own], repeat(other, detours), repeat(own))
    before = kills(shared_mariadb), kills(shared_mysql)
    with balancer((url.host, url.port) for url in route) as port:
        url = own.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        with open_database(url) as database, pytest.raises(KeyboardInterrupt), database.reading():
            raise KeyboardInterrupt
    assert (kills(shared_mariadb), kills(shared_mysql)) == (before[0] + killed, before[1])
