// What nodes and communities are called. Lists of nodes show the whole text, and never shorten it.

const nodeLabel = (graph, node) => graph.names?.[node] ?? graph.keys[node];
const shortLabel = (graph, node) => graph.shortLabels[node] ?? nodeLabel(graph, node);

/** Users' text, which keeps its own direction of writing. */
const isolated = (text, className = "") => element("bdi", { className }, text);

/** Return a node's name or key as elements. The key follows a name that others have too. */
function nodeText(graph, node, { withKey = false } = {}) {
  const name = graph.names?.[node];
  if (!name) return [isolated(graph.keys[node])];
  if (!graph.namesakes) {
    const seen = new Set();
    graph.namesakes = new Set(graph.names.filter((each) => seen.has(each) || !seen.add(each)));
  }
  const needsKey = (withKey || graph.namesakes.has(name)) && name !== graph.keys[node];
  return needsKey ? [isolated(name), " ", isolated(graph.keys[node], "quiet")] : [isolated(name)];
}

/** Return a community's title and then the sentences of its profile, or nothing if it has none. */
function profileOf(partition, community) {
  return (partition.isPublished && partition.graph.profiles[partition.id(community)]) || [];
}

/** A community without a title is known by the member with most edges inside it. */
function titleOf(partition, community) {
  const [title] = profileOf(partition, community);
  if (title) return title;
  const hub = shortLabel(partition.graph, partition.hubs[community]);
  return partition.size(community) === 1 ? hub : `Around ${hub}`;
}

/** Give an element a community's id and colour. */
function asBadge(made, partition, community) {
  made.className = "badge";
  setText(made, `${partition.id(community) ?? "–"}`);
  made.style.background = theme.fills[partition.colour(community)];
  made.style.color = theme.inks[partition.colour(community)];
  return made;
}

const badge = (partition, community) => asBadge(element("span", {}), partition, community);
