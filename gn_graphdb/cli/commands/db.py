"""``db``: the tables that hold results."""

from typing import Annotated

from typer import Option, Typer

from gn_graphdb.cli.options import FormatOption, StoreOption, StoreSchemaOption, YesOption
from gn_graphdb.cli.output import OutputFormat, print_record
from gn_graphdb.cli.questions import asking_first, needing_consent

app = Typer(no_args_is_help=True, help="Create, inspect or drop the tables that hold results.")


@app.command()
def upgrade(
    yes: YesOption = False,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Create the store, or bring it up to date. A run does this too, if it has the right to."""
    from gn_graphdb.api.store import upgrade_store

    with asking_first(unless=yes):
        upgraded = upgrade_store(store, store_schema=store_schema)
    print_record(upgraded, format)


@app.command()
def status(
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Show the store's revision and size, and how each job's last attempt went."""
    from gn_graphdb.api.store import store_status

    print_record(store_status(store, store_schema=store_schema), format)


@app.command()
def drop(
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    neo4j: Annotated[
        bool, Option("--neo4j", help="Also take every job's properties and nodes out of Neo4j.")
    ] = False,
    source: Annotated[
        str | None,
        Option(
            "--source", metavar="URL", help="The Neo4j URL: with a password, or for a lost store."
        ),
    ] = None,
    database: Annotated[
        str | None,
        Option(
            "--database", metavar="NAME", help="The Neo4j database to clear, if the store is lost."
        ),
    ] = None,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Drop the gn_ tables and views, with all results. Your own tables and columns stay."""
    from gn_graphdb.api.store import drop_store

    with needing_consent(given=yes):
        dropped = drop_store(
            store, store_schema=store_schema, neo4j=neo4j, source=source, database=database
        )
    print_record(dropped, format)
