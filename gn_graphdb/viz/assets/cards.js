// The pieces of the details that show one node, one profile, or some bridges.

/** All that the page knows of a node, with nothing shortened. */
function nodeCard(partition, node) {
  const { graph } = partition;
  const [degree, inside] = [graph.degrees[node], partition.innerDegrees[node]];
  const lines = [
    element("strong", {}, ...nodeText(graph, node, { withKey: true })),
    `${counted(degree, "edge")}: ${whole(inside)} inside its community, ` +
      `${whole(degree - inside)} to others.`,
  ];
  const card = element("div", { id: "node", tabIndex: -1 });
  card.append(...lines.map((line) => element("p", {}, line)));
  const attributes = graph.attributes.flatMap(({ name, of, values }) =>
    [" · ", isolated(name), ": ", isolated(values[of[node]] || "no value")]);
  card.append(element("p", {}, ...attributes.slice(1)));
  return card;
}

function profileCard(partition, community) {
  const [, ...sentences] = profileOf(partition, community);
  const [conductance, outside] = [partition.conductance(community), partition.outside[community]];
  const meaning = outside ? "the share of its ties that lead out" : "no tie leads out";
  return element(
    "ul", { id: "profile" },
    ...sentences.map((sentence) => element("li", {}, isolated(sentence))),
    element("li", { className: "quiet" }, `Conductance ${decimal(conductance)}: ${meaning}.`),
  );
}

/** `nodeButton(node, edge)` makes an end. The ends in `community` stand first. */
function bridgeTable(partition, edges, community, nodeButton) {
  const { sources, targets, directed } = partition.graph;
  const body = element("tbody", {});
  for (const edge of edges) {
    const ends = [sources[edge], targets[edge]];
    if (!directed && partition.of[ends[1]] === community) ends.reverse();
    const [step, score] = bridgeFigures(partition.graph, edge);
    body.append(element(
      "tr", {},
      ...ends.map((node) => element(
        "td", { className: "text end" },
        element("span", {}, badge(partition, partition.of[node]), nodeButton(node, edge)),
      )),
      element("td", { className: "step" }, step),
      element("td", {}, score),
    ));
  }
  const headers = [["text end", "From"], ["text end", "To"], ["step", "Step"], ["", "Betweenness"]]
    .map(([className, title]) => element("th", { className, scope: "col" }, title));
  return element("table", {}, element("thead", {}, element("tr", {}, ...headers)), body);
}

function bridgeFigures({ steps, betweenness, firstNewEdge }, edge) {
  const score = betweenness[edge];
  // An edge has no step if it is newer than the division, or if --stop-after left it in place.
  if (score === undefined) return [edge >= firstNewEdge ? "new" : "–", "–"];
  const isPlain = score >= 100 && score < 1e15;
  return [whole(steps?.[edge] ?? edge + 1), isPlain ? whole(score) : score.toPrecision(3)];
}

function bridgeTerms({ firstNewEdge, sources }) {
  const term = (word) => element("dfn", {}, word);
  const isNew = [" A ", term("new"), " edge came after the graph was last divided."];
  return element(
    "p", { className: "quiet" },
    "A ", term("bridge"), " joins two communities. ",
    term("Step"), ": when it was removed. ",
    term("Betweenness"), ": how much of the traffic between all nodes it carried then.",
    ...(firstNewEdge < sources.length ? isNew : []),
  );
}
