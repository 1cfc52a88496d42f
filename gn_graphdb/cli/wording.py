"""Runs and estimates in words, and the commands worth trying after them."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from gn_graphdb.api.sources import capabilities_of
from gn_graphdb.common.phrases import counted, duration
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact
from gn_graphdb.config.settings import format_size
from gn_graphdb.pipeline.summary import MANY_SINGLETONS, WEAK_MODULARITY, RunSummary, WriteBack

if TYPE_CHECKING:
    from gn_graphdb.division.estimation import Estimate
    from gn_graphdb.pipeline.load import Loaded

Line = tuple[str, str]
"""A heading and its text."""


def describe_run(summary: RunSummary, job: Job) -> Iterator[Line]:
    """Yield what was read, guessed, merged, found and written."""
    yield "Job", f"{summary.job}, {_outcome(summary)}"
    yield "Read", _size(summary.nodes, summary.edges, summary.components)
    yield from (("Chose", note) for note in summary.notes)
    yield from describe_tidying(summary)
    yield from (("Found", text) for text in _findings(summary, job))
    yield from (("Found", text) for text in _doubts(summary, job))
    if summary.status == "computed" and summary.changed_edges is not None:
        yield "Changed", _change(summary)
    if job.incremental and summary.hierarchy_run not in (None, summary.run):
        yield (
            "Reused",
            f"the hierarchy of run {summary.hierarchy_run}, which last divided the graph",
        )
    if summary.reused_removals:
        yield "Reused", f"{counted(summary.reused_removals, 'removal')} of the run before"
    if summary.resumed_removals:
        yield "Resumed", f"after {counted(summary.resumed_removals, 'removal')}"
    if summary.store is not None:
        schema = f", schema {summary.store_schema}" if summary.store_schema else ""
        yield (
            "Stored",
            f"in {summary.store}{schema} (view gn_memberships has each node's community)",
        )
    if summary.write_back is not None:
        yield "Wrote", _written(summary.write_back, capabilities_of(job.source).node_noun)
    spent = summary.seconds
    phases = {"read": spent.read, "divide": spent.divide, "write": spent.write}
    yield "Took", ", ".join(f"{duration(time)} to {phase}" for phase, time in phases.items())


def describe_tidying(read: "RunSummary | Loaded") -> Iterator[Line]:
    """Yield a line on the rows that made no edge of their own, if there were any."""
    parts = []
    if read.merged_rows:
        parts.append(f"merged {counted(read.merged_rows, 'repeated or reverse row')}")
    if read.self_loops:
        parts.append(f"dropped {counted(read.self_loops, 'self-loop')}")
    if read.skipped_rows:
        parts.append(f"skipped {counted(read.skipped_rows, 'row')} with an empty end")
    if parts:
        yield "Tidied", ", ".join(parts)


def headline(summary: RunSummary) -> str:
    """Return a run in one log line."""
    change = f"; changed {_change(summary)}" if summary.changed_edges or summary.moved_nodes else ""
    return f"Done, {_outcome(summary)}: {_level(summary)}{change}."


def _change(summary: RunSummary) -> str:
    edges, nodes = (
        counted(summary.changed_edges or 0, "edge"),
        counted(summary.moved_nodes or 0, "node"),
    )
    return f"{edges}; {nodes} moved to another id"


def describe_estimate(estimate: "Estimate") -> Iterator[Line]:
    """Yield the size of the graph and the cost of dividing it."""
    yield "Read", _size(estimate.nodes, estimate.edges, estimate.components)
    component, block = counted(estimate.largest_component, "node"), estimate.largest_block
    yield "Largest", f"component has {component}, biconnected block {block:,}"
    yield "Memory", f"about {format_size(estimate.memory_bytes)}"
    if not estimate.fits_memory:
        yield "Memory", "is over budget, so the run starts on a slower path; raise --max-memory"
    exact, approximate = estimate.exact_seconds, estimate.approximate_seconds
    if exact is None or approximate is None or estimate.approximate_memory_bytes is None:
        yield "Time", f"{_roughly(estimate.seconds)} to divide"
    else:
        memory = format_size(estimate.approximate_memory_bytes)
        yield "Time", f"{_roughly(exact)} to divide exactly"
        yield "Time", f"{_roughly(approximate)} with --approximate, in {memory}"
    yield "Store", f"about {format_size(estimate.store_bytes)} for a run"


def _roughly(seconds: float) -> str:
    return "under a second" if seconds < 1 else f"roughly {duration(seconds)}"


def next_steps(summary: RunSummary, job: Job) -> str:
    """Return commands that read this run and work when pasted."""
    from gn_graphdb.pipeline.storage import store_of
    from gn_graphdb.store import store_location

    lead, flags = "Next, try:", ["--job", summary.job]
    if job.store_schema:
        flags += ["--store-schema", job.store_schema]
    store = store_of(job)
    if store != store_location(None):
        if redact(store) == store:
            flags += ["--store", store]
        else:
            lead = f"Next, set GN_STORE to {redact(store)} with its password, and try:"
    commands = [["query", "communities"], ["query", "bridges"], ["report", "-o", "report.html"]]
    if find_spec("matplotlib"):
        commands.append(["plot", "network", "-o", "network.png"])
    return "\n".join([lead, *(f"  {command_line([*each, *flags])}" for each in commands)])


def command_line(arguments: Sequence[str]) -> str:
    """Return a call of this program as the user's shell needs it."""
    quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return quote([*_program(), *arguments])


