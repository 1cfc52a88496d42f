"""Any other database that SQLAlchemy has a dialect for. It is only read, by portable calls."""

from collections.abc import Collection

from sqlalchemy import URL

from gn_graphdb.config.location import hide_passwords
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import SqlCapabilities
from gn_graphdb.database.backends.generic.catalog import PortableCatalog
from gn_graphdb.database.backends.generic.driver import Generic
from gn_graphdb.database.backends.product import ServerProduct, host_name, option_of
from gn_graphdb.database.backends.storage import Storage

# Options with which other dialects choose among a server's databases, or name the server.
_PLACE_OPTIONS = ("odbc_connect", "dsn", "host", "service_name", "catalog", "database", "schema")


class GenericProduct(ServerProduct):
    name = "generic"
    title = "Another SQL database"
    schemes = ()
    capabilities = SqlCapabilities(can_write=False)
    catalog = PortableCatalog()
    storage = Storage()

    def backend(self) -> Backend:
        return Generic()

    def identity(self, url: URL, passwords: Collection[str]) -> str:
        port = f":{url.port}" if url.port else ""
        place = f"{url.get_backend_name()}://{host_name(url.host)}{port}/{url.database or ''}"
        scope = filter(None, (option_of(url, name) for name in _PLACE_OPTIONS))
        return hide_passwords("#".join([place, *scope]), passwords)
