"""The options that every query takes, and how a query becomes a command."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import typer

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.options import (
    AsOfOption,
    CommunitiesOption,
    FormatOption,
    JobOption,
    LimitOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
    TenantOption,
    TierOption,
)
from gn_graphdb.cli.output import OutputFormat, print_records, say
from gn_graphdb.common.phrases import counted

if TYPE_CHECKING:
    from gn_graphdb.api.results import Results

_EXAMPLES = """Examples:
  gn-graphdb query communities
  gn-graphdb query members 0 --format csv
  gn-graphdb query node alice --communities 2
  gn-graphdb query bridges 0 1 --store postgresql://localhost/shop"""

app = typer.Typer(
    no_args_is_help=True,
    help="Ask about stored results, at any level, without the source.",
    epilog=_EXAMPLES,
)


@dataclass(frozen=True)
class Request:
    """The options that every query takes."""

    store: StoreOption = None
    store_schema: StoreSchemaOption = None
    job: JobOption = None
    run: RunOption = None
    as_of: AsOfOption = None
    communities: CommunitiesOption = None
    tier: TierOption = None
    tenant: TenantOption = None
    format: FormatOption = OutputFormat.TABLE
    limit: LimitOption = None

    def open(self) -> "Results":
        from gn_graphdb.api.results import open_results

        return open_results(
            self.store,
            job=self.job,
            run=self.run,
            store_schema=self.store_schema,
            as_of=self.as_of,
            tenant=self.tenant,
            tier=self.tier,
        )

    def show(
        self, results: "Results", answer: Iterable[Any], kind: type[Any], table: tables.Printer
    ) -> None:
        if self.format is not OutputFormat.TABLE:
            print_records(answer, kind, self.format, self.limit, results._held)
            return
        tenant = "" if self.tenant is None else f", tenant {self.tenant!r}"
        say(f"Run {results.run} of {results.job}{tenant}, {self._subject(results)}\n")
        table(answer, self.limit)

    def _subject(self, results: "Results") -> str:
        if self.tier:
            return f"on tier {self.tier}"
        count, start = self.communities or results.published_level, results.starting_level
        size = counted(count, "community")
        if self.communities is None and not results._record.is_from_a_level:
            return f"as published: {size}" if self.tenant is None else "as published"
        if start is None:
            which = "published" if count == results.published_level else "chosen"
            return f"at the {which} level of {size}"
        if self.communities is None:
            return f"as published: {size}, made from the level of {start:,}"
        return f"at the hierarchy's own level of {size}"


def query(command: Callable[..., None]) -> None:
    """Register a command whose first parameter gathers the shared options."""
    shared = inspect.signature(Request).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command, assigned=("__name__", "__doc__"))
    def gather(**given: Any) -> None:
        command(Request(**{name: given.pop(name) for name in shared}), **given)

    gather.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    app.command()(gather)
