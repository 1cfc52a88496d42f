// The communities on screen. Nodes are numbered in leaf order, so at a level of the hierarchy each
// community is a range of nodes, and costs one pass over the nodes and one over the edges. Other
// partitions, and the levels of an overview, come with their figures.

/** Add to a graph what no partition changes. It also has all that is known of the run. */
function prepared(graph) {
  const { degrees, ranks } = graph;
  const byDegree = Int32Array.from(graph.keys.keys()).sort(
    (one, other) => degrees[other] - degrees[one] || ranks[one] - ranks[other],
  );
  return { ...graph, byDegree, ...(graph.isOverview ? {} : sharesOfStrength(graph)) };
}

function sharesOfStrength(graph) {
  const count = graph.keys.length;
  const strengths = graph.strengths ?? graph.sources.map(() => 1);
  const total = strengths.reduce((sum, strength) => sum + strength, 0);
  const shares = Float64Array.from(strengths, (strength) => strength / total);
  const [outShares, inShares] = [new Float64Array(count), new Float64Array(count)];
  const back = graph.directed ? 0 : 0.5;
  shares.forEach((share, edge) => {
    const [source, target] = [graph.sources[edge], graph.targets[edge]];
    outShares[source] += share * (1 - back);
    inShares[target] += share * (1 - back);
    outShares[target] += share * back;
    inShares[source] += share * back;
  });
  return { shares, outShares, inShares };
}

/** Return a level of the hierarchy or, for null, a tier of published communities that is none. */
function partitionAt(graph, level, tier) {
  const given = graph.given[level === null ? `tier ${tier}` : `level ${level}`];
  return given ? new GivenPartition(graph, level, tier, given) : new ComputedLevel(graph, level);
}

/**
 * `of` has each node's community, by a number that only the page uses; `id` gives the one that
 * users see. `bySize` lists those for the table, of which the last `singles` are folded.
 */
class ShownPartition {
  constructor(graph, level, tier) {
    const { origin, level: start } = graph.published;
    const isPublished = level === null || (origin === null && level === start);
    Object.assign(this, { graph, level, tier, isPublished });
  }

  size = (community) => this.sizes[community];

  isBridge = (edge) => this.of[this.graph.sources[edge]] !== this.of[this.graph.targets[edge]];

  /** Those with most edges inside first, then in canonical order, as the queries have it. */
  members(community) {
    const members = this.graph.byDegree.filter((node) => this.of[node] === community);
    return members.sort((one, other) => this.#compare(one, other));
  }

  /** The edges that leave a community, earliest removed first. */
  bridges(community) {
    const { sources, targets } = this.graph;
    const found = [];
    for (let edge = 0; edge < sources.length; edge++) {
      const starts = this.of[sources[edge]] === community;
      if (starts !== (this.of[targets[edge]] === community)) found.push(edge);
    }
    return found;
  }

  /** Count each node's edges inside, unless an overview came with them, and find the best. */
  findHubs() {
    const { sources, targets } = this.graph;
    if (!this.innerDegrees) {
      this.innerDegrees = new Int32Array(this.of.length);
      for (let edge = 0; edge < sources.length; edge++) {
        if (this.of[sources[edge]] !== this.of[targets[edge]]) continue;
        this.innerDegrees[sources[edge]] += 1;
        this.innerDegrees[targets[edge]] += 1;
      }
    }
    const hubs = (this.hubs = new Int32Array(this.sizes.length).fill(-1));
    this.of.forEach((community, node) => {
      if (hubs[community] < 0 || this.#compare(node, hubs[community]) < 0) hubs[community] = node;
    });
  }

  #compare(one, other) {
    const { innerDegrees, graph: { ranks } } = this;
    return innerDegrees[other] - innerDegrees[one] || ranks[one] - ranks[other];
  }
}

class GivenPartition extends ShownPartition {
  constructor(graph, level, tier, given) {
    super(graph, level, tier);
    Object.assign(this, given);
    this.bySize = Int32Array.from({ length: given.listed }, (_, community) => community);
    this.findHubs();
  }

  id = (community) => this.ids[community];
  colour = (community) => this.colours[community];
  share = (community) => this.shares[community];
  conductance = (community) => this.conductances[community];
  anchor = (community) => this.hubs[community];
}

class ComputedLevel extends ShownPartition {
  constructor(graph, level) {
    super(graph, level, 0);
    this.communities = level;
    this.modularity = graph.curve.modularity[level - graph.firstLevel];
    this.#walkNodes();
    this.#walkEdges();
    this.#rank();
    this.findHubs();
    // Nothing is gained by folding one single node, and nothing is left if all are single.
    const singles = this.sizes.reduce((count, size) => count + (size === 1), 0);
    this.singles = singles > 1 && singles < level ? singles : 0;
  }

  id(community) {
    const label = this.labels[community];
    return this.isPublished ? this.graph.ids[label] : label;
  }

  /** An index into the theme's fills. */
  colour(community) {
    const { colours, grey } = this.graph;
    const isGrey = this.id(community) === null || (this.singles && this.sizes[community] === 1);
    return isGrey ? grey : colours[this.starts[community]];
  }

  /** The node that stays in the larger part at every split. */
  anchor = (community) => this.starts[community];

  share(community) {
    const expected = this.outShares[community] * this.inShares[community];
    return this.insideShares[community] - this.graph.resolution * expected;
  }

  conductance(community) {
    const volume = this.outShares[community] + this.inShares[community];
    const leaving = this.leavingShares[community];
    return leaving && leaving / Math.max(Math.min(volume, 2 - volume), leaving);
  }

  #walkNodes() {
    const { graph, level } = this;
    const count = graph.keys.length;
    this.of = new Int32Array(count);
    [this.starts, this.sizes] = [new Int32Array(level), new Int32Array(level)];
    [this.outShares, this.inShares] = [new Float64Array(level), new Float64Array(level)];
    for (let node = 0, community = -1; node < count; node++) {
      if (graph.boundaries[node] <= level) this.starts[++community] = node;
      this.of[node] = community;
      this.sizes[community] += 1;
      this.outShares[community] += graph.outShares[node];
      this.inShares[community] += graph.inShares[node];
    }
  }

  #walkEdges() {
    const { sources, targets, shares } = this.graph;
    this.inside = new Int32Array(this.level);
    this.outside = new Int32Array(this.level);
    this.insideShares = new Float64Array(this.level);
    this.leavingShares = new Float64Array(this.level);
    this.bridgeCount = 0;
    for (let edge = 0; edge < sources.length; edge++) {
      const one = this.of[sources[edge]];
      const other = this.of[targets[edge]];
      if (one === other) {
        this.inside[one] += 1;
        this.insideShares[one] += shares[edge];
      } else {
        this.bridgeCount += 1;
        this.outside[one] += 1;
        this.outside[other] += 1;
        this.leavingShares[one] += shares[edge];
        this.leavingShares[other] += shares[edge];
      }
    }
  }

  /** Label communities by falling size, then first member. One number holds both, to sort fast. */
  #rank() {
    const { ranks } = this.graph;
    const count = ranks.length;
    const [codes, byRank] = [new Float64Array(this.level).fill(Infinity), new Int32Array(count)];
    ranks.forEach((rank, node) => {
      const community = (byRank[rank] = this.of[node]);
      codes[community] = Math.min(codes[community], (count - this.sizes[community]) * count + rank);
    });
    this.bySize = new Int32Array(this.level);
    this.labels = new Int32Array(this.level);
    codes.sort().forEach((code, label) => {
      this.bySize[label] = byRank[code % count];
      this.labels[this.bySize[label]] = label;
    });
  }
}
