// The communities on screen. Nodes are numbered in leaf order, so at a level of the hierarchy each
// community is a range of nodes, and costs one pass over the nodes and one over the edges. Other
// partitions, and the levels of an overview, come with their figures.

/** Add to the run what no partition changes. */
function prepared(run) {
  const { degrees, ranks } = run;
  const byDegree = Int32Array.from(run.keys.keys()).sort(
    (one, other) => degrees[other] - degrees[one] || ranks[one] - ranks[other],
  );
  const isOverview = run.offeredLevels !== null;
  return { ...run, byDegree, isOverview, ...(isOverview ? {} : sharesOfStrength(run)) };
}

function sharesOfStrength(run) {
  const count = run.keys.length;
  const strengths = run.strengths ?? run.sources.map(() => 1);
  const total = strengths.reduce((sum, strength) => sum + strength);
  const shares = Float64Array.from(strengths, (strength) => strength / total);
  const [outShares, inShares] = [new Float64Array(count), new Float64Array(count)];
  const back = run.directed ? 0 : 0.5;
  shares.forEach((share, edge) => {
    const [source, target] = [run.sources[edge], run.targets[edge]];
    outShares[source] += share * (1 - back);
    inShares[target] += share * (1 - back);
    outShares[target] += share * back;
    inShares[source] += share * back;
  });
  return { shares, outShares, inShares };
}

/** Return a level of the hierarchy or, for null, the published partition that is no level. */
function partitionAt(run, level) {
  const given = run.given[level ?? "published"];
  return given ? new GivenPartition(run, level, given) : new ComputedLevel(run, level);
}

/**
 * `of` has each node's community, by a number that only the page uses; `id` gives the one that
 * users see. `bySize` lists those for the table, of which the last `singles` are folded.
 */
class ShownPartition {
  constructor(run, level) {
    const { origin, level: start } = run.published;
    Object.assign(this, { run, level, isPublished: level === (origin === null ? start : null) });
  }

  size = (community) => this.sizes[community];

  isBridge = (edge) => this.of[this.run.sources[edge]] !== this.of[this.run.targets[edge]];

  /** The best connected first. */
  members(community) {
    return this.run.byDegree.filter((node) => this.of[node] === community);
  }

  /** The edges that leave a community, earliest removed first. */
  bridges(community) {
    const { sources, targets } = this.run;
    const found = [];
    for (let edge = 0; edge < sources.length; edge++) {
      const starts = this.of[sources[edge]] === community;
      if (starts !== (this.of[targets[edge]] === community)) found.push(edge);
    }
    return found;
  }

  findHubs() {
    const { byDegree } = this.run;
    this.hubs = new Int32Array(this.sizes.length);
    for (let place = byDegree.length - 1; place >= 0; place--) {
      this.hubs[this.of[byDegree[place]]] = byDegree[place];
    }
  }
}

class GivenPartition extends ShownPartition {
  constructor(run, level, given) {
    super(run, level);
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
  constructor(run, level) {
    super(run, level);
    this.communities = level;
    this.modularity = run.curve.modularity[level - run.firstLevel];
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
    return this.isPublished ? this.run.ids[label] : label;
  }

  /** An index into the run's fills, of which the last is grey. */
  colour(community) {
    const { colours, fills } = this.run;
    const isGrey = this.id(community) === null || (this.singles && this.sizes[community] === 1);
    return isGrey ? fills.length - 1 : colours[this.starts[community]];
  }

  /** The node that stays in the larger part at every split. */
  anchor = (community) => this.starts[community];

  share(community) {
    const expected = this.outShares[community] * this.inShares[community];
    return this.insideShares[community] - this.run.resolution * expected;
  }

  conductance(community) {
    const volume = this.outShares[community] + this.inShares[community];
    const leaving = this.leavingShares[community];
    return leaving && leaving / Math.max(Math.min(volume, 2 - volume), leaving);
  }

  #walkNodes() {
    const { run, level } = this;
    const count = run.keys.length;
    this.of = new Int32Array(count);
    [this.starts, this.sizes] = [new Int32Array(level), new Int32Array(level)];
    [this.outShares, this.inShares] = [new Float64Array(level), new Float64Array(level)];
    for (let node = 0, community = -1; node < count; node++) {
      if (run.boundaries[node] <= level) this.starts[++community] = node;
      this.of[node] = community;
      this.sizes[community] += 1;
      this.outShares[community] += run.outShares[node];
      this.inShares[community] += run.inShares[node];
    }
  }

  #walkEdges() {
    const { sources, targets, shares } = this.run;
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
    const { ranks } = this.run;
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
