// The box that finds a node: exact matches first, then keys that start with the text, then others.

class Search {
  static MOST = 8;

  constructor(run, page) {
    Object.assign(this, { run, page, input: byId("search"), list: byId("matches"), found: [] });
    this.input.oninput = () => this.#offer();
    this.input.onblur = () => this.#open(false);
    this.input.onkeydown = (event) => this.#press(event);
    // Otherwise the box loses the focus, and the list closes, before the click arrives.
    this.list.onmousedown = (event) => event.preventDefault();
  }

  #matches(text) {
    const fold = (key) => key.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
    this.folded ??= this.run.keys.map(fold);
    const wanted = fold(text).trim();
    const [exact, alike, starting, holding] = [[], [], [], []];
    for (const node of this.run.byDegree) {
      const at = wanted ? this.folded[node].indexOf(wanted) : -1;
      if (this.run.keys[node] === text) exact.push(node);
      else if (at === 0) (this.folded[node] === wanted ? alike : starting).push(node);
      else if (at > 0) holding.push(node);
    }
    return exact.concat(alike, starting, holding);
  }

  #offer() {
    const { partition } = this.page;
    const all = this.#matches(this.input.value);
    this.found = all.slice(0, Search.MOST);
    const options = this.found.map((node, index) => element(
      "li",
      { id: `match-${index}`, role: "option", onclick: () => this.#choose(node) },
      asBadge(element("span", {}), partition, partition.of[node]),
      " ",
      element("bdi", {}, this.run.keys[node]),
    ));
    const left = all.length - this.found.length;
    const none = this.run.isOverview ? "No node of the overview matches." : "No node matches.";
    const remark = all.length ? left && `${whole(left)} more: keep typing` : none;
    if (remark) options.push(element("li", { className: "quiet", role: "presentation" }, remark));
    this.list.replaceChildren(...options);
    this.#open(this.input.value !== "");
    this.#activate(0);
  }

  #press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (this.list.hidden) this.#offer();
    else if (step) this.#activate(clamp(this.active + step, 0, this.found.length - 1));
    if (!step && this.found.length) this.#choose(this.found[this.active]);
  }

  #activate(active) {
    this.active = active;
    this.found.forEach((_, index) => (this.list.children[index].ariaSelected = index === active));
    this.input.setAttribute("aria-activedescendant", this.found.length ? `match-${active}` : "");
  }

  #choose(node) {
    this.#open(false);
    this.page.visit(node);
  }

  #open(open) {
    this.list.hidden = !open;
    this.input.ariaExpanded = open;
  }
}
