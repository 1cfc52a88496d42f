// Which part of the layout the map shows, and the controls that change it.

class Camera {
  static PADDING = 12;
  static LARGEST_UNIT = 44;
  /** From this many pixels between two nodes, there is room for names. */
  static UNIT_FOR_NAMES = 10;

  /** `changed` follows each move; `tapped` gets the point of a press that made none. */
  constructor(view, changed, tapped) {
    Object.assign(this, { view, changed });
    byId("zoom-in").onclick = () => this.#zoomBy(1.6);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / 1.6);
    byId("zoom-fit").onclick = () => this.#zoomBy(0);
    followGestures(view, {
      tap: tapped,
      drag: (from, to) => this.zoom > 1 && this.#moveBy(from[0] - to[0], from[1] - to[1]),
      pinch: (factor, middle) => this.#zoomBy(factor, middle),
    });
    // A plain wheel scrolls the page. Pinching a touchpad arrives as a wheel with Ctrl.
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), pointerIn(view, event));
    };
    view.addEventListener("wheel", wheel, { passive: false });
    this.#followKeys();
    new ResizeObserver(() => this.#measure()).observe(view);
  }

  /** Show all of a graph. */
  lookAt(graph) {
    Object.assign(this, { graph, zoom: 1 });
    this.drawn = graph.byDegree.filter((node) => graph.x[node] !== null);
    this.extent = this.#extentOf(this.drawn);
    this.centre = this.extent.map(([least, most]) => (least + most) / 2);
    this.#measure();
  }

  /** Pixels for the least distance between two nodes. */
  get unit() {
    return this.fittedUnit * this.zoom;
  }

  /** Return each node's place on the screen; NaN for a node that is not drawn. */
  project() {
    const along = (values, centre, side) =>
      Float32Array.from(values, (value) => ((value ?? NaN) - centre) * this.unit + side / 2);
    const { x, y } = this.graph;
    return [along(x, this.centre[0], this.width), along(y, this.centre[1], this.height)];
  }

  /** Come close enough to a node to read its name. */
  visit(node) {
    if (this.graph.x[node] === null) return;
    if (this.unit < Camera.UNIT_FOR_NAMES) this.zoom = 18 / this.fittedUnit;
    this.centre = [this.graph.x[node], this.graph.y[node]];
    this.#moveBy(0, 0);
  }

  /** Bring nodes into view, unless they are all in it and large enough to see. */
  frame(nodes) {
    const drawn = nodes.filter((node) => this.graph.x[node] !== null);
    if (!drawn.length) return;
    const extent = this.#extentOf(drawn);
    const isInView = [this.width, this.height].every((side, axis) =>
      extent[axis].every((value) => Math.abs(value - this.centre[axis]) * this.unit < side / 2));
    const isVisible = this.unit >= Camera.UNIT_FOR_NAMES || drawn.length * this.unit ** 2 > 1500;
    if (isInView && isVisible) return;
    this.zoom = Math.max(Math.min(0.85 * this.#unitFor(extent), 22) / this.fittedUnit, 1);
    this.centre = extent.map(([least, most]) => (least + most) / 2);
    this.#moveBy(0, 0);
  }

  #extentOf(nodes) {
    return [this.graph.x, this.graph.y].map((values) => [
      nodes.reduce((least, node) => Math.min(least, values[node]), Infinity),
      nodes.reduce((most, node) => Math.max(most, values[node]), -Infinity),
    ]);
  }

  #unitFor([across, down]) {
    const room = (side, [least, most]) => (side - Camera.PADDING) / (most - least + 1);
    return Math.min(room(this.width * 0.94, across), room(this.height, down));
  }

  #measure() {
    [this.width, this.height] = [this.view.clientWidth, this.view.clientHeight];
    this.fittedUnit = clamp(this.#unitFor(this.extent), 0.01, Camera.LARGEST_UNIT);
    this.#zoomBy(1);
  }

  #zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.unit;
    this.zoom = clamp(this.zoom * factor, 1, (2 * Camera.LARGEST_UNIT) / this.fittedUnit);
    const drift = this.unit / before - 1;
    this.#moveBy((x - this.width / 2) * drift, (y - this.height / 2) * drift);
  }

  #moveBy(...pixels) {
    this.centre = this.extent.map(([least, most], axis) => (this.zoom === 1
      ? (least + most) / 2
      : clamp(this.centre[axis] + pixels[axis] / this.unit, least, most)));
    this.view.classList.toggle("zoomed", this.zoom > 1);
    this.changed();
  }

  #followKeys() {
    this.view.onkeydown = (event) => {
      const act = {
        ArrowLeft: () => this.#moveBy(-60, 0),
        ArrowRight: () => this.#moveBy(60, 0),
        ArrowUp: () => this.#moveBy(0, -60),
        ArrowDown: () => this.#moveBy(0, 60),
        "+": () => this.#zoomBy(1.6),
        "-": () => this.#zoomBy(1 / 1.6),
      }[event.key];
      if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      act();
    };
  }
}
