// The page's state: a level and a selection. The parts read it, and ask here to change it.

class Page {
  constructor(run) {
    Object.assign(this, { run, level: run.openingLevel, anchor: null, namedNode: null });
    this.dragging = false;
    this.cut = new Cut(run, this.level);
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
    return this.anchor === null ? null : this.cut.of[this.anchor];
  }

  /** Laying rows out is most of a frame's work, so a drag keeps only those that can be seen. */
  rowsOf(wanted) {
    return this.dragging ? Math.min(wanted, Math.ceil(window.innerHeight / 60)) : wanted;
  }

  cutAt(wanted) {
    const level = clamp(wanted, this.run.firstLevel, this.run.lastLevel);
    if (level === this.level) return;
    this.level = level;
    this.refresh();
  }

  /** Select a node's community; if `named`, point out the node too. */
  select(node, { named = false } = {}) {
    [this.anchor, this.namedNode] = [node, named ? node : null];
    this.#show();
    const { cut, community } = this;
    if (node === null) return;
    const id = cut.id(community) ?? "without a label";
    byId("status").textContent = `Community ${id}, ${counted(cut.size(community), "node")}`;
  }

  visit(node) {
    this.select(node, { named: true });
    this.map.camera.visit(node);
  }

  #wireControls() {
    const { run } = this;
    const input = Object.assign(byId("level-input"), { min: run.firstLevel, max: run.lastLevel });
    input.onchange = () => {
      if (input.value !== "") this.cutAt(Math.round(input.valueAsNumber));
      input.value = this.level;
    };
    byId("reset").textContent = `Published: ${whole(run.publishedLevel)}`;
    byId("reset").onclick = () => this.cutAt(run.publishedLevel);
    document.onkeydown = ({ key, target }) => {
      if (key === "Escape" && !target.value) this.select(null);
    };
  }

  #show() {
    const { run, level } = this;
    if (this.cut.level !== level) this.cut = new Cut(run, level);
    const { cut } = this;
    const published = level === run.publishedLevel;
    const error = published ? ` ± ${decimal(run.modularityError)}` : "";
    byId("level").textContent = whole(level);
    byId("modularity").replaceChildren(
      decimal(cut.modularity), element("span", { className: "quiet" }, error),
    );
    byId("largest").textContent = whole(cut.size(cut.bySize[0]));
    byId("bridges").textContent = whole(cut.bridgeCount);
    byId("level-input").value = level;
    byId("reset").ariaDisabled = published;
    for (const part of this.parts) part.show(cut);
  }
}

new Page(withDegrees(JSON.parse(byId("run").textContent)));
