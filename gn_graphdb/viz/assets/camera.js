// Which part of the layout the map shows, and the gestures that change it.

class Camera {
  static PADDING = 12;
  static LARGEST_UNIT = 44;

  /** `changed` follows each move; `clicked` gets the point of a press that made none. */
  constructor(run, view, changed, clicked) {
    Object.assign(this, { run, view, changed, zoom: 1 });
    this.drawn = run.byDegree.filter((node) => run.x[node] !== null);
    const extent = (values) => [
      this.drawn.reduce((least, node) => Math.min(least, values[node]), Infinity),
      this.drawn.reduce((most, node) => Math.max(most, values[node]), -Infinity),
    ];
    [this.across, this.down] = [extent(run.x), extent(run.y)];
    this.centre = [this.across, this.down].map(([least, most]) => (least + most) / 2);

    byId("zoom-in").onclick = () => this.#zoomBy(1.6);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / 1.6);
    byId("zoom-fit").onclick = () => this.#zoomBy(0);
    this.#followPointer(clicked);
    this.#followKeys();
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      const room = (side, [least, most]) => (side - Camera.PADDING) / (most - least + 1);
      const fits = Math.min(room(this.width * 0.94, this.across), room(this.height, this.down));
      this.fittedUnit = clamp(fits, 0.01, Camera.LARGEST_UNIT);
      this.#zoomBy(1);
    }).observe(view);
  }

  /** Pixels for the least distance between two nodes. */
  get unit() {
    return this.fittedUnit * this.zoom;
  }

  /** Return each node's place on the screen; NaN for a node that is not drawn. */
  project() {
    const along = (values, centre, side) =>
      Float32Array.from(values, (value) => ((value ?? NaN) - centre) * this.unit + side / 2);
    const { x, y } = this.run;
    return [along(x, this.centre[0], this.width), along(y, this.centre[1], this.height)];
  }

  /** Come close enough to a node to read its name. */
  visit(node) {
    if (this.run.x[node] === null) return;
    if (this.unit < 10) this.zoom = 18 / this.fittedUnit;
    this.centre = [this.run.x[node], this.run.y[node]];
    this.#moveBy(0, 0);
  }

  #zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.unit;
    this.zoom = clamp(this.zoom * factor, 1, (2 * Camera.LARGEST_UNIT) / this.fittedUnit);
    const drift = this.unit / before - 1;
    this.#moveBy((x - this.width / 2) * drift, (y - this.height / 2) * drift);
  }

  #moveBy(right, down) {
    const within = (value, [least, most]) =>
      this.zoom === 1 ? (least + most) / 2 : clamp(value, least, most);
    this.centre = [
      within(this.centre[0] + right / this.unit, this.across),
      within(this.centre[1] + down / this.unit, this.down),
    ];
    this.view.classList.toggle("zoomed", this.zoom > 1);
    this.changed();
  }

  #followPointer(clicked) {
    const { view } = this;
    let [last, travelled] = [null, 0];
    view.addEventListener("pointerdown", (event) => {
      view.setPointerCapture(event.pointerId);
      [last, travelled] = [pointerIn(view, event), 0];
    });
    view.addEventListener("pointermove", (event) => {
      if (!view.hasPointerCapture(event.pointerId) || this.zoom === 1) return;
      const [x, y] = pointerIn(view, event);
      travelled += Math.hypot(x - last[0], y - last[1]);
      this.#moveBy(last[0] - x, last[1] - y);
      last = [x, y];
    });
    view.onclick = (event) => {
      if (travelled < 5) clicked(pointerIn(view, event));
    };
    // A plain wheel scrolls the page. Pinching a touchpad arrives as a wheel with Ctrl.
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), pointerIn(view, event));
    };
    view.addEventListener("wheel", wheel, { passive: false });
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
