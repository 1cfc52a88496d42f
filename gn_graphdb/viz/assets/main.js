// The page's state: a partition and a selection. The parts read it, and ask here to change it.

class Page {
  constructor(run) {
    Object.assign(this, { run, anchor: null, namedNode: null, dragging: false });
    /** A level of the hierarchy, or null for a published partition that is none. */
    this.publishedLevel = run.published.origin === null ? run.published.level : null;
    this.level = run.openingLevel ?? this.publishedLevel;
    this.partition = partitionAt(run, this.level);
    this.map = new NetworkMap(run, this);
    this.parts = [new Curve(run, this), this.map, new CommunityTable(this), new Details(run, this)];
    this.refresh = oncePerFrame(() => this.#show());
    new Search(run, this);
    showChanges(run, this);
    this.#wireControls();
    this.#show();
  }

  /** The selected community, or null. It follows one node, its anchor, from level to level. */
  get community() {
    return this.anchor === null ? null : this.partition.of[this.anchor];
  }

  /** Laying rows out is most of a frame's work, so a drag keeps only those that can be seen. */
  rowsOf(wanted) {
    return this.dragging ? Math.min(wanted, Math.ceil(window.innerHeight / 60)) : wanted;
  }

  /** Show the level that is nearest to the wanted one, of those that the page has. */
  cutAt(wanted) {
    const { firstLevel, lastLevel, offeredLevels } = this.run;
    const level = clamp(wanted, firstLevel, lastLevel);
    const distance = (each) => Math.abs(Math.log(each / level));
    const nearer = (one, other) => (distance(other) < distance(one) ? other : one);
    this.#turnTo(offeredLevels?.reduce(nearer) ?? level);
  }

  /** Select a node's community; if `named`, point out the node too. */
  select(node, { named = false } = {}) {
    [this.anchor, this.namedNode] = [node, named ? node : null];
    this.#show();
    const { partition, community } = this;
    if (node === null) return;
    const id = partition.id(community) ?? "without a label";
    byId("status").textContent = `Community ${id}, ${counted(partition.size(community), "node")}`;
  }

  visit(node) {
    this.select(node, { named: true });
    this.map.camera.visit(node);
  }

  #turnTo(level) {
    if (level === this.level) return;
    this.level = level;
    this.refresh();
  }

  #wireControls() {
    const { run } = this;
    const input = Object.assign(byId("level-input"), { min: run.firstLevel, max: run.lastLevel });
    input.onchange = () => {
      if (input.value !== "") this.cutAt(Math.round(input.valueAsNumber));
      input.value = this.level ?? "";
    };
    byId("reset").textContent = `Published: ${whole(run.published.communities)}`;
    byId("reset").onclick = () => this.#turnTo(this.publishedLevel);
    document.onkeydown = ({ key, target }) => {
      if (key === "Escape" && !target.value) this.select(null);
    };
    if (!run.isOverview) return;
    document.body.classList.add("overview");
    byId("overview").hidden = false;
    byId("overview").textContent =
      "This is an overview. Its figures are those of the whole graph, but it offers only " +
      `${counted(run.offeredLevels.length, "level")}, and its lists and its search know only ` +
      `${whole(run.keys.length)} of the ${counted(run.nodeCount, "node")}. ` +
      "The query commands have the rest.";
  }

  #subject() {
    const { origin } = this.run.published;
    if (this.level === null) return `The published communities, ${origin}`;
    const level = `Level ${whole(this.level)} of the hierarchy`;
    return this.partition.isPublished ? `${level}, as published` : `${level}, not as published`;
  }

  #show() {
    const { run, level } = this;
    if (this.partition.level !== level) this.partition = partitionAt(run, level);
    const { partition } = this;
    const error = partition.isPublished ? ` ± ${decimal(run.published.modularityError)}` : "";
    setText(byId("subject"), this.#subject());
    byId("subject").classList.toggle("published", partition.isPublished);
    byId("level").textContent = whole(partition.communities);
    byId("modularity").replaceChildren(
      decimal(partition.modularity), element("span", { className: "quiet" }, error),
    );
    byId("largest").textContent = whole(partition.size(partition.bySize[0]));
    byId("bridges").textContent = whole(partition.bridgeCount);
    byId("level-input").value = level ?? "";
    byId("reset").ariaDisabled = partition.isPublished;
    for (const part of this.parts) part.show(partition);
  }
}

new Page(prepared(JSON.parse(byId("run").textContent)));
