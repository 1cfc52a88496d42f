// The page's state: a partition and a selection. The parts read it, and ask here to change it.

class Page {
  #tiers = [];

  constructor(run) {
    Object.assign(this, { run, anchor: null, namedNode: null, dragging: false });
    theme.read(run);
    /** The graph that the levels are of, which may be older than that of the published tiers. */
    this.divided = run.divided ? prepared({ ...run, ...run.divided }) : run;
    /** A level of the hierarchy, or null for published communities that are none. */
    this.publishedLevel = run.published.origin === null ? run.published.level : null;
    this.tier = run.openingTier;
    this.level = this.tier ? null : run.openingLevel ?? this.publishedLevel;
    this.refresh = oncePerFrame(() => this.#show());
    const colouring = new Colouring(run, this.refresh);
    this.map = new NetworkMap(this, colouring);
    this.parts = [
      new Summary(run), new TierControls(run, this), new CommunityTable(this), new Details(this),
      new Curve(run, this), colouring, this.map,
    ];
    new Search(this);
    showChanges(run, this);
    this.#wireControls();
    this.#show();
  }

  /** The selected community, or null. It follows one node, its anchor, from level to level. */
  get community() {
    return this.anchor === null ? null : this.partition.of[this.anchor];
  }

  partitionOfTier(tier) {
    const level = tier === 0 ? this.publishedLevel : null;
    return (this.#tiers[tier] ??= partitionAt(this.run, level, tier));
  }

  /** Laying rows out is most of a frame's work, so a drag keeps only those that can be seen. */
  rowsOf(wanted) {
    return this.dragging ? Math.min(wanted, Math.ceil(window.innerHeight / 45)) : wanted;
  }

  /** Show the level that is nearest to the wanted one, of those that the page has. */
  cutAt(wanted) {
    const { firstLevel, lastLevel, offeredLevels } = this.run;
    const bounded = clamp(wanted, firstLevel, lastLevel);
    const distance = (each) => Math.abs(Math.log(each / bounded));
    const nearer = (one, other) => (distance(other) < distance(one) ? other : one);
    const level = offeredLevels?.reduce(nearer) ?? bounded;
    if (level === this.level) return;
    [this.level, this.tier] = [level, 0];
    this.refresh();
  }

  /** Show a tier of the published communities, and perhaps select a node's community on it. */
  turnToTier(wanted, node = null) {
    this.tier = clamp(wanted, 0, this.run.lastTier);
    this.level = this.tier === 0 ? this.publishedLevel : null;
    if (node !== null) [this.anchor, this.namedNode] = [node, null];
    this.#show();
    this.#announce();
    this.#frame();
  }

  /** Select a node's community; if `named`, point out the node too. */
  select(node, { named = false } = {}) {
    [this.anchor, this.namedNode] = [node, named ? node : null];
    this.#show();
    this.#announce();
    if (!named) this.#frame();
  }

  /** Select a node, and move the map to it or, if it is not drawn, to its community. */
  visit(node) {
    this.select(node, { named: true });
    if (this.partition.graph.x[node] === null) this.#frame();
    else this.map.camera.visit(node);
  }

  /** Scroll the page so that the map and the start of the details can be seen. */
  bringIntoView() {
    if (isOneColumn()) byId("map-card").scrollIntoView();
    else byId("map-card").scrollIntoView({ block: "nearest" });
    const start = byId("node") ?? byId("details").firstElementChild;
    start.scrollIntoView({ block: "nearest" });
  }

  #frame() {
    if (this.community !== null) this.map.camera.frame(this.partition.members(this.community));
  }

  #announce() {
    const { partition, community } = this;
    byId("status").textContent = community === null
      ? counted(partition.communities, "community")
      : `Community ${partition.id(community) ?? "without a label"}, ` +
        `${titleOf(partition, community)}, ${counted(partition.size(community), "node")}`;
  }

  #wireControls() {
    const { run } = this;
    const input = Object.assign(byId("level-input"), { min: run.firstLevel, max: run.lastLevel });
    input.onchange = () => {
      if (input.value !== "") this.cutAt(Math.round(input.valueAsNumber));
      input.value = this.level ?? "";
    };
    byId("reset").textContent = `Published: ${whole(run.published.communities)}`;
    byId("reset").onclick = () => this.turnToTier(0);
    document.onkeydown = ({ key, target }) => {
      if (key === "Escape" && !target.value) this.select(null);
    };
    theme.darkness.onchange = () => {
      theme.read(run);
      this.map.redraw();
      this.refresh();
    };
  }

  /** Take up the wanted partition. If it is of the other graph, the selection follows by key. */
  #updatePartition() {
    const { level, tier, partition: before } = this;
    if (before?.level === level && before.tier === tier) return;
    const isPublished = tier > 0 || level === this.publishedLevel;
    this.partition = isPublished ? this.partitionOfTier(tier) : partitionAt(this.divided, level, 0);
    if (this.anchor === null || before.graph === this.partition.graph) return;
    const node = this.partition.graph.keys.indexOf(before.graph.keys[this.anchor]);
    this.anchor = node < 0 ? null : node;
    this.namedNode = this.namedNode === null ? null : this.anchor;
  }

  #show() {
    this.#updatePartition();
    byId("level-input").value = this.level ?? "";
    byId("reset").ariaDisabled = this.partition.isPublished && this.tier === 0;
    for (const part of this.parts) part.show(this.partition);
  }
}

new Page(prepared(JSON.parse(byId("run").textContent)));
