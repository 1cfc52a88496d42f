// The map's edges: those in view in grey, and on a second canvas those of the choice in colour.
// A `frame` is the map's view of a graph: each node's place and radius, and which are in view.

class MapEdges {
  static MOST = 40000;
  static MOST_COLOURED = 3000;
  static MOST_BRIDGES = 300;

  constructor(graph) {
    const { sources, targets, x } = graph;
    this.graph = graph;
    this.drawable = Int32Array.from(sources.keys())
      .filter((edge) => x[sources[edge]] !== null && x[targets[edge]] !== null);
  }

  /** Draw the grey edges, and return whether they are only a sample of those in view. */
  drawAll(context, frame) {
    const { sources, targets } = this.graph;
    // Of many edges, those that only pass through the view are left out.
    const endsInView = (edge) => frame.isInView[sources[edge]] || frame.isInView[targets[edge]];
    const isMany = this.drawable.length > MapEdges.MOST;
    const wanted = isMany ? this.drawable.filter(endsInView) : this.drawable;
    const drawn = wanted.length > MapEdges.MOST ? this.#sample(wanted) : wanted;
    const { length } = drawn;
    context.globalAlpha = clamp(7 / Math.sqrt(length), frame.unit < 4 ? 0.1 : 0.22, 0.45);
    this.#stroke(context, frame, drawn, length > 10000 ? theme.faint : theme.muted);
    return length < wanted.length;
  }

  /** Draw inner edges in their community's colour, the choice's bridges, and its node's edges. */
  drawTies(context, frame, partition, { community, node, inColour }) {
    const { sources, targets, isOverview } = this.graph;
    context.globalAlpha = 0.6;
    const count = community === null ? sources.length : partition.inside[community];
    if (inColour && (count <= MapEdges.MOST_COLOURED || (isOverview && community !== null))) {
      const byColour = theme.fills.map(() => []);
      for (const edge of this.drawable) {
        const own = partition.of[sources[edge]];
        if ((community ?? own) === own && !partition.isBridge(edge)) {
          byColour[partition.colour(own)].push(edge);
        }
      }
      byColour.forEach((edges, fill) => this.#stroke(context, frame, edges, theme.fills[fill]));
    }
    if (community !== null) {
      const bridges = partition.bridges(community);
      const alpha = clamp(3 / Math.sqrt(bridges.length), 0.15, 0.45);
      context.globalAlpha = node === null ? alpha : alpha / 2;
      this.#stroke(context, frame, bridges.slice(0, MapEdges.MOST_BRIDGES), theme.ink);
    }
    if (node !== null) {
      const own = this.drawable.filter((edge) => sources[edge] === node || targets[edge] === node);
      context.globalAlpha = clamp(6 / Math.sqrt(own.length), 0.25, 0.9);
      this.#stroke(context, frame, own, theme.ink, 1.5);
    }
  }

  /** Return each node's shortest edge, so that none looks isolated, and some others. */
  #sample(edges) {
    this.isShortest ??= this.#findShortest();
    const needed = edges.reduce((sum, edge) => sum + this.isShortest[edge], 0);
    const stride = Math.ceil((edges.length - needed) / Math.max(MapEdges.MOST - needed, 1));
    return edges.filter((edge, index) => this.isShortest[edge] || index % stride === 0);
  }

  #findShortest() {
    const { sources, targets, x, y } = this.graph;
    const lengths = new Float64Array(x.length).fill(Infinity);
    const shortest = new Int32Array(x.length).fill(-1);
    for (const edge of this.drawable) {
      const [one, other] = [sources[edge], targets[edge]];
      const length = (x[one] - x[other]) ** 2 + (y[one] - y[other]) ** 2;
      if (length < lengths[one]) [lengths[one], shortest[one]] = [length, edge];
      if (length < lengths[other]) [lengths[other], shortest[other]] = [length, edge];
    }
    const isShortest = new Uint8Array(sources.length);
    for (const edge of shortest) if (edge >= 0) isShortest[edge] = 1;
    return isShortest;
  }

  #stroke(context, frame, edges, colour, thickness = 1) {
    const { sources, targets, directed } = this.graph;
    const { x, y, unit, width, height } = frame;
    context.strokeStyle = colour;
    context.lineWidth = thickness * clamp(unit / 12, 0.6, 1);
    context.beginPath();
    edges.forEach((edge, index) => {
      // Browsers fill one path of many crossing lines far more slowly than many short paths.
      if (index % 64 === 63) {
        context.stroke();
        context.beginPath();
      }
      const [one, other] = [sources[edge], targets[edge]];
      if (Math.max(x[one], x[other]) < 0 || Math.min(x[one], x[other]) > width) return;
      if (Math.max(y[one], y[other]) < 0 || Math.min(y[one], y[other]) > height) return;
      context.moveTo(x[one], y[one]);
      context.lineTo(x[other], y[other]);
      if (directed && unit >= 16) traceArrowhead(context, frame, one, other);
    });
    context.stroke();
  }
}

function traceArrowhead(context, { x, y, radii }, from, to) {
  const angle = Math.atan2(y[from] - y[to], x[from] - x[to]);
  const tip = [x[to] + radii[to] * Math.cos(angle), y[to] + radii[to] * Math.sin(angle)];
  for (const barb of [angle - 0.4, angle + 0.4]) {
    context.moveTo(...tip);
    context.lineTo(tip[0] + 7 * Math.cos(barb), tip[1] + 7 * Math.sin(barb));
  }
}
