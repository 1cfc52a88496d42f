// The members and bridges of the chosen community or, until one is chosen, all bridges.

class Details {
  static MEMBERS = 40;
  static BRIDGES = 20;

  constructor(run, page) {
    Object.assign(this, { run, page, view: byId("details") });
  }

  show(partition) {
    this.#list(partition, { members: Details.MEMBERS, bridges: this.page.rowsOf(Details.BRIDGES) });
  }

  #list(partition, limits) {
    const { community } = this.page;
    const hadFocus = this.view.contains(document.activeElement);
    const scrolled = limits.grown ? this.view.querySelector(".scroll").scrollTop : 0;
    const more = (name, total) => {
      const grow = () =>
        this.#list(partition, { ...limits, [name]: limits[name] * 10, grown: true });
      const left = total - limits[name];
      return left > 0 ? button("more", grow, `Show more ${name} (${whole(left)} left)`) : "";
    };
    const list = element("div", { className: "scroll", tabIndex: -1 });
    if (community === null) {
      const { isOverview } = this.run;
      const held = this.#firstBridges(partition, isOverview ? Infinity : limits.bridges);
      list.append(
        this.#bridgeTable(partition, held.slice(0, limits.bridges), partition.bridgeCount),
        more("bridges", isOverview ? held.length : partition.bridgeCount),
      );
    } else {
      const [members, bridges] = [partition.members(community), partition.bridges(community)];
      const [size, outside] = [partition.size(community), partition.outside[community]];
      const heading = (total, noun, { length }, order) => subheading(
        counted(total, noun), length < total ? `${whole(length)} of them, ${order}` : order,
      );
      list.append(
        heading(size, "member", members, "best connected first"),
        this.#memberList(members, limits.members),
        more("members", members.length),
        heading(outside, "bridge", bridges, "earliest removed first"),
        this.#bridgeTable(partition, bridges.slice(0, limits.bridges), outside),
        more("bridges", bridges.length),
      );
    }
    const bar = element("div", { className: "bar" }, ...this.#heading(partition));
    this.view.replaceChildren(bar, list);
    if (scrolled) list.scrollTop = scrolled;
    // The button that had the focus is gone, and the keyboard must not lose its place.
    if (hadFocus) list.focus({ preventScroll: true });
  }

  #heading(partition) {
    const { community, namedNode } = this.page;
    if (community === null) {
      const order = this.run.isOverview ? "Some, earliest removed first" : "Earliest removed first";
      const hint = `${order}. Click a community or a node for its own.`;
      return [element("h2", {}, "Bridges"), element("span", { className: "quiet" }, hint)];
    }
    const badge = asBadge(element("span", {}), partition, community);
    const holds = namedNode === null ? "" : `holds ${shortened(this.run.keys[namedNode])}`;
    return [
      element("h2", {}, "Community ", badge),
      element("span", { className: "quiet grow" }, holds),
      button("", () => this.page.select(null), "Clear"),
    ];
  }

  #firstBridges(partition, limit) {
    const found = [];
    const wanted = Math.min(limit, partition.bridgeCount);
    for (let edge = 0; found.length < wanted && edge < this.run.sources.length; edge++) {
      if (partition.isBridge(edge)) found.push(edge);
    }
    return found;
  }

  #node(node) {
    return nodeButton(this.run.keys[node], () => this.page.visit(node));
  }

  #memberList(members, limit) {
    const { namedNode } = this.page;
    const listed = [...members.subarray(0, limit)];
    if (namedNode !== null && !listed.includes(namedNode)) listed[limit - 1] = namedNode;
    const list = element("div", { className: "members" });
    for (const node of listed) {
      list.append(Object.assign(this.#node(node), node === namedNode && { ariaCurrent: "true" }));
    }
    return list;
  }

  #bridgeTable(partition, edges, total) {
    const { sources, targets, steps, betweenness, directed } = this.run;
    const none = total ? "The overview holds none of them." : "No edge leads out.";
    if (!edges.length) return element("p", { className: "quiet" }, none);
    const end = (node) => element(
      "td", { className: "text" },
      asBadge(element("span", {}), partition, partition.of[node]), this.#node(node),
    );
    const body = element("tbody", {});
    for (const edge of edges) {
      const ends = [sources[edge], targets[edge]];
      if (!directed && partition.of[ends[1]] === this.page.community) ends.reverse();
      const score = betweenness[edge];
      const rounded = score >= 100 ? whole(Math.round(score)) : score?.toPrecision(3);
      // A refined partition may be crossed by an edge that --stop-after left in place.
      const figures = rounded ? [whole(steps?.[edge] ?? edge + 1), rounded] : ["–", "–"];
      body.append(element("tr", {}, ...ends.map(end), ...figures.map((f) => element("td", {}, f))));
    }
    const headers = [["text", "From"], ["text", "To"], ["step", "Step"], ["figure", "Betweenness"]]
      .map(([className, title]) => element("th", { className, scope: "col" }, title));
    return element("table", {}, element("thead", {}, element("tr", {}, ...headers)), body);
  }
}

function subheading(title, remark) {
  return element("h3", {}, title, " ", element("span", { className: "quiet" }, remark));
}
