"""How each SQL server is set up in an empty folder.

Each function returns the administrator's URL, the command that runs the server, and options for
its process. MySQL conflicts with MariaDB in Debian, so it comes from conda-forge: run this module
to install it in the user's cache folder.
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from tests.servers.process import unprivileged
from tests.servers.sql_certificates import write_certificates

PASSWORD = "test-secret-7"
_CACHES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
_MYSQL_HOME = _CACHES / "gn-graphdb-tests" / "mysql"
_QUICK_INNODB = ("--innodb-flush-log-at-trx-commit=0", "--innodb-flush-method=nosync")


class ServerMissingError(Exception):
    """The machine cannot start this kind of server."""


def postgres(folder, port, tls=False):
    initdb = _program("initdb", "PostgreSQL", Path("/usr/lib/postgresql").glob("*/bin"))
    _write(folder / "password", PASSWORD)
    _prepare(
        folder, initdb, "--pgdata=data", "--username=postgres", "--pwfile=password",
        "--auth=password", "--encoding=UTF8", "--locale=C", "--no-sync", **unprivileged(),
    )  # fmt: skip
    command = [
        initdb.with_name("postgres"), "-D", "data", "-p", port, "-h", "127.0.0.1",
        "--unix_socket_directories=", "--fsync=off", "--full_page_writes=off",
    ]  # fmt: skip
    if tls:
        write_certificates(folder)
        command += [
            "--ssl=on", f"--ssl_cert_file={folder / 'server.pem'}",
            f"--ssl_key_file={folder / 'server.key'}",
        ]  # fmt: skip
    url = f"postgresql://postgres:{PASSWORD}@127.0.0.1:{port}/postgres"
    return url, command, {"stop_signal": signal.SIGINT, **unprivileged()}


def pgbouncer(folder, port, behind, pool_size):
    """Other users than the administrator are looked up in PostgreSQL itself."""
    program = _program("pgbouncer", "PgBouncer", [Path("/usr/sbin")])
    _write(folder / "users", f'"{behind.username}" "{behind.password}"\n')
    _write(
        folder / "pgbouncer.ini",
        f"[databases]\n* = host={behind.host} port={behind.port or 5432}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = scram-sha-256\nauth_file = users\nauth_user = {behind.username}\n"
        f"pool_mode = transaction\ndefault_pool_size = {pool_size}\nquery_wait_timeout = 30\n"
        # A client that leans on its session is found out at once, not only on a busy day.
        "server_reset_query = DISCARD ALL\nserver_reset_query_always = 1\n"
        "log_connections = 0\nlog_disconnections = 0\n",
    )
    url = behind.set(drivername="postgresql", host="127.0.0.1", port=port)
    options = {"stop_signal": signal.SIGKILL, **unprivileged()}
    return url.render_as_string(hide_password=False), [program, "pgbouncer.ini"], options


def mariadb(folder, port):
    """It has no TLS, and the usual collation that ignores case."""
    daemon = _program("mariadbd", "MariaDB", [Path("/usr/sbin")])
    install = _program("mariadb-install-db", "MariaDB", [])
    settings = [*_mysql_settings(folder), "--innodb-log-file-size=16M", "--debug-no-sync"]
    _prepare(folder, install, *settings, "--skip-test-db", **unprivileged())
    url, serving = _mysql_serving(folder, port)
    command = [
        daemon, *settings, *serving,
        "--character-set-server=utf8mb4", "--collation-server=utf8mb4_general_ci",
    ]  # fmt: skip
    return url, command, unprivileged()


def mysql(folder, port):
    """As MySQL comes, it has TLS, a binary log, and logins by ``caching_sha2_password``."""
    daemon = _MYSQL_HOME / "bin" / "mysqld"
    if not daemon.exists():
        raise ServerMissingError("MySQL is not installed: run python -m tests.servers.sql_programs")
    write_certificates(folder)
    settings = [
        *_mysql_settings(folder), "--innodb-redo-log-capacity=64M", "--innodb-doublewrite=OFF",
        "--sync-binlog=0", "--loose-mysqlx=OFF", f"--ssl-ca={folder / 'ca.pem'}",
        f"--ssl-cert={folder / 'server.pem'}", f"--ssl-key={folder / 'server.key'}",
        # Another user could not read the program in root's cache folder.
        *(["--user=root"] if unprivileged() else []),
    ]  # fmt: skip
    _prepare(folder, daemon, *settings, "--initialize-insecure")
    url, serving = _mysql_serving(folder, port)
    # Its data is thrown away, and a clean shutdown takes seconds.
    return url, [daemon, *settings, *serving], {"stop_signal": signal.SIGKILL}


def install_mysql():
    if (_MYSQL_HOME / "bin" / "mysqld").exists():
        return
    installer = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
    if installer is None:
        sys.exit("MySQL comes from conda-forge. Install micromamba, mamba or conda first.")
    options = ["--yes", "--quiet", "--prefix", _MYSQL_HOME, "--override-channels"]
    subprocess.run([installer, "create", *options, "-c", "conda-forge", "mysql-server"], check=True)


def _mysql_settings(folder):
    places = (f"--datadir={folder / 'data'}", f"--tmpdir={folder}")
    return ["--no-defaults", *places, *_QUICK_INNODB, "--skip-name-resolve"]


def _mysql_serving(folder, port):
    _write(
        folder / "init.sql",
        f"CREATE USER IF NOT EXISTS admin@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';\n"
        "GRANT ALL ON *.* TO admin@'127.0.0.1' WITH GRANT OPTION;\n",
    )
    return f"mysql://admin:{PASSWORD}@127.0.0.1:{port}/mysql", [
        f"--port={port}", "--bind-address=127.0.0.1", f"--socket={folder / 'socket'}",
        f"--init-file={folder / 'init.sql'}",
    ]  # fmt: skip


def _program(name, product, folders):
    path = os.pathsep.join([os.environ.get("PATH", ""), *map(str, sorted(folders, reverse=True))])
    if found := shutil.which(name, path=path):
        return Path(found).resolve()
    raise ServerMissingError(f"{product} is not installed: there is no {name}")


def _write(path, text):
    path.write_text(text)
    path.chmod(0o644)


def _prepare(folder, *command, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


if __name__ == "__main__":
    install_mysql()
