// The network, on four canvases so that a new level repaints little: all edges in grey (only when
// the camera moves), a few in colour, the dots whose colour changed, and names.

class NetworkMap {
  constructor(page, colouring) {
    Object.assign(this, { page, colouring, view: byId("map") });
    this.redraw = oncePerFrame(() => this.#redraw());
    this.camera = new Camera(this.view, this.redraw, (point) => {
      page.select(this.#nodeAt(point), { named: true });
    });
    this.view.onmousemove = (event) => {
      const node = this.#nodeAt(pointerIn(this.view, event));
      this.view.title = node === null ? "" : nodeLabel(this.graph, node);
    };
  }

  show(partition) {
    if (partition.graph !== this.graph) this.#turnTo(partition.graph);
    if (!this.frame) return;
    const { frame } = this;
    const { community, namedNode } = this.page;
    const notice = this.#notice(partition, community, namedNode);
    byId("map-notice").hidden = !notice;
    setText(byId("map-notice"), notice);
    // The rest fades only if something of the choice can be seen.
    const isFocused = frame.inView.some((node) => partition.of[node] === community);
    this.view.classList.toggle("focused", isFocused);
    const inColour = !this.colouring.attributeOf(this.graph);
    const choice = { community: isFocused ? community : null, node: namedNode, inColour };
    const isFaded = (node) => isFocused && partition.of[node] !== community;
    const fillOf = this.colouring.fillOf(partition);
    this.edges.drawTies(this.#blank("ties"), frame, partition, choice);
    this.#repaintDots(fillOf, isFaded);
    this.lettering.draw(this.#blank("names"), partition, choice, fillOf, isFaded);
  }

  #turnTo(graph) {
    Object.assign(this, { graph, frame: null, edges: new MapEdges(graph) });
    this.hasShortLabels = graph.keys.every((_, node) => /^\w{1,3}$/.test(nodeLabel(graph, node)));
    this.camera.lookAt(graph);
  }

  #blank(id) {
    return blankCanvas(byId(id), this.camera.width, this.camera.height);
  }

  #redraw() {
    const { graph, camera } = this;
    const frame = (this.frame = this.#frame());
    this.dots = this.#blank("dots");
    this.painted = new Int8Array(frame.x.length).fill(-1);
    this.lettering = new MapLettering(graph, frame, this.#blank("names"));
    const isSample = this.edges.drawAll(this.#blank("edges"), frame);
    setText(byId("map-note"), [
      camera.drawn.length < graph.nodeCount &&
        `Drawn: ${whole(camera.drawn.length)} nodes of the largest communities.`,
      graph.isOverview ? "Edges may be a sample." : isSample && "Zoom in to see every edge.",
    ].filter(Boolean).join(" "));
    this.show(this.page.partition);
  }

  /** Return what the camera sees. `inView` has the nodes with most edges first. */
  #frame() {
    const { degrees, byDegree } = this.graph;
    const { unit, width, height, drawn } = this.camera;
    const [x, y] = this.camera.project();
    const namesInside = this.hasShortLabels && unit >= 19;
    const usual = namesInside ? 0.44 : clamp(0.42 - unit / 100, 0.22, 0.36);
    const middling = degrees[byDegree[byDegree.length >> 1]] + 1;
    const radii = Float32Array.from(degrees, (degree) => {
      const prominence = namesInside ? 1 : ((degree + 1) / middling) ** 0.3;
      // Tiny dots need all their room to show any colour.
      const least = Math.min(unit * 0.65, 1.1);
      return Math.max(Math.min(unit, 30) * Math.min(usual * prominence, 0.46), least);
    });
    const isWithin = (value, side, reach) => value > -reach && value < side + reach;
    const isInView = Uint8Array.from(radii.keys(), (node) =>
      isWithin(x[node], width, radii[node]) && isWithin(y[node], height, radii[node]));
    const inView = drawn.filter((node) => isInView[node]);
    return { x, y, radii, isInView, inView, namesInside, unit, width, height };
  }

  /** Say why the choice cannot be seen, if it cannot. */
  #notice(partition, community, node) {
    if (community === null) return "";
    const isMember = (each) => partition.of[each] === community;
    const reason = "the map has room only for the best-connected nodes of the largest communities.";
    if (!this.camera.drawn.some(isMember)) return `This community is not drawn: ${reason}`;
    if (node !== null && this.graph.x[node] === null) return `This node is not drawn: ${reason}`;
    return this.frame.inView.some(isMember) ? "" : "The chosen community is out of view. Try Fit.";
  }

  #repaintDots(fillOf, isFaded) {
    const { fills } = theme;
    const { dots, painted, frame } = this;
    // A dot's look is its colour, or that past the last fill if it is faded.
    const stale = [...fills, ...fills].map(() => []);
    for (const node of frame.inView) {
      const look = fillOf(node) + (isFaded(node) ? fills.length : 0);
      if (look !== painted[node]) stale[look].push(node);
    }
    stale.forEach((nodes, look) => {
      dots.globalCompositeOperation = "destination-out";
      for (const node of nodes) if (painted[node] >= 0) traceDot(dots, frame, node, 0.5).fill();
      dots.globalCompositeOperation = "source-over";
      const fill = fills[look % fills.length];
      const faded = `color-mix(in srgb, ${fill} 30%, ${theme.paper})`;
      dots.fillStyle = look < fills.length ? fill : faded;
      for (const node of nodes) {
        traceDot(dots, frame, node, 0).fill();
        painted[node] = look;
      }
    });
  }

  #nodeAt([x, y]) {
    const { frame } = this;
    let [found, nearest] = [null, 8];
    for (const node of frame?.inView ?? []) {
      const gap = Math.hypot(frame.x[node] - x, frame.y[node] - y) - frame.radii[node];
      if (gap < nearest) [found, nearest] = [node, gap];
    }
    return found;
  }
}

function traceDot(context, { x, y, radii }, node, extra) {
  context.beginPath();
  context.arc(x[node], y[node], radii[node] + extra, 0, 2 * Math.PI);
  return context;
}
