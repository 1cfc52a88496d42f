"""A TLS option is honoured or refused. The server says whether the connection is encrypted."""

import secrets
import sys
from pathlib import Path

import pytest

from gn_graphdb.errors import DatabaseError, InputError
from tests.servers.sql import PASSWORD, run_sql
from tests.support import unavailable

PLAIN, ENCRYPTED = "plain", "encrypted"


def attempt(url, options, folder):
    """Return how the connection went. ``localhost`` is not the name in the certificate."""
    if options.startswith("misnamed "):
        url, options = url.replace("127.0.0.1", "localhost"), options.removeprefix("misnamed ")
    if folder is None:
        unavailable("TLS is tested only on servers that the tests start")
    url = f"{url}?{options.replace('~', str(folder))}"
    query = "SHOW STATUS LIKE 'Ssl_cipher'"
    if url.startswith("postgres"):
        query = "SELECT pid, cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
    try:
        return ENCRYPTED if run_sql(url, query)[0][1] else PLAIN
    except (InputError, DatabaseError) as error:
        return InputError if isinstance(error, InputError) else DatabaseError


MYSQL = {
    "": ENCRYPTED,
    "ssl=true": ENCRYPTED,
    "useSSL=TRUE": ENCRYPTED,
    "ssl_disabled=false": ENCRYPTED,
    "ssl-mode=REQUIRED": ENCRYPTED,
    "ssl_disabled=true": PLAIN,
    "ssl=false": PLAIN,
    "ssl_mode=DISABLED": PLAIN,
    "ssl_ca=~/ca.pem": ENCRYPTED,
    "ssl_ca=~/ca.pem&ssl_verify_cert=true&ssl_verify_identity=true": ENCRYPTED,
    "ssl_ca=~/other-ca.pem": DatabaseError,
    "ssl_ca=~/other-ca.pem&ssl_verify_cert=true": DatabaseError,
    "ssl_ca=~/other-ca.pem&ssl_mode=REQUIRED": DatabaseError,
    "ssl_verify_cert=true": DatabaseError,
    "sslmode=verify-full": DatabaseError,
    "misnamed ssl_ca=~/ca.pem": DatabaseError,
    "misnamed ssl_ca=~/ca.pem&ssl_mode=VERIFY_IDENTITY": DatabaseError,
    "misnamed ssl_ca=~/ca.pem&ssl_mode=VERIFY_CA": ENCRYPTED,
    "misnamed ssl_ca=~/ca.pem&ssl_check_hostname=false": ENCRYPTED,
    "ssl_ca=~/missing.pem": InputError,
    "ssl_ca=~/init.sql": InputError,
    "ssl_key=~/client.key": InputError,
    "ssl_ca=~/ca.pem&ssl_disabled=true": InputError,
    "ssl=true&ssl=false": InputError,
    "ssl=maybe": InputError,
    "ssl": InputError,
    "ssl_crl=~/ca.pem": InputError,
    "tls_version=TLSv1.3": InputError,
}
POSTGRES = {
    "": ENCRYPTED,
    "ssl=true": ENCRYPTED,
    "sslmode=disable": PLAIN,
    "sslmode=verify-full&sslrootcert=~/ca.pem": ENCRYPTED,
    "sslrootcert=~/ca.pem": ENCRYPTED,
    "sslrootcert=~/other-ca.pem": DatabaseError,
    "misnamed sslmode=verify-full&sslrootcert=~/ca.pem": DatabaseError,
    "sslmode=require&sslrootcert=~/missing.pem": InputError,
    "ssl=true&sslmode=disable": InputError,
    "ssl_ca=~/ca.pem": DatabaseError,
}


def test_mysql(shared_mysql):
    outcomes = {each: attempt(shared_mysql.url, each, shared_mysql.folder) for each in MYSQL}
    assert outcomes == MYSQL


def test_postgres(tls_postgres):
    outcomes = {each: attempt(tls_postgres.url, each, tls_postgres.folder) for each in POSTGRES}
    assert outcomes == POSTGRES


def test_a_server_without_tls_is_refused_when_tls_is_asked_for(shared_mariadb, shared_postgres):
    for options in ("ssl=true", "ssl_disabled=false", "ssl_mode=REQUIRED"):
        assert attempt(shared_mariadb.url, options, shared_mariadb.folder) is DatabaseError
    assert attempt(shared_mariadb.url, "ssl_mode=PREFERRED", shared_mariadb.folder) == PLAIN
    for options in ("ssl=true", "sslmode=require"):
        assert attempt(shared_postgres.url, options, shared_postgres.folder) is DatabaseError


def test_a_failed_check_is_reported_as_one(shared_mysql):
    with pytest.raises(DatabaseError, match=r"certificate verify failed.*TLS options"):
        run_sql(f"{shared_mysql.url}?ssl_mode=VERIFY_CA", "SELECT 1")


def test_an_option_file_gives_the_password_and_the_tls_options(shared_mysql):
    url, folder = shared_mysql.url.replace(f":{PASSWORD}", ""), shared_mysql.folder
    for lines, expected in {
        f'password = "{PASSWORD}"\nssl-mode = DISABLED': PLAIN,
        f"password = {PASSWORD}\nssl-ca = {folder}/ca.pem": ENCRYPTED,
        f"password = {PASSWORD}\nssl-verify-server-cert": DatabaseError,
        "password = a\npassword = b": InputError,
    }.items():
        Path("my.cnf").write_text(f"[client]\n{lines}\n")
        assert attempt(url, "read_default_file=my.cnf", folder) == expected, lines
    assert attempt(url, "read_default_file=missing.cnf", folder) is InputError


@pytest.fixture
def new_login(shared_mysql):
    """A user whose password the server has not cached yet, and a URL for it."""
    user = f"gn_{secrets.token_hex(4)}"
    shared_mysql.administer(
        f"CREATE USER {user} IDENTIFIED WITH caching_sha2_password BY '{PASSWORD}'",
        f"GRANT SELECT ON mysql.db TO {user}",
    )
    yield user, shared_mysql.url.replace("admin", user)
    shared_mysql.administer(f"DROP USER {user}")


def test_a_client_certificate_is_sent(shared_mysql, new_login):
    user, url = new_login
    shared_mysql.administer(f"ALTER USER {user} REQUIRE X509")
    assert attempt(url, "ssl=true", shared_mysql.folder) is DatabaseError
    options = "ssl_cert=~/client.pem&ssl_key=~/client.key&ssl_verify_cert=true&ssl_ca=~/ca.pem"
    assert attempt(url, options, shared_mysql.folder) == ENCRYPTED


def test_the_default_login_of_mysql_works_without_tls(shared_mysql, new_login, monkeypatch):
    _, url = new_login
    with monkeypatch.context() as without_rsa:
        without_rsa.setattr("pymysql._auth._have_cryptography", False)
        without_rsa.setitem(sys.modules, "cryptography", None)
        with pytest.raises(InputError, match=r"gn-graphdb\[mysql\]"):
            run_sql(f"{url}?ssl=false", "SELECT 1")
    assert attempt(url, "ssl=false", shared_mysql.folder) == PLAIN
