"""A new store is made from the declared schema, and equals one that the migrations made."""

import re

import pytest
from alembic.command import upgrade
from alembic.config import Config

from gn_graphdb.database import open_database
from gn_graphdb.store import open_store, schema, versions
from tests.servers.sql import BACKENDS, run_sql

POSTGRES = (
    "SELECT table_name, ordinal_position, column_name, data_type, character_maximum_length, "
    "is_nullable, column_default, collation_name FROM information_schema.columns "
    "WHERE table_schema = 'public'",
    "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conname LIKE 'gn%'",
    "SELECT viewname, definition FROM pg_views WHERE schemaname = 'public'",
)
SQLITE = (
    "SELECT m.name, c.* FROM sqlite_master m, pragma_table_info(m.name) c",
    "SELECT name, sql FROM sqlite_master WHERE type <> 'table'",
    "SELECT name, sql LIKE '%WITHOUT ROWID%' FROM sqlite_master WHERE type = 'table'",
)
DUCKDB = (
    "SELECT table_name, column_index, column_name, data_type, is_nullable, column_default "
    "FROM duckdb_columns() WHERE NOT internal",
    "SELECT table_name, index_name, is_unique, expressions FROM duckdb_indexes()",
    "SELECT table_name, constraint_text, constraint_column_names FROM duckdb_constraints()",
    "SELECT sql FROM duckdb_views() WHERE NOT internal",
)
MYSQL = tuple(
    f"SELECT table_name, {columns} FROM information_schema.{view} WHERE table_schema = database()"
    for view, columns in {
        "columns": "ordinal_position, column_name, column_type, is_nullable, column_default, "
        "collation_name, extra",
        "statistics": "index_name, non_unique, seq_in_index, column_name",
        "tables": "engine, table_collation",
        "views": "view_definition, security_type",
    }.items()
)
QUESTIONS = {"sqlite": SQLITE, "postgres": POSTGRES, "duckdb": DUCKDB}


def contents(url, backend):
    """Return all that the catalogue says of the store, and its rows."""
    rows = [f"SELECT '{table.name}', t.* FROM {table.name} t" for table in declared()]
    answers = [run_sql(url, question) for question in QUESTIONS.get(backend, MYSQL)]
    assert all(answers)
    answers += [run_sql(url, question) for question in rows]
    return sorted(re.sub(r"(\\n|\s)+", " ", repr(row)) for answer in answers for row in answer)


def declared():
    return schema.metadata.tables.values()


def migrate_from_nothing(url):
    config = Config()
    config.set_main_option("script_location", str(schema.migrations_folder()))
    with open_database(url) as database, database.writing() as connection:
        database.backend.load_alembic_support()
        connection.execution_options(schema_translate_map={schema.PLACEHOLDER: None})
        schema.version.create(connection)
        config.attributes.update(connection=connection, schema=None)
        upgrade(config, "head")


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_new_store_equals_a_migrated_one(backend, request, monkeypatch):
    url = request.getfixturevalue(f"{backend}_url")
    migrate_from_nothing(url)
    migrated = contents(url, backend)
    with open_store(url) as store:
        versions.drop_schema(store.database)
    monkeypatch.setattr(versions, "_load_migrations", lambda _: pytest.fail("it migrated"))
    open_store(url, create=True).close()
    assert contents(url, backend) == migrated
