// Tells taps, drags and pinches apart, for a mouse and for fingers.

/** A press that travels fewer pixels than this is a tap. */
const SLOP = 6;

/**
 * Call `tap(point)`, `drag(from, to)`, `pinch(factor, middle)` and `end()`, where they are given.
 * A gesture that the browser takes over to scroll the page calls only `end`.
 * With `sideways`, a finger drags only if it sets off more across than up or down.
 */
function followGestures(view, { tap, drag, pinch, end, sideways = false }) {
  const points = new Map();
  let state = "idle"; // then "pressed", and then "dragging" or "ignored"
  const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);
  const middle = ([x, y], [otherX, otherY]) => [(x + otherX) / 2, (y + otherY) / 2];

  view.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    view.setPointerCapture(event.pointerId);
    points.set(event.pointerId, pointerIn(view, event));
    state = points.size === 1 ? "pressed" : pinch ? "dragging" : "ignored";
  });
  view.addEventListener("pointermove", (event) => {
    const [from, to] = [points.get(event.pointerId), pointerIn(view, event)];
    if (!from) return;
    if (state === "pressed") {
      if (distance(from, to) < SLOP) return;
      const isUpright = Math.abs(to[1] - from[1]) > Math.abs(to[0] - from[0]);
      state = sideways && isUpright && event.pointerType !== "mouse" ? "ignored" : "dragging";
    }
    points.set(event.pointerId, to);
    if (state !== "dragging") return;
    const other = [...points].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return drag(from, to);
    drag(middle(from, other), middle(to, other));
    pinch(Math.max(distance(to, other), 1) / Math.max(distance(from, other), 1), middle(to, other));
  });
  const lift = (event) => {
    const point = points.get(event.pointerId);
    if (!points.delete(event.pointerId)) return;
    if (state === "pressed" && event.type === "pointerup") tap(point);
    if (points.size) return;
    state = "idle";
    end?.();
  };
  view.addEventListener("pointerup", lift);
  view.addEventListener("pointercancel", lift);
}
