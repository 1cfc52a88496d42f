// The box that finds a node, and its list of matches.

class Search {
  static MOST = 8;

  constructor(page) {
    Object.assign(this, { page, input: byId("search"), list: byId("matches"), found: [] });
    this.input.oninput = () => this.#offer();
    this.input.onblur = () => this.#open(false);
    this.input.onkeydown = (event) => this.#press(event);
    // Otherwise the box loses the focus, and the list closes, before the click arrives.
    this.list.onmousedown = (event) => event.preventDefault();
  }

  #offer() {
    const { partition } = this.page;
    const { graph } = partition;
    const { nodes, exact } = matchingNodes(graph, this.input.value);
    this.found = nodes.slice(0, Search.MOST);
    const options = this.found.map((node, index) => element(
      "li",
      { id: `match-${index}`, role: "option", onclick: () => this.#choose(node) },
      badge(partition, partition.of[node]),
      element("span", {}, ...nodeText(graph, node, { withKey: true })),
    ));
    const remark = (text) => element("li", { className: "quiet", role: "presentation" }, text);
    // The wanted node may be one that an overview lacks, so Enter must not open a lookalike.
    const isUncertain = graph.isOverview && !exact;
    const lacks = "The overview holds no node with exactly this key or name. `query node` has all.";
    const left = nodes.length - this.found.length;
    this.options = options;
    this.list.replaceChildren(
      isUncertain ? remark(lacks) : nodes.length ? "" : remark("No node matches."),
      ...options,
      left ? remark(`${whole(left)} more: keep typing`) : "",
    );
    this.#open(this.input.value !== "");
    this.#activate(isUncertain ? -1 : 0);
    // A phone's keyboard covers the lower half of the screen.
    if (isOneColumn()) byId("map-card").scrollIntoView();
    else this.list.scrollIntoView({ block: "nearest" });
  }

  #press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (this.list.hidden) this.#offer();
    else if (step) this.#activate(clamp(this.active + step, 0, this.found.length - 1));
    if (!step && this.active in this.found) this.#choose(this.found[this.active]);
  }

  #activate(active) {
    this.active = active;
    this.options.forEach((option, index) => (option.ariaSelected = index === active));
    this.input.setAttribute("aria-activedescendant", this.options[active]?.id ?? "");
  }

  #choose(node) {
    this.#open(false);
    this.page.visit(node);
    // Moving the focus to the result puts a phone's keyboard away.
    if (isOneColumn()) byId("node").focus({ preventScroll: true });
    this.page.bringIntoView();
  }

  #open(open) {
    this.list.hidden = !open;
    this.input.ariaExpanded = open;
  }
}
