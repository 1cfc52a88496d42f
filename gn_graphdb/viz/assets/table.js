// The sortable table of communities. It holds only the first rows, and reuses them between levels.

class CommunityTable {
  static PAGE = 50;

  /** `value` gives a community's figure; columns that `rise` sort upwards first. */
  static COLUMNS = [
    { name: "id", title: "Id", rise: true, value: (cut, c) => cut.id(c) ?? Number.MAX_VALUE },
    {
      name: "hub", title: "Hub", rise: true, value: (cut, c) => cut.run.ranks[cut.hubs[c]],
      help: "The member with most edges",
    },
    { name: "size", title: "Nodes", format: whole, value: (cut, c) => cut.size(c) },
    {
      name: "inside", title: "Inside", format: whole, value: (cut, c) => cut.inside[c],
      help: "Edges with both ends in the community",
    },
    {
      name: "outside", title: "Bridges", format: whole, value: (cut, c) => cut.outside[c],
      help: "Edges to other communities",
    },
    {
      name: "share", title: "Q", format: decimal, value: (cut, c) => cut.share(c),
      help: "The community's share of modularity",
    },
    {
      name: "conductance", title: "Conductance", format: decimal,
      value: (cut, c) => cut.conductance(c),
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
      page.select(community === page.community ? null : page.cut.starts[community]);
      byId("details").scrollIntoView({ block: "nearest" });
    };
    byId("more").onclick = () => {
      this.limit *= 4;
      this.show(page.cut);
    };
  }

  show(cut) {
    if (cut !== this.cut) this.limit = CommunityTable.PAGE;
    this.cut = cut;
    this.shown = this.#sorted(cut).subarray(0, this.page.rowsOf(this.limit));
    const body = this.table.tBodies[0];
    while (body.rows.length > this.shown.length) body.deleteRow(-1);
    while (body.rows.length < this.shown.length) body.append(this.#emptyRow());
    this.shown.forEach((community, index) => this.#fill(body.rows[index], cut, community));
    CommunityTable.COLUMNS.forEach((column, index) => {
      const direction = this.rising ? "ascending" : "descending";
      this.headers[index].ariaSort = column === this.column ? direction : null;
    });
    byId("more").hidden = cut.level <= this.limit;
    byId("more").textContent = `Show more (${whole(cut.level - this.limit)} left)`;
    byId("table-note").textContent = this.#note(cut);
  }

  #note({ run, level }) {
    if (level !== run.publishedLevel) return "Not the published level: ids count by size.";
    if (!run.ids.includes(null)) return "As published.";
    return `As published. Grey: under ${whole(run.minSize)} nodes, no label.`;
  }

  #sortBy(column) {
    this.rising = column === this.column ? !this.rising : Boolean(column.rise);
    this.column = column;
    this.show(this.page.cut);
  }

  #sorted(cut) {
    if (this.column.name === "size" && !this.rising) return cut.bySize;
    const sign = this.rising ? 1 : -1;
    const values = Float64Array.from(cut.labels, (_, c) => sign * this.column.value(cut, c));
    // Plain numbers sort natively, so only the rows that can be shown need comparing here.
    const last = values.slice().sort()[Math.min(this.limit, cut.level) - 1];
    const better = cut.bySize.filter((community) => values[community] < last);
    const tied = cut.bySize.filter((community) => values[community] === last);
    better.sort((one, other) => values[one] - values[other]);
    return Int32Array.from([...better, ...tied.subarray(0, this.limit)]);
  }

  #emptyRow() {
    const cells = this.headers.map(({ className }) => element("td", { className }));
    cells[0].append(button("badge", null));
    cells[1].append(element("bdi", {}));
    return element("tr", {}, ...cells);
  }

  #fill(row, cut, community) {
    const selected = community === this.page.community;
    row.className = selected ? "selected" : "";
    const badge = asBadge(row.cells[0].firstChild, cut, community);
    badge.ariaPressed = selected;
    badge.ariaLabel = `Community ${cut.id(community) ?? "without a label"}`;
    row.cells[1].title = cut.run.keys[cut.hubs[community]];
    setText(row.cells[1].firstChild, row.cells[1].title);
    CommunityTable.COLUMNS.forEach(({ format, value }, index) => {
      if (format) setText(row.cells[index], format(value(cut, community)));
    });
  }
}
