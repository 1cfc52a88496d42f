// The sortable table of communities. It holds only the first rows, and reuses them between levels.

class CommunityTable {
  static PAGE = 50;

  /** `value` gives the figure of one community of all; columns that `rise` sort upwards first. */
  static COLUMNS = [
    { name: "id", title: "Id", rise: true, value: (all, c) => all.id(c) ?? Number.MAX_VALUE },
    { name: "title", title: "Community", rise: true, value: titleRank },
    { name: "size", title: "Nodes", format: whole, value: (all, c) => all.size(c) },
    { name: "inside", title: "Inside", format: whole, value: (all, c) => all.inside[c] },
    { name: "outside", title: "Bridges", format: whole, value: (all, c) => all.outside[c] },
    { name: "share", title: "Q", format: decimal, value: (all, c) => all.share(c) },
    {
      name: "conductance", title: "Conductance", format: decimal,
      value: (all, c) => all.conductance(c),
    },
  ];

  constructor(page) {
    Object.assign(this, { page, table: byId("communities"), limit: CommunityTable.PAGE });
    this.headers = CommunityTable.COLUMNS.map((column) => {
      const sort = button("", () => this.#sortBy(column), column.title);
      const className = `${column.name} ${column.format ? "" : "text"}`;
      return element("th", { className, scope: "col" }, sort);
    });
    this.table.tHead.rows[0].append(...this.headers);
    [this.column, this.rising] = [CommunityTable.COLUMNS[2], false];
    this.table.tBodies[0].onclick = ({ target, detail }) => {
      const community = this.shown[target.closest("tr").sectionRowIndex];
      page.select(community === page.community ? null : page.partition.anchor(community));
      // The keyboard's place must stay on the screen, so only a pointer scrolls to the result.
      if (detail > 0 && page.community !== null) page.bringIntoView();
    };
    byId("singles").lastElementChild.onclick = () => {
      this.listsSingles = !this.listsSingles;
      this.show(page.partition);
    };
    byId("more").onclick = () => {
      const firstNew = this.limit;
      this.limit *= 4;
      this.show(page.partition);
      this.table.tBodies[0].rows[firstNew].querySelector("button").focus();
    };
  }

  show(partition) {
    const { community } = this.page;
    const isNewChoice = partition !== this.partition || community !== this.community;
    if (partition !== this.partition) this.limit = CommunityTable.PAGE;
    Object.assign(this, { partition, community });
    const isFolded = partition.singles > 0 && !this.listsSingles;
    const rows = partition.communities - (isFolded ? partition.singles : 0);
    const listed = partition.bySize.subarray(0, rows);
    this.shown = this.#sorted(partition, listed).subarray(0, this.page.rowsOf(this.limit));
    const body = this.table.tBodies[0];
    while (body.rows.length > this.shown.length) body.deleteRow(-1);
    while (body.rows.length < this.shown.length) body.append(this.#emptyRow());
    this.shown.forEach((each, index) => this.#fill(body.rows[index], partition, each));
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
    toggle.hidden = partition.graph.isOverview;
    const chosen = body.rows[this.shown.indexOf(community)];
    if (isNewChoice && chosen) scrollWithin(this.table.parentElement, chosen);
  }

  #note({ graph, isPublished, bySize, communities, singles }) {
    return [
      !isPublished && "Not as published: ids count by size.",
      isPublished && graph.published.unlabelledNodes > 0 &&
        `Grey: under ${whole(graph.minSize)} nodes, no label.`,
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
    cells[1].append(isolated(""), isolated("", "quiet"));
    return element("tr", {}, ...cells);
  }

  #fill(row, partition, community) {
    const selected = community === this.page.community;
    row.className = selected ? "selected" : "";
    const chooser = asBadge(row.cells[0].firstChild, partition, community);
    const title = titleOf(partition, community);
    chooser.ariaPressed = selected;
    chooser.ariaLabel = `Community ${partition.id(community) ?? "without a label"}, ${title}`;
    setText(row.cells[1].firstChild, title);
    setText(row.cells[1].lastChild, profileOf(partition, community).slice(1, 3).join(" · "));
    CommunityTable.COLUMNS.forEach(({ format, value }, index) => {
      if (format) setText(row.cells[index], format(value(partition, community)));
    });
  }
}

/** Return a community's place among those of the table, when they are sorted by title. */
function titleRank(partition, community) {
  if (!partition.titleRanks) {
    const { compare } = new Intl.Collator(undefined, { numeric: true });
    const titled = Array.from(partition.bySize, (each) => [each, titleOf(partition, each)]);
    titled.sort((one, other) => compare(one[1], other[1]));
    partition.titleRanks = new Map(titled.map(([each], rank) => [each, rank]));
  }
  return partition.titleRanks.get(community);
}