def _program() -> list[str]:
    """Return how to start us again: a virtual environment need not be on the PATH."""
    if shutil.which("gn-graphdb"):
        return ["gn-graphdb"]
    if Path(sys.argv[0]).stem == "gn-graphdb":
        return [sys.argv[0]]
    return [sys.executable, "-m", "gn_graphdb"]


def _outcome(summary: RunSummary) -> str:
    if summary.dry_run:
        return "dry run (nothing was written)"
    return f"{'unchanged since ' if summary.status == 'unchanged' else ''}run {summary.run}"


def _size(nodes: int, edges: int, components: int) -> str:
    size = f"{counted(nodes, 'node')} and {counted(edges, 'edge')}"
    return f"{size} in {counted(components, 'component')}"


def _level(summary: RunSummary) -> str:
    communities = counted(summary.communities, "community")
    return f"{communities}, modularity {summary.modularity:.4f}"


def _findings(summary: RunSummary, job: Job) -> Iterator[str]:
    approximate = " (approximate)" if summary.approximate else ""
    yield f"{_level(summary)}, standard error {summary.modularity_error:.4f}{approximate}"
    is_from_a_level = job.tenant is None and job.subdivide is None
    if job.incremental and summary.changed_edges is not None and not job.force:
        is_from_a_level = False
    if is_from_a_level and (summary.refined or summary.level_communities != summary.communities):
        level = counted(summary.level_communities, "community")
        how = "refined" if summary.refined else "split"
        yield f"{how} from the level of {level}, modularity {summary.level_modularity:.4f}"
    if sizes := ", ".join(f"{size:,}" for size in summary.largest_sizes):
        yield f"{'largest ' * (len(summary.largest_sizes) < summary.communities)}sizes: {sizes}"
    if summary.unlabelled_nodes:
        yield f"no label for {counted(summary.unlabelled_nodes, 'node')}, because of --min-size"
    useful = (peak for peak in summary.peaks if peak.modularity > 0)
    others = [peak for peak in useful if peak.communities != summary.level_communities]
    if others and is_from_a_level:
        peaks = ", ".join(f"{peak.communities:,} ({peak.modularity:.4f})" for peak in others)
        yield f"other peaks, for --communities: {peaks}"


def _doubts(summary: RunSummary, job: Job) -> Iterator[str]:
    """Yield what is poor about the result, and whether the graph or the method is to blame."""
    if summary.undivided_components:
        yield (
            f"{counted(summary.undivided_components, 'component')} with clear structure inside "
            "came out whole, because modularity cannot see what is small beside the whole graph"
        )
        yield (
            "use --tenant NAME if this is many separate graphs, --subdivide 0.3 to split each "
            "component on its own, or --tiers for a tree"
        )
    reachable = summary.refined_modularity
    if reachable is None:
        return
    if not summary.refined:
        if summary.singletons >= MANY_SINGLETONS:
            yield f"{summary.singletons:,} of the communities are single nodes"
        if summary.singletons >= MANY_SINGLETONS or reachable > summary.modularity + 1e-4:
            yield f"--refine would reach modularity {reachable:.4f}"
    highest = max([reachable, *(peak.modularity for peak in summary.peaks)])
    if highest < WEAK_MODULARITY and job.resolution <= 1 and job.max_size is None:
        yield f"modularity under {WEAK_MODULARITY}, even refined, suggests weak community structure"


def _written(written: WriteBack, noun: str) -> str:
    parts = [f"{counted(written.nodes, noun)} changed"]
    if written.relationships:
        parts.append(f"{counted(written.relationships, 'relationship')} changed")
    if written.cleared:
        parts.append(f"{written.cleared:,} cleared that the job no longer writes")
    if written.saved:
        parts.append(f"{counted(written.saved, 'value')} of yours saved for `runs restore`")
    if written.missing:
        parts.append(f"{counted(written.missing, noun)} no longer there")
    return f"{written.target}: {', '.join(parts)}"
