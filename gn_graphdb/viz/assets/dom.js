// Small helpers for the page. Users' text reaches it only as text nodes and canvas strokes.

const INK = "#1f2933";
const MUTED = "#5f6b7a";
const ACCENT = "#0b5fa5";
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

/** Text that is left alone need not be laid out again. */
function setText(holder, text) {
  if (holder.textContent !== text) holder.textContent = text;
}

/** Give an element a community's id and colour. */
function asBadge(made, partition, community) {
  made.className = "badge";
  setText(made, `${partition.id(community) ?? "–"}`);
  made.style.background = partition.run.fills[partition.colour(community)];
  made.style.color = partition.run.inks[partition.colour(community)];
  return made;
}

function nodeButton(key, onclick) {
  return Object.assign(button("node", onclick, key), { title: key, dir: "auto" });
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

function pointerIn(target, event) {
  const box = target.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}
