"""The commands, in the order that help lists them."""

import typer

app = typer.Typer(no_args_is_help=True)


@app.callback()
def root() -> None:
    """Exact Girvan-Newman community detection for Neo4j, SQL databases and graph files."""
