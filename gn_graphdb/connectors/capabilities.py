"""The facts that a connector states about its kind of source."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gn_graphdb.config.fields import SETTINGS

if TYPE_CHECKING:
    from gn_graphdb.connectors.options import ConnectorOption


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What the rest of the program needs to know about a kind of source.

    Later releases may add fields, each with a default under which older connectors work as before.
    """

    name: str
    """How a sentence names this kind of source: "Neo4j", or "a SQL database"."""
    settings: Collection[str] = ()
    """The keywords of ``run`` that the connector acts on, such as ``label`` or ``query``.

    A setting that only a connector can act on is refused unless it is listed here, so that none
    is ignored in silence. Those that work on any source, such as ``weight``, need not be listed.
    """
    options: Sequence["ConnectorOption"] = ()
    """The connector's own options, which users set with ``--option NAME=VALUE``."""
    is_database: bool = True
    """False for a file of graph data. It may be a pipe, so a run reads it only once."""
    has_composite_keys: bool = False
    """Whether ``source_column``, ``target_column`` and ``through`` may name several columns."""
    can_hold_store: bool = False
    """Whether the location also names a SQL database, in which results are kept by default."""
    node_noun: str = "node"
    """What the summary calls the thing that a community is written to: a node, or a row."""
    password_variable: str | None = None
    """The environment variable that the connector reads if the URL has no password."""
    file_suffixes: Collection[str] = ()
    """Endings such as ``.db``, which claim a file that is new or that nobody knows by content."""
    driver_logger: str | None = None
    """The top-level logger of a driver that logs the errors it raises. The command mutes it."""

    def __post_init__(self) -> None:
        for field in ("settings", "file_suffixes"):
            if isinstance(getattr(self, field), str):
                raise TypeError(f"{field} must be a collection of names, not one string.")
        if unknown := sorted(set(self.settings) - SETTINGS.keys()):
            raise ValueError(
                f"{unknown[0]!r} is no setting of this version of gn-graphdb. Declare an option "
                "of the connector's own under 'options'."
            )
