// The members and bridges of the chosen community or, until one is chosen, the level's bridges.

class Details {
  static MEMBERS = 40;
  static BRIDGES = 20;

  constructor(run, page) {
    Object.assign(this, { run, page, view: byId("details") });
  }

  show(cut, limits = { members: Details.MEMBERS, bridges: this.page.rowsOf(Details.BRIDGES) }) {
    const { community } = this.page;
    const hadFocus = this.view.contains(document.activeElement);
    const scrolled = limits.grown ? this.view.querySelector(".scroll").scrollTop : 0;
    const more = (name, total) => {
      const grow = () => this.show(cut, { ...limits, [name]: limits[name] * 10, grown: true });
      const left = total - limits[name];
      return left > 0 ? button("more", grow, `Show more ${name} (${whole(left)} left)`) : "";
    };
    const list = element("div", { className: "scroll", tabIndex: -1 });
    if (community === null) {
      const first = this.#firstBridges(cut, limits.bridges);
      list.append(this.#bridgeTable(cut, first), more("bridges", cut.bridgeCount));
    } else {
      const [members, bridges] = [cut.members(community), cut.bridges(community)];
      list.append(
        subheading(counted(members.length, "member"), "best connected first"),
        this.#memberList(members, limits.members),
        more("members", members.length),
        subheading(counted(bridges.length, "bridge"), "earliest removed first"),
        this.#bridgeTable(cut, bridges.slice(0, limits.bridges)),
        more("bridges", bridges.length),
      );
    }
    this.view.replaceChildren(element("div", { className: "bar" }, ...this.#heading(cut)), list);
    if (scrolled) list.scrollTop = scrolled;
    // The button that had the focus is gone, and the keyboard must not lose its place.
    if (hadFocus) list.focus({ preventScroll: true });
  }

  #heading(cut) {
    const { community, namedNode } = this.page;
    if (community === null) {
      const hint = "Earliest removed first. Click a community or a node for its own.";
      return [element("h2", {}, "Bridges"), element("span", { className: "quiet" }, hint)];
    }
    const badge = asBadge(element("span", {}), cut, community);
    const holds = namedNode === null ? "" : `holds ${shortened(this.run.keys[namedNode])}`;
    return [
      element("h2", {}, "Community ", badge),
      element("span", { className: "quiet grow" }, holds),
      button("", () => this.page.select(null), "Clear"),
    ];
  }

  #firstBridges(cut, limit) {
    const found = [];
    for (let edge = 0; found.length < Math.min(limit, cut.bridgeCount); edge++) {
      if (this.run.cutLevels[edge] <= cut.level) found.push(edge);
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

  #bridgeTable(cut, edges) {
    const { sources, targets, betweenness, directed } = this.run;
    if (!edges.length) return element("p", { className: "quiet" }, "No edge leads out.");
    const end = (node) => element(
      "td", { className: "text" },
      asBadge(element("span", {}), cut, cut.of[node]), this.#node(node),
    );
    const body = element("tbody", {});
    for (const edge of edges) {
      const ends = [sources[edge], targets[edge]];
      if (!directed && cut.of[ends[1]] === this.page.community) ends.reverse();
      const score = betweenness[edge];
      const rounded = score >= 100 ? whole(Math.round(score)) : score.toPrecision(3);
      const figures = [whole(edge + 1), rounded];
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
