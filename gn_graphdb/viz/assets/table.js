// The sortable table of communities. It holds only the first rows, and reuses them between levels.

class CommunityTable {
  static PAGE = 50;

  /** `value` gives the figure of one community of all; columns that `rise` sort upwards first. */
  static COLUMNS = [
    { name: "id", title: "Id", rise: true, value: (all, c) => all.id(c) ?? Number.MAX_VALUE },
    {
      name: "hub", title: "Hub", rise: true, value: (all, c) => all.run.ranks[all.hubs[c]],
      help: "The member with most edges",
    },
    { name: "size", title: "Nodes", format: whole, value: (all, c) => all.size(c) },
    {
      name: "inside", title: "Inside", format: whole, value: (all, c) => all.inside[c],
      help: "Edges with both ends in the community",
    },
    {
      name: "outside", title: "Bridges", format: whole, value: (all, c) => all.outside[c],
      help: "Edges to other communities",
    },
    {
      name: "share", title: "Q", format: decimal, value: (all, c) => all.share(c),
      help: "The community's share of modularity",
    },
    {
      name: "conductance", title: "Conductance", format: decimal,
      value: (all, c) => all.conductance(c),
      help: "The share of its edge ends that lead out: the lower, the better separated",
    },
  ];

  constructor(page) {
    Object.assign(this, { page, table: byId("communities"), limit: CommunityTable.PAGE });
    this.headers = CommunityTable.COLUMNS.map((column) => {
      const sort = button("", () => this.#sortBy(column), column.title);
      const className = `${column.name} ${column.format ? "" : "text"}`;
      return element("th", { className, scope: "col", title: column.help ?? "" }, sort);
    });
    this.table.tHead.rows[0].append(...this.headers);
    [this.column, this.rising] = [CommunityTable.COLUMNS[2], false];
    this.table.tBodies[0].onclick = ({ target }) => {
      const community = this.shown[target.closest("tr").sectionRowIndex];
      page.select(community === page.community ? null : page.partition.anchor(community));
      byId("details").scrollIntoView({ block: "nearest" });
    };
    byId("singles").lastElementChild.onclick = () => {
      this.listsSingles = !this.listsSingles;
      this.show(page.partition);
    };
    byId("more").onclick = () => {
      this.limit *= 4;
      this.show(page.partition);
    };
  }

  show(partition) {
    if (partition !== this.partition) this.limit = CommunityTable.PAGE;
    this.partition = partition;
    const isFolded = partition.singles > 0 && !this.listsSingles;
    const rows = partition.communities - (isFolded ? partition.singles : 0);
    const listed = partition.bySize.subarray(0, rows);
    this.shown = this.#sorted(partition, listed).subarray(0, this.page.rowsOf(this.limit));
    const body = this.table.tBodies[0];
    while (body.rows.length > this.shown.length) body.deleteRow(-1);
    while (body.rows.length < this.shown.length) body.append(this.#emptyRow());
    this.shown.forEach((community, index) => this.#fill(body.rows[index], partition, community));
    CommunityTable.COLUMNS.forEach((column, index) => {
      const direction = this.rising ? "ascending" : "descending";
      this.headers[index].ariaSort = column === this.column ? direction : null;
    });
    byId("more").hidden = listed.length <= this.limit;
    byId("more").textContent = `Show more (${whole(listed.length - this.limit)} left)`;
    byId("table-note").textContent = this.#note(partition);
    const [count, toggle] = byId("singles").children;
    byId("singles").hidden = partition.singles === 0;
    setText(count, counted(partition.singles, "single node"));
    setText(toggle, isFolded ? "List them" : "Fold them");
    toggle.hidden = partition.run.isOverview;
  }

  #note({ run, isPublished, bySize, communities, singles }) {
    return [
      isPublished ? "As published." : "Not as published: ids count by size.",
      isPublished && run.published.hasUnlabelled &&
        `Grey: under ${whole(run.minSize)} nodes, no label.`,
      bySize.length < communities - singles && `The ${whole(bySize.length)} largest are listed.`,
    ].filter(Boolean).join(" ");
  }

  #sortBy(column) {
    this.rising = column === this.column ? !this.rising : Boolean(column.rise);
    this.column = column;
    this.show(this.page.partition);
  }

  #sorted(partition, listed) {
    if (this.column.name === "size" && !this.rising) return listed;
    const sign = this.rising ? 1 : -1;
    const values = new Float64Array(partition.sizes.length).fill(Infinity);
    for (const each of listed) values[each] = sign * this.column.value(partition, each);
    // Plain numbers sort natively, so only the rows that can be shown need comparing here.
    const last = values.slice().sort()[Math.min(this.limit, listed.length) - 1];
    const better = listed.filter((community) => values[community] < last);
    const tied = listed.filter((community) => values[community] === last);
    better.sort((one, other) => values[one] - values[other]);
    return Int32Array.from([...better, ...tied.subarray(0, this.limit)]);
  }

  #emptyRow() {
    const cells = this.headers.map(({ className }) => element("td", { className }));
    cells[0].append(button("badge", null));
    cells[1].append(element("bdi", {}));
    return element("tr", {}, ...cells);
  }

  #fill(row, partition, community) {
    const selected = community === this.page.community;
    row.className = selected ? "selected" : "";
    const badge = asBadge(row.cells[0].firstChild, partition, community);
    badge.ariaPressed = selected;
    badge.ariaLabel = `Community ${partition.id(community) ?? "without a label"}`;
    row.cells[1].title = partition.run.keys[partition.hubs[community]];
    setText(row.cells[1].firstChild, row.cells[1].title);
    CommunityTable.COLUMNS.forEach(({ format, value }, index) => {
      if (format) setText(row.cells[index], format(value(partition, community)));
    });
  }
}
