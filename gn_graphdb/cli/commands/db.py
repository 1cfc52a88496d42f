"""``db``: the schema that holds results."""

from typing import Annotated

from typer import Option, Typer, confirm

from gn_graphdb.cli.options import FormatOption, StoreOption
from gn_graphdb.cli.output import OutputFormat, print_record
from gn_graphdb.common.phrases import visible

app = Typer(no_args_is_help=True, help="Create, inspect or drop the tables that hold results.")


@app.command()
def upgrade(store: StoreOption = None, format: FormatOption = OutputFormat.TABLE) -> None:
    """Create the schema, or bring it up to date. A run does this too, if it has the right to."""
    from gn_graphdb.store import open_store
    from gn_graphdb.store.overview import store_status

    with open_store(store, create=True) as opened:
        print_record(store_status(opened), format)


@app.command()
def status(store: StoreOption = None, format: FormatOption = OutputFormat.TABLE) -> None:
    """Show the schema's revision, the jobs, and which of them are running."""
    from gn_graphdb.store import Store, store_location
    from gn_graphdb.store.overview import store_status

    with Store(store_location(store)) as opened:
        print_record(store_status(opened), format)


@app.command()
def drop(
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    neo4j: Annotated[
        bool, Option("--neo4j", help="Also take every job's properties and nodes out of Neo4j.")
    ] = False,
    source: Annotated[
        str | None,
        Option("--source", metavar="URL", help="The Neo4j URL, if it must carry the password."),
    ] = None,
    store: StoreOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Drop the gn_ tables and views, with all results. Your own tables and columns stay."""
    from gn_graphdb.pipeline.history import drop_store
    from gn_graphdb.store import Store, store_location

    with Store(store_location(store)) as opened:
        if opened.revision() is not None and not yes:
            also = ", and take them out of Neo4j" if neo4j else ""
            question = f"Drop every job's results from {opened.database.shown}{also}?"
            confirm(visible(question), abort=True, err=True)
        print_record(drop_store(opened, neo4j, source), format)
