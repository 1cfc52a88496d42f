"""What writing a label column would do to the user's other data, or to their replicas."""

from sqlalchemy import Connection

from gn_graphdb.connectors.sql.writing.label_column import LabelColumn
from gn_graphdb.database import optional
from gn_graphdb.errors import InputError

# A partition is published if it is listed itself, or if a table above it is.
_PUBLICATIONS = """
    WITH RECURSIVE below (oid) AS (
        SELECT CAST(CAST(%s AS regclass) AS oid)
        UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = below.oid
    ), above (leaf, oid) AS (
        SELECT oid, oid FROM below
        UNION SELECT leaf, inhparent FROM pg_inherits JOIN above ON inhrelid = above.oid
    )
    SELECT p.pubname,
        bool_or(p.pubupdate AND leaf.relkind = 'r' AND leaf.relreplident <> 'f' AND NOT EXISTS (
            SELECT FROM pg_index WHERE indrelid = leaf.oid AND CASE leaf.relreplident
                WHEN 'd' THEN indisprimary AND indimmediate ELSE indisreplident END
        )) AS lacks_identity,
        bool_or(coalesce(to_jsonb(r) ->> 'prattrs', '') = '') AS has_every_column
    FROM above JOIN pg_class leaf ON leaf.oid = above.leaf
    JOIN pg_class c ON c.oid = above.oid JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_publication_tables t ON (t.schemaname, t.tablename) = (n.nspname, c.relname)
    JOIN pg_publication p ON p.pubname = t.pubname
    LEFT JOIN pg_publication_rel r ON (r.prpubid, r.prrelid) = (p.oid, c.oid)
    GROUP BY p.pubname ORDER BY p.pubname"""


def publication_cautions(connection: Connection, column: LabelColumn) -> list[str]:
    """Return what PostgreSQL's logical replication makes of the column, or refuse the table."""
    table, publications = column.nodes.relation, []
    with optional(connection):
        if connection.exec_driver_sql("SELECT 1 FROM pg_publication LIMIT 1").first():
            name = table.sql(connection)
            publications = list(connection.exec_driver_sql(_PUBLICATIONS, (name,)))
    for publication in publications:
        if publication.lacks_identity:
            raise InputError(
                f"PostgreSQL updates no row of {str(table)!r}, because the publication "
                f"{publication.pubname!r} has that table, and it has no replica identity. Give it "
                "a primary key or REPLICA IDENTITY FULL, or drop --write-column."
            )
    names = [repr(each.pubname) for each in publications if each.has_every_column]
    if column.exists or not names:
        return []
    return [
        f"The table {str(table)!r} is in the publication {', '.join(names)}. Adding the column "
        f"{column.name!r} halts each subscriber until it has that column too, so add it there "
        "first, as a bigint."
    ]


def timestamp_cautions(column: LabelColumn) -> list[str]:
    """Return a sentence if the database changes other columns of each row that is labelled."""
    names = [repr(name) for name, facts in column.table.columns.items() if facts.follows_updates]
    if not names:
        return []
    return [
        f"In {str(column.nodes.relation)!r}, {', '.join(names)} is declared ON UPDATE "
        "CURRENT_TIMESTAMP. Each row that gets a label has its time overwritten, and that time is "
        "not saved. To keep it, write the labels to a table of their own, or read them from the "
        "view gn_memberships."
    ]
