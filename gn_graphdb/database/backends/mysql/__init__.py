"""MariaDB and MySQL. What SQL calls a schema is a database on the same server here."""

from collections.abc import Collection

from sqlalchemy import URL

from gn_graphdb.common.extras import require_extra
from gn_graphdb.config.location import Url
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import RunBytes, SqlCapabilities
from gn_graphdb.database.backends.mysql.catalog import MySqlCatalog
from gn_graphdb.database.backends.mysql.storage import MySqlStorage
from gn_graphdb.database.backends.product import ServerProduct, host_name, option_of
from gn_graphdb.errors import InputError


class MySqlProduct(ServerProduct):
    name = "mysql"
    title = "MariaDB, MySQL"
    schemes = ("mysql", "mariadb")
    driver = "mysql+pymysql"
    capabilities = SqlCapabilities(
        password_variable="MYSQL_PWD",
        transactional_ddl=False,
        longest_name=64,
        last_name_character="\uffff",
        hidden_key_type="BIGINT AUTO_INCREMENT /*!80023 INVISIBLE */ /*M!100303 INVISIBLE */",
        needs_locking_read=True,
        sends_whole_result=True,
        run_bytes=RunBytes(212, 388, 87),
    )
    catalog = MySqlCatalog()
    storage = MySqlStorage()

    def backend(self) -> Backend:
        require_extra("mysql", "pymysql", "MariaDB or MySQL")
        from gn_graphdb.database.backends.mysql.driver import MySql

        return MySql()

    def read_url(self, parts: Url, shown: str) -> URL:
        url = super().read_url(parts, shown)
        if not url.database:
            raise InputError(f"{shown} names no database. Add it to the URL: .../DATABASE.")
        return url

    def identity(self, url: URL, passwords: Collection[str]) -> str:
        host = host_name(url.host or option_of(url, "host") or option_of(url, "unix_socket"))
        return f"mysql://{host}:{url.port or option_of(url, 'port') or 3306}/{url.database}"
