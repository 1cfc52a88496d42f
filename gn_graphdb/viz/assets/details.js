// The profile, parts, members and bridges of the chosen community or, until then, all bridges.

class Details {
  static LIMITS = { parts: 12, members: 40, bridges: 20 };

  constructor(page) {
    Object.assign(this, { page, view: byId("details") });
  }

  /** Rebuild the lists. While the community stays the same, they keep their length and place. */
  show(partition) {
    const { community, namedNode } = this.page;
    const isSame = partition === this.partition && community === this.community;
    const focused = this.view.contains(document.activeElement) && document.activeElement;
    const scrolled = isSame ? this.list.scrollTop : 0;
    const above = focused && focused.getBoundingClientRect().top;
    if (!isSame) this.limits = { ...Details.LIMITS };
    Object.assign(this, { partition, community, namedNode });
    this.list = element("div", { className: "scroll", tabIndex: -1 });
    this.list.append(...(community === null ? this.#allBridges() : this.#community()));
    this.view.replaceChildren(
      element("div", { className: "bar" }, ...this.#heading()),
      namedNode === null ? "" : nodeCard(partition, namedNode),
      this.list,
    );
    this.list.scrollTop = scrolled;
    if (!focused) return;
    // The button that had the focus is gone, and the keyboard must not lose its place.
    const twin = isSame && focused.name && this.view.querySelector(`[name="${focused.name}"]`);
    if (twin) this.list.scrollTop += twin.getBoundingClientRect().top - above;
    if (twin) scrollWithin(this.list, twin);
    (twin || this.view.querySelector("#node") || this.list).focus({ preventScroll: true });
  }

  #heading() {
    const { partition, community } = this;
    if (community === null) {
      const order = partition.graph.isOverview ? "Some, earliest" : "Earliest";
      return [element("h2", {}, "Bridges ", quiet(`${order} removed first`))];
    }
    return [
      element("h2", {}, badge(partition, community), " ", isolated(titleOf(partition, community))),
      button("", () => this.page.select(null), "Clear"),
    ];
  }

  #allBridges() {
    const { partition, limits } = this;
    const { isOverview, sources } = partition.graph;
    const found = [];
    const wanted = Math.min(isOverview ? Infinity : limits.bridges, partition.bridgeCount);
    for (let edge = 0; found.length < wanted && edge < sources.length; edge++) {
      if (partition.isBridge(edge)) found.push(edge);
    }
    const held = isOverview ? found.length : partition.bridgeCount;
    return [
      element("p", { className: "quiet" }, "Choose a community or a node to see its own."),
      ...this.#bridges(found, held, partition.bridgeCount),
    ];
  }

  #community() {
    const { page, partition, community, limits } = this;
    const [members, bridges] = [partition.members(community), partition.bridges(community)];
    const [size, outside] = [partition.size(community), partition.outside[community]];
    const heading = (total, noun, { length }, order) => subheading(
      counted(total, noun), length < total ? `${whole(length)} of them, ${order}` : order,
    );
    const { ancestors, parts } = relativesOf(page, partition, community);
    const relatives = (id, title, remark, pairs) => (pairs.length ? [
      subheading(title, remark),
      element("div", { id, className: "relatives" }, ...pairs.map((p) => relativeButton(page, p))),
    ] : []);
    const held = parts.reduce((sum, [below, part]) => sum + below.size(part), 0);
    const order = held < size ? "those that the overview holds" : "largest first";
    return [
      profileCard(partition, community),
      ...relatives("ancestors", "Part of", "from the top tier down", ancestors),
      ...relatives("parts", counted(parts.length, "part"), order, parts.slice(0, limits.parts)),
      this.#more("parts", parts.length, "#parts > *"),
      heading(size, "member", members, "most edges inside first"),
      this.#members(members),
      this.#more("members", members.length, ".members > *"),
      heading(outside, "bridge", bridges, "earliest removed first"),
      ...this.#bridges(bridges, bridges.length, outside),
    ];
  }

  #members(members) {
    const listed = [...members.subarray(0, this.limits.members)];
    if (this.namedNode !== null && !listed.includes(this.namedNode)) listed.push(this.namedNode);
    const list = element("div", { className: "members" });
    for (const node of listed) {
      const made = this.#node(node, "member");
      list.append(Object.assign(made, node === this.namedNode && { ariaCurrent: "true" }));
    }
    return list;
  }

  #bridges(edges, held, total) {
    const { partition } = this;
    const none = total ? "The overview holds none of them." : "No edge leads out.";
    if (!edges.length) return [element("p", { className: "quiet" }, none)];
    const listed = edges.slice(0, this.page.rowsOf(this.limits.bridges));
    return [
      bridgeTerms(partition.graph),
      bridgeTable(partition, listed, this.community, (node, edge) => this.#node(node, edge)),
      this.#more("bridges", held, "tbody td:first-child .node"),
    ];
  }

  /** `place` tells a node's buttons apart, so that the focus can find the same one again. */
  #node(node, place) {
    const text = nodeText(this.partition.graph, node);
    const made = button("node", () => this.page.visit(node), ...text);
    return Object.assign(made, { name: `${place} ${node}` });
  }

  /** Return a button that lengthens a list, and hands the focus to the first new entry. */
  #more(name, total, entries) {
    const shown = this.limits[name];
    const grow = () => {
      const scrolled = this.list.scrollTop;
      this.limits[name] *= 10;
      this.show(this.partition);
      this.list.scrollTop = scrolled;
      this.list.querySelectorAll(entries)[shown].focus();
    };
    if (total <= shown) return "";
    return button("more", grow, `Show more ${name} (${whole(total - shown)} left)`);
  }
}
