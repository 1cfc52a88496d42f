"""``runs``: the history of a job."""

from typing import Annotated

from typer import Option, Typer

from gn_graphdb.cli.options import (
    AsOfOption,
    FormatOption,
    JobOption,
    LimitOption,
    StoreOption,
    StoreSchemaOption,
    YesOption,
)
from gn_graphdb.cli.output import OutputFormat, print_record, print_records, say
from gn_graphdb.cli.questions import asking_first, needing_consent
from gn_graphdb.common.phrases import counted

app = Typer(
    no_args_is_help=True,
    help="List, roll back or prune runs, restore your own values, or remove a job.",
)

AnyJobOption = Annotated[
    str | None, Option("--job", metavar="NAME", help="Only this job. Default: every job.")
]
SourceOption = Annotated[
    str | None,
    Option("--source", metavar="URL", help="The database written to, if it needs a password."),
]


@app.command("list")
def list_(
    job: AnyJobOption = None,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
    limit: LimitOption = None,
) -> None:
    """List runs, latest first: held, failed, interrupted and killed ones too, with the reason."""
    from gn_graphdb.api import runs

    entries = runs.list_runs(store, job=job, store_schema=store_schema)
    print_records(entries, runs.RunEntry, format, limit)


@app.command()
def rollback(
    job: JobOption = None,
    run: Annotated[
        int | None,
        Option("--run", metavar="RUN", help="Any kept run. Default: the one before the current."),
    ] = None,
    as_of: AsOfOption = None,
    source: SourceOption = None,
    no_write_back: Annotated[
        bool, Option("--no-write-back", help="Change the store only, not the source.")
    ] = False,
    yes: YesOption = False,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Make an earlier run the current one, in the views and in what was written back."""
    from gn_graphdb.api import runs

    with asking_first(unless=yes):
        done = runs.rollback(
            store,
            job=job,
            run=run,
            as_of=as_of,
            source=source,
            no_write_back=no_write_back,
            store_schema=store_schema,
        )
    print_record(done, format)
    say("The job's next refresh publishes its source's graph again, if that differs.")


@app.command()
def restore(
    job: JobOption = None,
    run: Annotated[
        int | None,
        Option(
            "--run",
            metavar="RUN",
            help="Put back what was there just before this run wrote. Default: your latest values.",
        ),
    ] = None,
    as_of: AsOfOption = None,
    source: SourceOption = None,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Put back the values that were your own before the job wrote over them."""
    from gn_graphdb.api import runs

    done = runs.restore(
        store, job=job, run=run, as_of=as_of, source=source, store_schema=store_schema
    )
    print_record(done, format)
    if done.targets:
        say("A run with the same settings saves your values and writes over them again.")
    else:
        say("The job has saved no values, so nothing was changed. `runs remove` takes it out.")


@app.command()
def remove(
    job: JobOption = None,
    source: SourceOption = None,
    no_write_back: Annotated[
        bool, Option("--no-write-back", help="Leave your data as it is, and discard saved values.")
    ] = False,
    yes: YesOption = False,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Take a job's values out of your data, put yours back, and delete the job from the store."""
    from gn_graphdb.api import runs

    with needing_consent(given=yes):
        done = runs.remove(
            store, job=job, source=source, no_write_back=no_write_back, store_schema=store_schema
        )
    print_record(done, format)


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
    store_schema: StoreSchemaOption = None,
    format: FormatOption = OutputFormat.TABLE,
) -> None:
    """Delete old runs with their results, and list what was deleted."""
    from gn_graphdb.api import runs

    pruned = runs.prune(store, job=job, keep=keep, store_schema=store_schema)
    print_records(pruned, runs.PrunedRun, format, limit=0)
    say(f"Deleted {counted(len(pruned), 'run')}.")
