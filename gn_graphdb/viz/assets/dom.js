// Small helpers for the page. Users' text reaches it only as text nodes and canvas strokes.

const FONT = 'system-ui, "Segoe UI", "Liberation Sans", sans-serif';

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const whole = new Intl.NumberFormat("en").format;
const decimal = (value) => (Math.abs(value) < 0.0005 ? 0 : value).toFixed(3);

function counted(count, noun) {
  const plural = noun.endsWith("y") ? `${noun.slice(0, -1)}ies` : `${noun}s`;
  return `${whole(count)} ${count === 1 ? noun : plural}`;
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(className, onclick, ...children) {
  return element("button", { type: "button", className, onclick }, ...children);
}

const quiet = (text) => element("span", { className: "quiet" }, text);
const subheading = (title, remark) => element("h3", {}, title, " ", quiet(remark));

/** Whether the sections stand one below the other, as on a phone. */
const isOneColumn = () => byId("map-card").offsetLeft === byId("table-card").offsetLeft;

/** Text that is left alone need not be laid out again. */
function setText(holder, text) {
  if (holder.textContent !== text) holder.textContent = text;
}

/** Clear a canvas, and return its context measured in CSS pixels. */
function blankCanvas(canvas, width, height) {
  const density = window.devicePixelRatio;
  const [across, down] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, height);
  context.textBaseline = "middle";
  context.globalAlpha = 1;
  return context;
}

/** Return a function that runs `work` before the next frame, once however often it is called. */
function oncePerFrame(work) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      work();
    });
  };
}

/** Scroll a list, but not the page, so that an entry is in view below any sticky heading. */
function scrollWithin(list, entry) {
  const [outer, inner] = [list.getBoundingClientRect(), entry.getBoundingClientRect()];
  const top = outer.top + parseFloat(getComputedStyle(list).scrollPaddingTop);
  list.scrollTop += Math.min(inner.top - top, Math.max(inner.bottom - outer.bottom, 0));
}

function pointerIn(target, event) {
  const box = target.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}
