// The run's figures. A node is its position in leaf order, so a community is a range of nodes,
// and any level costs one pass over the nodes and one over the edges.

/** Add to the run what no level changes. */
function withDegrees(run) {
  const count = run.keys.length;
  const strengths = run.strengths ?? run.sources.map(() => 1);
  const total = strengths.reduce((sum, strength) => sum + strength);
  const shares = Float64Array.from(strengths, (strength) => strength / total);
  const degrees = new Int32Array(count);
  const [outShares, inShares] = [new Float64Array(count), new Float64Array(count)];
  const back = run.directed ? 0 : 0.5;
  shares.forEach((share, edge) => {
    const [source, target] = [run.sources[edge], run.targets[edge]];
    degrees[source] += 1;
    degrees[target] += 1;
    outShares[source] += share * (1 - back);
    inShares[target] += share * (1 - back);
    outShares[target] += share * back;
    inShares[source] += share * back;
  });
  const byDegree = Int32Array.from(run.keys.keys()).sort(
    (one, other) => degrees[other] - degrees[one] || run.ranks[one] - run.ranks[other],
  );
  const byRank = new Int32Array(count);
  run.ranks.forEach((rank, node) => (byRank[rank] = node));
  return { ...run, shares, degrees, outShares, inShares, byDegree, byRank };
}

/** One level. Its communities are numbered in leaf order; `id` gives the number users see. */
class Cut {
  constructor(run, level) {
    this.run = run;
    this.level = level;
    this.modularity = run.modularity[level - run.firstLevel];
    this.#walkNodes();
    this.#walkEdges();
    this.#rank();
  }

  size = (community) => this.starts[community + 1] - this.starts[community];

  id(community) {
    const label = this.labels[community];
    return this.level === this.run.publishedLevel ? this.run.ids[label] : label;
  }

  /** An index into the run's fills, of which the last is for communities without a label. */
  colour(community) {
    const { colours, fills } = this.run;
    return this.id(community) === null ? fills.length - 1 : colours[this.starts[community]];
  }

  share(community) {
    const expected = this.outShares[community] * this.inShares[community];
    return this.insideShares[community] - this.run.resolution * expected;
  }

  conductance(community) {
    const volume = this.outShares[community] + this.inShares[community];
    const leaving = this.leavingShares[community];
    return leaving && leaving / Math.max(Math.min(volume, 2 - volume), leaving);
  }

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

  #walkNodes() {
    const { run, level } = this;
    const count = run.keys.length;
    this.of = new Int32Array(count);
    this.starts = new Int32Array(level + 1).fill(count);
    this.outShares = new Float64Array(level);
    this.inShares = new Float64Array(level);
    for (let node = 0, community = -1; node < count; node++) {
      if (run.boundaries[node] <= level) this.starts[++community] = node;
      this.of[node] = community;
      this.outShares[community] += run.outShares[node];
      this.inShares[community] += run.inShares[node];
    }
    this.hubs = new Int32Array(level);
    for (let place = count - 1; place >= 0; place--) {
      this.hubs[this.of[run.byDegree[place]]] = run.byDegree[place];
    }
  }

  #walkEdges() {
    const { sources, targets, cutLevels, shares } = this.run;
    this.inside = new Int32Array(this.level);
    this.outside = new Int32Array(this.level);
    this.insideShares = new Float64Array(this.level);
    this.leavingShares = new Float64Array(this.level);
    this.bridgeCount = 0;
    for (let edge = 0; edge < sources.length; edge++) {
      const one = this.of[sources[edge]];
      if (cutLevels[edge] > this.level) {
        this.inside[one] += 1;
        this.insideShares[one] += shares[edge];
      } else {
        const other = this.of[targets[edge]];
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
    const { byRank } = this.run;
    const count = byRank.length;
    const codes = new Float64Array(this.level);
    for (let rank = count - 1; rank >= 0; rank--) {
      const community = this.of[byRank[rank]];
      codes[community] = (count - this.size(community)) * count + rank;
    }
    this.bySize = new Int32Array(this.level);
    this.labels = new Int32Array(this.level);
    codes.sort().forEach((code, label) => {
      this.bySize[label] = this.of[byRank[code % count]];
      this.labels[this.bySize[label]] = label;
    });
  }
}
