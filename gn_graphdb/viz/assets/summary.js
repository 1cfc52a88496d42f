// The figures at the top, and the labels that say which communities are on screen.

class Summary {
  constructor(run) {
    this.run = run;
  }

  show(partition) {
    const { published } = this.run;
    const { graph, isPublished, tier } = partition;
    for (const label of [byId("subject"), byId("curve-subject")]) {
      setText(label, this.#subject(partition));
      label.classList.toggle("published", isPublished);
    }
    const error = isPublished && tier === 0 ? ` ± ${decimal(published.modularityError)}` : "";
    byId("modularity").replaceChildren(decimal(partition.modularity), quiet(error));
    setText(byId("level"), whole(partition.communities));
    setText(byId("largest"), whole(partition.size(partition.bySize[0])));
    setText(byId("bridges"), whole(partition.bridgeCount));
    setText(byId("unlabelled"), counted(published.unlabelledNodes, "node"));
    byId("unlabelled").parentElement.hidden = !(isPublished && published.unlabelledNodes);
    byId("overview").hidden = !graph.isOverview;
    setText(byId("overview"), graph.isOverview ? this.#limits(graph) : "");
  }

  #subject({ level, tier, isPublished }) {
    const { published, divided, dividedRun } = this.run;
    if (tier) return `Tier ${tier} of the published communities, with the leaves of higher tiers`;
    if (level === null) return `The published communities, ${published.origin}`;
    if (divided) return `Level ${whole(level)} of the graph that run ${dividedRun} divided`;
    return `Level ${whole(level)} of the hierarchy, ${isPublished ? "as" : "not as"} published`;
  }

  #limits({ offeredLevels, keys, nodeCount }) {
    return "This is an overview. Its figures are those of the whole graph, but it offers only " +
      `${counted(offeredLevels.length, "level")}, and its lists and its search know only ` +
      `${whole(keys.length)} of the ${counted(nodeCount, "node")}. ` +
      "The query commands have the rest.";
  }
}
