"""The facts about a SQL database that other code may act on."""

from dataclasses import dataclass
from typing import NamedTuple


class RunBytes(NamedTuple):
    """The room that a run takes with its indexes, as benchmarks/store_size.py measures it."""

    node: int
    """For each node, in every run."""
    branches: int
    """For each node, in a run that brings a hierarchy of its own."""
    edge: int
    """For each edge, in such a run."""


@dataclass(frozen=True)
class SqlCapabilities:
    """What a database can do. The defaults describe a server that follows the SQL standard."""

    can_write: bool = True
    """Whether it can hold a store and take labels. If not, it has no read-only transaction."""
    is_file: bool = False
    """Whether it is a file in this process, which has one writer at a time."""
    password_variable: str | None = None
    """The environment variable from which its driver takes a password."""

    has_schemas: bool = True
    has_search_path: bool = False
    """Whether a bare name may be found in another schema than a new table would go to."""
    transactional_ddl: bool = True
    """Whether a rollback undoes ``CREATE`` and ``DROP``."""
    longest_name: int | None = None
    """The limit on the name of a schema, a table or a column."""
    counts_name_in_bytes: bool = False
    last_name_character: str = "\U0010ffff"
    """The highest code point that a name may hold."""
    not_in_schema_names: str = ""
    """Characters that its driver cannot quote in the name of a schema."""
    hidden_key_type: str | None = None
    """If a server may insist on a primary key: the type of one that ``SELECT *`` leaves out."""

    needs_locking_read: bool = False
    """Whether a plain read in a writing transaction may see an earlier snapshot."""
    sends_whole_result: bool = False
    """Whether the only way to stop reading a result early is to end the session."""
    prefers_scans: bool = False
    """Whether scanning a column costs less than keeping an index, or following one repeatedly."""
    needs_covering_index: bool = False
    """Whether its planner passes over an index unless it holds every column that is read."""
    run_bytes: RunBytes = RunBytes(0, 0, 0)  # noqa: RUF009  (a tuple cannot change)

    def is_too_long(self, name: str) -> bool:
        """Return whether the database would cut or reject a name for its length."""
        length = len(name.encode(errors="replace")) if self.counts_name_in_bytes else len(name)
        return self.longest_name is not None and length > self.longest_name
