// What the map's colours stand for: the communities, or one described attribute with its legend.

class Colouring {
  constructor(run, changed) {
    const menu = (this.menu = byId("colour-by"));
    byId("colouring").hidden = !run.attributes.length;
    menu.append(...run.attributes.map(({ name }) => element("option", {}, name)));
    menu.selectedIndex = 0; // a browser may restore an earlier choice
    menu.onchange = changed;
  }

  /** The graph's attribute that is chosen, or undefined for the communities. */
  attributeOf(graph) {
    return graph.attributes[this.menu.selectedIndex - 1];
  }

  /** Return a function from a node to its index in the theme's fills. */
  fillOf(partition) {
    const attribute = this.attributeOf(partition.graph);
    if (attribute) return (node) => attribute.fills[attribute.of[node]];
    return (node) => partition.colour(partition.of[node]);
  }

  show({ graph }) {
    const lines = (this.attributeOf(graph)?.legend ?? []).map(([text, nodes, fill]) => {
      const swatch = element("span", { className: "swatch" });
      swatch.style.background = theme.fills[fill];
      return element("li", {}, swatch, " ", isolated(text), " ", quiet(whole(nodes)));
    });
    byId("legend").replaceChildren(...lines);
  }
}
