"""What of the user's would suffer from a change of our schema: their views, and replication."""

import re
from collections.abc import Iterable

from sqlalchemy import Connection, Table, text

from gn_graphdb.errors import DatabaseError
from gn_graphdb.store.namespace import full_name, schema_of

_POSTGRESQL_VIEWS = """
    SELECT DISTINCT CAST(CAST(r.ev_class AS regclass) AS text)
    FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
    WHERE d.classid = CAST('pg_rewrite' AS regclass) AND d.refclassid = CAST('pg_class' AS regclass)
        AND d.refobjid = ANY(CAST(:ours AS regclass[]))
        AND r.ev_class <> ALL(CAST(:ours AS regclass[]))
"""
_MYSQL_VIEWS = """
    SELECT table_schema, table_name, view_definition FROM information_schema.views
    WHERE table_schema NOT IN ('sys', 'mysql')
"""
_DEFINITIONS = {
    "sqlite": "SELECT 'main', name, sql FROM sqlite_master WHERE type IN ('view', 'trigger')",
    "duckdb": "SELECT schema_name, view_name, sql FROM duckdb_views() WHERE NOT internal",
    "mysql": _MYSQL_VIEWS,
}
_NAME = r'"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^]]*\]|[\w$]+'
# Text and comments are matched only to be passed over. MySQL keeps its views' text with escapes.
_TOKENS = r"{text}|--[^\n]*|/\*.*?\*/|(?P<dotted>(?:{name})(?:\s*\.\s*(?:{name}))*)"
_TEXT = {"mysql": r"'(?:[^'\\]|\\.)*'"}

_PUBLISHED_WHOLE = "SELECT pubname FROM pg_publication WHERE puballtables"
_PUBLISHED_SCHEMA = """
    SELECT p.pubname FROM pg_publication p
    JOIN pg_publication_namespace s ON s.pnpubid = p.oid JOIN pg_namespace n ON n.oid = s.pnnspid
    WHERE n.nspname = :name
"""
_PUBLISHED_TABLE = """
    SELECT pubname FROM pg_publication_tables WHERE schemaname = :name AND tablename = 'gn_runs'
"""


def refuse_if_used(connection: Connection, shown: str, ours: list[Table]) -> None:
    """Name the user's views that read any of these. Only PostgreSQL would notice by itself."""
    if connection.dialect.name == "postgresql":
        names = [full_name(connection, table) for table in ours]
        users = list(connection.scalars(text(_POSTGRESQL_VIEWS), {"ours": names}))
    else:
        users = list(_users_by_definition(connection, {table.name for table in ours}))
    if users:
        raise DatabaseError(
            f"Nothing was dropped from {shown}, because these of yours read the store and would "
            f"break: {', '.join(sorted(users))}. Drop or change them first."
        )


def replication_warning(connection: Connection) -> str | None:
    """Return a warning if PostgreSQL would send the store's tables to logical subscribers."""
    if connection.dialect.name != "postgresql":
        return None
    whole = set(connection.scalars(text(_PUBLISHED_WHOLE)))
    queries = [_PUBLISHED_TABLE]
    if (connection.dialect.server_version_info or ()) >= (15,):
        queries.append(_PUBLISHED_SCHEMA)
    place = {"name": schema_of(connection)}
    names = whole.union(*(connection.scalars(text(query), place) for query in queries))
    if not names:
        return None
    remedy = "in another schema with --store-schema, or in another database with --store"
    if whole:
        remedy = "in another database with --store (--store-schema does not escape FOR ALL TABLES)"
    return (
        f"The publication {', '.join(map(repr, sorted(names)))} covers the store's tables, and "
        "logical replication halts at a subscriber that lacks them or their new columns. Keep the "
        f"results {remedy}, or run `gn-graphdb db upgrade` on each subscriber first."
    )


def _users_by_definition(connection: Connection, ours: set[str]) -> Iterable[str]:
    dialect = connection.dialect.name
    default = connection.dialect.default_schema_name if dialect == "mysql" else "main"
    home = (schema_of(connection) or default or "").casefold()
    pattern = _TOKENS.format(text=_TEXT.get(dialect, "'[^']*'"), name=_NAME)
    definitions = connection.execute(text(_DEFINITIONS[dialect])).all()
    stores = {place for place, name, _ in definitions if name in ours}
    for place, name, definition in definitions:
        if place.casefold() == home and name in ours:
            continue
        # MySQL spells out every table's database. DuckDB tries the view's schema, then main.
        falls_back = home == "main" and place not in stores
        nearby = dialect != "mysql" and (place.casefold() == home or falls_back)
        for match in re.finditer(pattern, definition or "", re.DOTALL):
            parts = [_unquoted(part) for part in re.findall(_NAME, match["dotted"] or "")]
            schemas = [home if nearby else "", *parts]
            if any(part in ours and of == home for of, part in zip(schemas, parts, strict=False)):
                yield name if place == default else f"{place}.{name}"
                break


def _unquoted(name: str) -> str:
    mark = name[0]
    return (name[1:-1].replace(mark * 2, mark) if mark in '"`[' else name).casefold()
