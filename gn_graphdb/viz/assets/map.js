// The network, on four canvases so that a new level repaints little: all edges in grey (only when
// the camera moves), a few in colour, the dots whose colour changed, and names.

class NetworkMap {
  static MOST_EDGES = 40000;
  static MOST_COLOURED_EDGES = 3000;
  static MOST_BRIDGES = 300;
  static MOST_NAMES = 150;

  constructor(run, page) {
    Object.assign(this, { run, page, view: byId("map") });
    const redraw = oncePerFrame(() => this.#redraw());
    this.camera = new Camera(run, this.view, redraw, (point) => {
      page.select(this.#nodeAt(point), { named: true });
    });
    this.view.onmousemove = (event) => {
      this.view.title = run.keys[this.#nodeAt(pointerIn(this.view, event))] ?? "";
    };
    const isDrawn = (edge) =>
      run.x[run.sources[edge]] !== null && run.x[run.targets[edge]] !== null;
    const edges = [...run.sources.keys()].filter(isDrawn);
    const stride = Math.ceil(edges.length / NetworkMap.MOST_EDGES);
    this.edges = edges.filter((_, index) => index % stride === 0);
    this.shortKeys = run.keys.every((key) => /^\w{1,3}$/.test(key));

    const { length } = this.camera.drawn;
    byId("map-note").textContent = [
      length < run.nodeCount &&
        `Drawn: ${whole(length)} nodes of the largest communities, the best connected first.`,
      stride > 1 && `One edge in ${stride} is drawn.`,
      run.isOverview && "Edges may be a sample.",
    ].filter(Boolean).join(" ");
  }

  show(partition) {
    if (!this.x) return;
    const { community } = this.page;
    this.view.classList.toggle("focused", community !== null);
    this.#drawTies(partition, community);
    this.#repaintDots(partition, community);
    this.#drawNames(partition, community);
  }

  #blank(id) {
    return blankCanvas(byId(id), this.camera.width, this.camera.height);
  }

  #redraw() {
    const { degrees, byDegree } = this.run;
    const { unit, width, height, drawn } = this.camera;
    const [x, y] = ([this.x, this.y] = this.camera.project());
    this.namesInside = this.shortKeys && unit >= 19;
    const usual = this.namesInside ? 0.44 : clamp(0.42 - unit / 100, 0.22, 0.36);
    const middling = degrees[byDegree[byDegree.length >> 1]] + 1;
    this.radii = Float32Array.from(degrees, (degree) => {
      const prominence = this.namesInside ? 1 : ((degree + 1) / middling) ** 0.3;
      return Math.min(unit, 30) * Math.min(usual * prominence, 0.46);
    });
    this.inView = drawn.filter((node) =>
      x[node] > -20 && x[node] < width + 20 && y[node] > -20 && y[node] < height + 20);
    this.names = unit >= 10 && !this.namesInside ? this.#placeNames() : [];
    this.dots = this.#blank("dots");
    this.painted = new Int8Array(x.length).fill(-1);

    const edges = this.#blank("edges");
    edges.globalAlpha = clamp(7 / Math.sqrt(this.edges.length), 0.22, 0.45);
    this.#stroke(edges, this.edges, this.edges.length > 10000 ? "#a8b1bc" : MUTED);
    this.show(this.page.partition);
  }

  #stroke(context, edges, colour) {
    const { sources, targets, directed } = this.run;
    const { x, y } = this;
    const { unit, width, height } = this.camera;
    context.strokeStyle = colour;
    context.lineWidth = clamp(unit / 12, 0.6, 1);
    context.beginPath();
    edges.forEach((edge, index) => {
      const [one, other] = [sources[edge], targets[edge]];
      if (Math.max(x[one], x[other]) < 0 || Math.min(x[one], x[other]) > width) return;
      if (Math.max(y[one], y[other]) < 0 || Math.min(y[one], y[other]) > height) return;
      context.moveTo(x[one], y[one]);
      context.lineTo(x[other], y[other]);
      if (directed && unit >= 16) this.#traceArrowhead(context, one, other);
      // Browsers fill one path of many crossing lines far more slowly than many short paths.
      if (index % 64 === 63) {
        context.stroke();
        context.beginPath();
      }
    });
    context.stroke();
  }

