"""The time that the hierarchy, ids, diff, plots and report take on a large graph.

The graph has planted communities, and its removal order is made up: edges between communities
first, then the others at random. So no division is needed, and no store is read.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.diff import Labelling, compare
from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.graph import Graph
from gn_graphdb.viz.pictures import Caption, draw_plot, write_report
from gn_graphdb.viz.scene import Scene

NODES = {"smoke": 300, "quick": 150_000, "full": 1_000_000}
PLOTS = ("dendrogram", "modularity", "network", "communities")


def planted(nodes: int) -> tuple[Graph, Removals]:
    """Return a graph with four edges a node, a fifth of them at random, and a removal order."""
    random = np.random.default_rng(1)
    bounds = np.unique((nodes * np.linspace(0, 1, round(nodes**0.45)) ** 1.5).astype(np.int64))
    groups = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    tails = np.repeat(np.arange(nodes), 4)
    of_tails = np.where(random.random(len(tails)) < 0.2, random.permutation(tails), tails)
    low, size = bounds[groups[of_tails]], np.diff(bounds)[groups[of_tails]]
    heads = low + (size * random.random(len(tails)) ** 2).astype(np.int64)
    names = random.permutation(nodes)
    ends = names[tails[tails != heads]], names[heads[tails != heads]]
    sources, targets = np.divmod(np.unique(np.minimum(*ends) * nodes + np.maximum(*ends)), nodes)
    groups = groups[names.argsort()]
    order = np.argsort(random.random(len(sources)) + (groups[sources] == groups[targets]))
    graph = Graph([str(node) for node in range(nodes)], sources, targets)
    return graph, Removals(order, np.linspace(1e6, 1, len(order)))


def step(name: str, work: Callable[[], object], file: Path | None = None) -> object:
    seconds, result = timed(work)
    row(name, seconds, file and file.stat().st_size / 1e6)
    return result


def main(folder: Path) -> None:
    graph, removals = planted(NODES[chosen_size(__doc__)])
    print(f"{graph.node_count:,} nodes, {graph.edge_count:,} edges", file=sys.stderr)
    heading("step", "seconds", "file, MB")
    tree = step("dendrogram", lambda: Dendrogram(graph, removals))
    levels = step("levels", tree.levels)
    labels, before = tree.labels(levels.best), tree.labels(min(2 * levels.best, tree.last_level))
    ids = step("ids", lambda: assign_ids(labels, before, graph.node_count, 1))
    partition = Partition(tree, levels, 1.0, labels, ids, levels.best)
    step("figures", lambda: (partition.figures, partition.modularity_error))
    step("diff", lambda: compare(Labelling(graph.keys, before), partition))
    for kind in PLOTS:
        file = folder / f"{kind}.png"
        step(f"plot {kind}", lambda: draw_plot(kind, partition, Caption(), file), file)  # noqa: B023
    file = folder / "report.html"
    step("report", lambda: write_report(Scene(Caption(), partition), file), file)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
