"""What the command line needs to know about connectors, which it may not import itself."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gn_graphdb.connectors.capabilities import Capabilities
    from gn_graphdb.connectors.registry import Registry


def capabilities_of(location: str) -> "Capabilities":
    """Return the facts about the kind of source that a URL or a path names."""
    return _registry().for_location(location).capabilities


def password_variables() -> set[str]:
    """Return the environment variables in which any installed connector looks for a secret."""
    names: set[str | None] = set()
    for connector in _registry().working():
        names.add(connector.capabilities.password_variable)
        names.update(option.secret_variable for option in connector.capabilities.options)
    return {name for name in names if name}


def driver_loggers() -> set[str | None]:
    """Return the loggers that the connectors in use ask to have muted."""
    # A log record may arrive in the middle of an import, so this must not start another.
    if not hasattr(sys.modules.get("gn_graphdb.connectors.registry"), "installed"):
        return set()
    return {each.capabilities.driver_logger for each in list(_registry().imported.values())}


def _registry() -> "Registry":
    from gn_graphdb.connectors.registry import installed

    return installed()