  #traceArrowhead(context, from, to) {
    const { x, y, radii } = this;
    const angle = Math.atan2(y[from] - y[to], x[from] - x[to]);
    const tip = [x[to] + radii[to] * Math.cos(angle), y[to] + radii[to] * Math.sin(angle)];
    for (const barb of [angle - 0.4, angle + 0.4]) {
      context.moveTo(...tip);
      context.lineTo(tip[0] + 7 * Math.cos(barb), tip[1] + 7 * Math.sin(barb));
    }
  }

  #drawTies(partition, selected) {
    const { sources, fills } = this.run;
    const context = this.#blank("ties");
    context.globalAlpha = 0.6;
    const count = selected === null ? sources.length : partition.inside[selected];
    if (count <= NetworkMap.MOST_COLOURED_EDGES || (this.run.isOverview && selected !== null)) {
      const byColour = fills.map(() => []);
      for (const edge of this.edges) {
        const community = partition.of[sources[edge]];
        if (!partition.isBridge(edge) && (selected ?? community) === community) {
          byColour[partition.colour(community)].push(edge);
        }
      }
      byColour.forEach((edges, colour) => this.#stroke(context, edges, fills[colour]));
    }
    if (selected !== null) {
      const bridges = partition.bridges(selected);
      context.globalAlpha = clamp(3 / Math.sqrt(bridges.length), 0.15, 0.45);
      this.#stroke(context, bridges.slice(0, NetworkMap.MOST_BRIDGES), INK);
    }
  }

  #repaintDots(partition, selected) {
    const { fills } = this.run;
    const { dots, painted } = this;
    // A dot's look is its colour, or that past the last fill if it is faded.
    const stale = [...fills, ...fills].map(() => []);
    for (const node of this.inView) {
      const community = partition.of[node];
      const faded = selected !== null && selected !== community;
      const look = partition.colour(community) + (faded ? fills.length : 0);
      if (look !== painted[node]) stale[look].push(node);
    }
    stale.forEach((nodes, look) => {
      dots.globalCompositeOperation = "destination-out";
      for (const node of nodes) if (painted[node] >= 0) this.#disc(dots, node, 0.5).fill();
      dots.globalCompositeOperation = "source-over";
      const fill = fills[look % fills.length];
      dots.fillStyle = look < fills.length ? fill : `color-mix(in srgb, ${fill} 30%, white)`;
      for (const node of nodes) {
        this.#disc(dots, node, 0).fill();
        painted[node] = look;
      }
    });
  }

  #disc(context, node, extra) {
    context.beginPath();
    context.arc(this.x[node], this.y[node], this.radii[node] + extra, 0, 2 * Math.PI);
    return context;
  }

  /** Return a box for each name that covers no dot and no other name, best connected first. */
  #placeNames() {
    const { x, y, radii, inView } = this;
    const context = byId("names").getContext("2d");
    context.font = `11px ${FONT}`;
    const placed = [];
    const isFree = (left, middle, width) =>
      left > 0 && left + width < this.camera.width &&
      placed.every((name) => Math.abs(name.middle - middle) > 12 ||
        left > name.left + name.width + 3 || name.left > left + width + 3) &&
      inView.every((node) => Math.abs(y[node] - middle) > radii[node] + 4 ||
        x[node] + radii[node] < left || x[node] - radii[node] > left + width);
    for (const node of inView.slice(0, NetworkMap.MOST_NAMES)) {
      const text = shortened(this.run.keys[node]);
      const { width } = context.measureText(text);
      const reach = radii[node] + 2;
      const spot = [
        [x[node] + reach, y[node]],
        [x[node] - reach - width, y[node]],
        [x[node] - width / 2, y[node] - reach - 5],
        [x[node] - width / 2, y[node] + reach + 6],
      ].find(([left, middle]) => isFree(left, middle, width));
      if (spot) placed.push({ node, text, width, left: spot[0], middle: spot[1] });
    }
    return placed;
  }

  #drawNames(partition, selected) {
    const { keys, inks } = this.run;
    const context = this.#blank("names");
    const isFaded = (node) => selected !== null && selected !== partition.of[node];
    Object.assign(context, { font: `11px ${FONT}`, textAlign: "left", lineJoin: "round" });
    Object.assign(context, { strokeStyle: "white", lineWidth: 3 });
    for (const { node, text, left, middle } of this.names) {
      if (node === this.page.namedNode) continue;
      context.fillStyle = isFaded(node) ? "#8793a1" : INK;
      context.strokeText(text, left, middle);
      context.fillText(text, left, middle);
    }
    context.textAlign = "center";
    if (this.namesInside) {
      for (const node of this.inView) {
        context.fillStyle = isFaded(node) ? MUTED : inks[partition.colour(partition.of[node])];
        context.fillText(keys[node], this.x[node], this.y[node] + 0.5, this.radii[node] * 1.8);
      }
    } else if (!this.names.length) {
      this.#drawIds(context, partition, selected);
    }
    const node = this.page.namedNode;
    if (node !== null) {
      Object.assign(context, { strokeStyle: INK, lineWidth: 2 });
      this.#disc(context, node, 3).stroke();
      const above = this.y[node] - this.radii[node] - 15;
      if (!this.namesInside) tag(context, shortened(keys[node]), this.x[node], above, INK, "white");
    }
  }

  /** Write ids on the communities that are large enough not to vanish under one. */
  #drawIds(context, partition, selected) {
    const { fills, inks } = this.run;
    const placed = [];
    const wanted = selected === null ? [...partition.bySize.subarray(0, 50)] : [selected];
    const sums = new Map(wanted.map((community) => [community, { x: 0, y: 0, count: 0 }]));
    for (const node of this.camera.drawn) {
      const sum = sums.get(partition.of[node]);
      if (!sum) continue;
      sum.x += this.x[node];
      sum.y += this.y[node];
      sum.count += 1;
    }
    for (const [community, sum] of sums) {
      if (sum.count * this.camera.unit ** 2 < 450 || partition.id(community) === null) continue;
      const [x, y] = [sum.x / sum.count, sum.y / sum.count];
      if (placed.some((at) => Math.hypot(at[0] - x, at[1] - y) < 26)) continue;
      placed.push([x, y]);
      const colour = partition.colour(community);
      tag(context, `${partition.id(community)}`, x, y, fills[colour], inks[colour]);
    }
  }

  #nodeAt([x, y]) {
    let [found, nearest] = [null, 8];
    for (const node of this.inView ?? []) {
      const gap = Math.hypot(this.x[node] - x, this.y[node] - y) - this.radii[node];
      if (gap < nearest) [found, nearest] = [node, gap];
    }
    return found;
  }
}

function shortened(key) {
  const letters = [...key];
  if (letters.length <= 24) return key;
  return `${letters.slice(0, 12).join("")}…${letters.slice(-11).join("")}`;
}

function tag(context, text, x, y, fill, ink) {
  Object.assign(context, { font: `600 11px ${FONT}`, strokeStyle: "white", lineWidth: 2.5 });
  const width = context.measureText(text).width + 8;
  context.beginPath();
  context.roundRect(x - width / 2, y - 8, width, 16, 4);
  context.stroke();
  context.fillStyle = fill;
  context.fill();
  context.fillStyle = ink;
  context.fillText(text, x, y + 0.5);
}
