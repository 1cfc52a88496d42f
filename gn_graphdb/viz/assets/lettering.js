// The text on the map: nodes' names where there is room for them, and otherwise communities' ids.

class MapLettering {
  static MOST_NAMES = 150;
  static PIXELS_A_NAME = 4200;
  static SIDES = [
    [1, 0], [-1, 0], [0, -1], [0, 1], [0.7, -0.7], [0.7, 0.7], [-0.7, -0.7], [-0.7, 0.7],
  ];
  /** How far from its dot a name may stand. At any but the first, a line leads to it. */
  static GAPS = [2, 14, 28];

  constructor(graph, frame, context) {
    Object.assign(this, { graph, frame });
    context.font = `11px ${FONT}`;
    const hasRoom = frame.unit >= Camera.UNIT_FOR_NAMES && !frame.namesInside;
    this.names = hasRoom ? this.#placeNames(context) : [];
  }

  /** `fillOf` gives a node's colour, and `isFaded` whether it is outside the choice. */
  draw(context, partition, { community, node, inColour }, fillOf, isFaded) {
    const { graph, frame } = this;
    const { x, y, radii } = frame;
    Object.assign(context, { font: `11px ${FONT}`, textAlign: "center", lineJoin: "round" });
    for (const name of this.names) {
      if (name.node === node) continue;
      if (name.leader) {
        Object.assign(context, { strokeStyle: theme.muted, lineWidth: 0.7 });
        context.stroke(name.leader);
      }
      Object.assign(context, { strokeStyle: theme.paper, lineWidth: 3 });
      context.fillStyle = isFaded(name.node) ? theme.muted : theme.ink;
      context.strokeText(name.text, name.x, name.y);
      context.fillText(name.text, name.x, name.y);
    }
    if (frame.namesInside) {
      for (const each of frame.inView) {
        context.fillStyle = isFaded(each) ? theme.muted : theme.inks[fillOf(each)];
        context.fillText(nodeLabel(graph, each), x[each], y[each] + 0.5, radii[each] * 1.8);
      }
    } else if (!this.names.length) {
      this.#drawIds(context, partition, community, inColour);
    }
    if (node === null || !frame.isInView[node]) return;
    Object.assign(context, { strokeStyle: theme.ink, lineWidth: 2 });
    traceDot(context, frame, node, 3).stroke();
    if (frame.namesInside) return;
    const above = y[node] - radii[node] - 15;
    this.#tag(context, shortLabel(graph, node), x[node], above, theme.ink, theme.paper);
  }

  /**
   * Name the nodes with most edges. No name covers another, and one covers a dot only if it must.
   * The first name without room ends the list, so that no minor node is named in its stead.
   */
  #placeNames(context) {
    const { x, y, inView, width, height } = this.frame;
    const most = Math.min(MapLettering.MOST_NAMES, (width * height) / MapLettering.PIXELS_A_NAME);
    const isOnScreen = (node) => x[node] > 0 && x[node] < width && y[node] > 0 && y[node] < height;
    const placed = [];
    for (const node of inView.filter(isOnScreen).subarray(0, Math.max(most, 12))) {
      const text = shortLabel(this.graph, node);
      const spot = this.#bestSpot(node, context.measureText(text).width / 2, placed);
      if (!spot) break;
      placed.push({ node, text, ...spot });
    }
    return placed;
  }

  #bestSpot(node, reach, placed) {
    const { x, y, radii, inView, width, height } = this.frame;
    const near = inView.filter((other) =>
      Math.abs(y[other] - y[node]) < 70 && Math.abs(x[other] - x[node]) < 2 * reach + 60);
    let best = null;
    for (const [step, gap] of MapLettering.GAPS.entries()) {
      for (const [across, down] of MapLettering.SIDES) {
        const tip = [x[node] + across * (radii[node] + gap), y[node] + down * (radii[node] + gap)];
        const spot = { x: tip[0] + Math.sign(across) * reach, y: tip[1] + Math.sign(down) * 6 };
        const meets = (otherX, otherY, wide, high) =>
          Math.abs(otherX - spot.x) < reach + wide && Math.abs(otherY - spot.y) < high;
        if (spot.x < reach || spot.x > width - reach || spot.y < 6 || spot.y > height - 6) continue;
        if (placed.some((name) => meets(name.x, name.y, name.reach + 3, 12))) continue;
        const covered = near.filter((other) =>
          other !== node && meets(x[other], y[other], radii[other], radii[other] + 4));
        const cost = covered.length + 1.5 * step;
        if (best && cost >= best.cost) continue;
        const leader = step ? new Path2D(`M${x[node]} ${y[node]}L${tip.join(" ")}`) : null;
        best = { ...spot, reach, cost, leader };
      }
    }
    return best;
  }

  /** Write ids on the communities that are large enough not to vanish under one. */
  #drawIds(context, partition, selected, inColour) {
    const { unit, inView } = this.frame;
    const members = new Map();
    for (const node of inView) {
      const community = partition.of[node];
      if ((selected ?? community) !== community) continue;
      if (!members.has(community)) members.set(community, []);
      members.get(community).push(node);
    }
    const large = [...members]
      .filter(([each, nodes]) => nodes.length * unit ** 2 >= 450 && partition.id(each) !== null)
      .sort((one, other) => other[1].length - one[1].length);
    const placed = [];
    for (const [community, nodes] of large.slice(0, 50)) {
      const at = this.#middleOf(nodes);
      const [title] = profileOf(partition, community);
      // The title is added where it is not much wider than the community.
      const id = `${partition.id(community)}`;
      const fits = (text) => context.measureText(text).width < 2.2 * Math.sqrt(nodes.length) * unit;
      const texts = title && fits(`${id}  ${title}`) ? [`${id}  \u2068${title}\u2069`, id] : [id];
      const reachOf = (text) => context.measureText(text).width / 2 + 8;
      const text = texts.find((each) => placed.every(([otherX, otherY, reach]) =>
        Math.abs(otherY - at[1]) > 20 || Math.abs(otherX - at[0]) > reach + reachOf(each)));
      if (!text) continue;
      placed.push([...at, reachOf(text)]);
      const colour = partition.colour(community);
      const look = inColour ? [theme.fills[colour], theme.inks[colour]] : [theme.paper, theme.ink];
      this.#tag(context, text, ...at, ...look);
    }
  }

  /** Return the place of the node nearest to the mean, which may itself lie among strangers. */
  #middleOf(nodes) {
    const { x, y } = this.frame;
    const mean = (values) => nodes.reduce((sum, node) => sum + values[node], 0) / nodes.length;
    const [meanX, meanY] = [mean(x), mean(y)];
    const distance = (node) => (x[node] - meanX) ** 2 + (y[node] - meanY) ** 2;
    const middle = nodes.reduce((one, other) => (distance(other) < distance(one) ? other : one));
    return [x[middle], y[middle]];
  }

  #tag(context, text, wantedX, wantedY, fill, ink) {
    Object.assign(context, { font: `600 11px ${FONT}`, strokeStyle: theme.paper, lineWidth: 2.5 });
    const width = context.measureText(text).width + 8;
    const x = clamp(wantedX, width / 2, this.frame.width - width / 2);
    const y = clamp(wantedY, 9, this.frame.height - 9);
    context.beginPath();
    context.roundRect(x - width / 2, y - 8, width, 16, 4);
    context.stroke();
    context.fillStyle = fill;
    context.fill();
    context.fillStyle = ink;
    context.fillText(text, x, y + 0.5);
  }
}
