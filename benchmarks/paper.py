"""Newman and Girvan's results (Phys. Rev. E 69, 026113), computed anew beside their own."""

import statistics

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from benchmarks import harness
from benchmarks.harness import available, heading, network, row
from gn_graphdb import Cut, girvan_newman

GROUPS, GROUP_SIZE, DEGREE = 4, 32, 16
MEASURES = {"shortest-path": ("#0072b2", "o"), "random-walk": ("#d55e00", "s")}


def with_error(cut: Cut) -> str:
    return f"{cut.modularity:.4f} ± {cut.modularity_error:.3f} at {len(cut.communities)}"


def misplaced(cut: Cut, groups: dict[str, str]) -> list[str]:
    """Return the members who are not of their community's commonest group."""
    usual = [statistics.mode(groups[node] for node in members) for members in cut.communities]
    return [node for node, label in cut.membership.items() if groups[node] != usual[label]]


def real_networks() -> None:
    heading("case", "the paper", "here")
    # The paper's factions are the clubs joined afterwards, but for member 9 (Zachary, 1977).
    factions = dict(network("karate.nodes")) | {"9": "Officer"}
    for measure, claim in (
        ("shortest-path", "peaks at 2 and 5; at 2, member 3 misplaced"),
        ("random-walk", "best at 4; at 2, the factions"),
    ):
        result = girvan_newman(network("karate"), measure=measure)
        wrong = ", ".join(misplaced(result.cut(2), factions)) or "none"
        found = (
            f"best {with_error(result.best())}; peaks at {result.peaks}; at 2, misplaced: {wrong}"
        )
        row(f"karate, {measure}", claim, found)
    once = girvan_newman(network("karate"), no_recalculate=True)
    row("karate, no recalculation", "fails", f"best {with_error(once.best())}")
    novel = girvan_newman(network("lesmis")).best()
    row("Les Misérables", "best 0.54 ± 0.02 at 11", f"best {with_error(novel)}")
    for name in available(["dolphins"]):
        dolphins = girvan_newman(network(name))
        found = f"{with_error(dolphins.cut(2))}; best {with_error(dolphins.best())}"
        row(name, "0.38 ± 0.08 at 2; best 0.52 ± 0.03", found)


def share_placed_right(z_out: float, seed: int, measure: str) -> float:
    """Match the best level's communities one to one with the planted groups."""
    nodes = GROUPS * GROUP_SIZE
    inside, outside = (DEGREE - z_out) / (GROUP_SIZE - 1), z_out / (nodes - GROUP_SIZE)
    graph = nx.planted_partition_graph(GROUPS, GROUP_SIZE, inside, outside, seed=seed)
    best = girvan_newman(graph, measure=measure).best()
    overlaps = np.zeros((GROUPS, len(best.communities)))
    for node, label in best.membership.items():
        overlaps[node // GROUP_SIZE, label] += 1
    return overlaps[linear_sum_assignment(overlaps, maximize=True)].sum() / nodes


def planted(graphs: int) -> None:
    heading("z_out", *MEASURES)
    points = range(9)
    means, errors = np.zeros((2, len(points), len(MEASURES)))
    for z_out in points:
        for column, measure in enumerate(MEASURES):
            seeds = range(z_out * graphs, (z_out + 1) * graphs)
            shares = [share_placed_right(z_out, seed, measure) for seed in seeds]
            means[z_out, column] = statistics.mean(shares)
            errors[z_out, column] = statistics.stdev(shares) / graphs**0.5
        pairs = zip(means[z_out], errors[z_out], strict=True)
        row(z_out, *(f"{mean:.3f} ± {error:.3f}" for mean, error in pairs))

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for column, (measure, (colour, marker)) in enumerate(MEASURES.items()):
        style = {"color": colour, "marker": marker, "label": measure}
        axes.errorbar(points, means[:, column], errors[:, column], **style)
    axes.plot([0, 6], [0.9, 0.9], "--", color="#555555", label="the paper: over 0.9 up to about 6")
    axes.set(
        xlabel="edges a node that leave its group, of 16", ylabel="share of nodes placed right"
    )
    axes.set_ylim(0, 1.03)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower left")
    harness.OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(harness.OUTPUT / "planted.png", dpi=130)
    print(f"\nDrew {harness.OUTPUT / 'planted.png'}.")


if __name__ == "__main__":
    size = harness.chosen_size(__doc__)
    real_networks()
    planted(graphs=2 if size == "smoke" else 100)
