"""A caller's open ``sqlalchemy.Engine``: where it leads, and which threads may use it.

Its own pool does all the connecting, so tokens and hooks work as they do for its owner.
"""

from weakref import WeakKeyDictionary

from sqlalchemy import URL, Engine, SingletonThreadPool, StaticPool
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database.backends.product import Product
from gn_graphdb.database.faults import Fault, error_for
from gn_graphdb.errors import InputError

_located: WeakKeyDictionary[Engine, URL] = WeakKeyDictionary()


def locate(engine: Engine, product: Product, shown: str) -> URL:
    """Return the URL that the engine's connections go to. A database in memory has no name.

    The engine's own URL need not say so: with ``creator=`` it may be no more than a dialect.
    """
    if engine not in _located:
        backend = product.backend()
        if backend.driver_name not in (None, engine.driver):
            raise InputError(
                f"The engine uses the driver {engine.driver}, but gn-graphdb works through "
                f"{backend.driver_name}. Create one whose URL starts with "
                f"{product.name}+{backend.driver_name}://, or give a URL in its place."
            )
        try:
            _located[engine] = backend.locate(engine)
        except DBAPIError as error:
            fault = backend.classify(error.orig)
            fault = Fault.UNREACHABLE if fault in (Fault.OTHER, Fault.STATEMENT) else fault
            raise error_for(fault, shown, backend.explain(error.orig)) from error
    return _located[engine]


def is_for_one_thread(engine: Engine, product: Product) -> bool:
    """Return whether another thread would get the same connection, or one that it may not use."""
    return product.capabilities.is_file or isinstance(engine.pool, StaticPool | SingletonThreadPool)
