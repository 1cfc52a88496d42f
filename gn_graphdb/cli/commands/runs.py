"""``runs``: the history of a job."""

from typing import Annotated

from typer import Option, Typer

from gn_graphdb.cli.options import FormatOption, JobOption, LimitOption, StoreOption
from gn_graphdb.cli.output import OutputFormat, print_record, print_records, say
from gn_graphdb.common.phrases import counted

app = Typer(no_args_is_help=True, help="List a job's runs, go back to one, or prune them.")

AnyJobOption = Annotated[
    str | None, Option("--job", metavar="NAME", help="Only this job. Default: every job.")
]


@app.command("list")
def list_(
    job: AnyJobOption = None,
    store: StoreOption = None,
    format: FormatOption = OutputFormat.TABLE,
    limit: LimitOption = None,
) -> None:
    """List runs, latest first: failed, interrupted and killed ones too, with the reason."""
    from gn_graphdb.store import open_store
    from gn_graphdb.store.overview import RunEntry, list_runs

    with open_store(store) as opened:
        entries = opened.database.read(lambda connection: list_runs(connection, job))
    print_records(entries, RunEntry, format, limit)


@app.command()
def rollback(
    job: JobOption = None,
    run: Annotated[
        int | None,
        Option("--run", metavar="RUN", help="Any kept run. Default: the one before the current."),
    ] = None,
    source: Annotated[
        str | None,
        Option("--source", metavar="URL", help="The job's source, if it needs a password."),
    ] = None,
    no_write_back: Annotated[
        bool, Option("--no-write-back", help="Change the store only, not the source.")
    ] = False,
    store: StoreOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Make an earlier run the current one, in the views and in what was written back."""
    from gn_graphdb.pipeline.history import roll_back
    from gn_graphdb.store import open_store

    with open_store(store) as opened:
        print_record(roll_back(opened, job, run, source, write_back=not no_write_back), format)
    say("The job's next refresh publishes its source's graph again, if that differs.")


@app.command()
def prune(
    keep: Annotated[
        int,
        Option(
            "--keep",
            metavar="N",
            min=1,
            help="Runs with results to keep, the current one among them, and as many without.",
        ),
    ] = 2,
    job: AnyJobOption = None,
    store: StoreOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Delete old runs with their results, and list what was deleted."""
    from gn_graphdb.pipeline import history
    from gn_graphdb.store import open_store

    with open_store(store) as opened:
        pruned = history.prune(opened, job, keep)
    print_records(pruned, history.PrunedRun, format, limit=0)
    say(f"Deleted {counted(len(pruned), 'run')}.")
