"""What a reader sees of the report: its lists, and what is drawn on the map."""

import pytest

ROWS = "#communities tbody tr"
BRIDGES = "#details tbody tr"

# For tests of the page's arithmetic and logic, which do not differ between browsers.
in_one_browser = pytest.mark.parametrize("tab", ["chromium"], indirect=True)

_DOT_COLOURS = """((canvas, counts = {}) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    for (const pixel of new Uint32Array(data.buffer)) {
        if (pixel >>> 24 === 255) counts[pixel] = (counts[pixel] ?? 0) + 1;
    }
    const hex = (pixel) => [0, 8, 16].map((by) => (256 | pixel >> by & 255).toString(16).slice(1));
    return Object.keys(counts).filter((pixel) => counts[pixel] > 40)
        .map((pixel) => `#${hex(pixel).join("")}`);
})($("#dots"))"""
_RECORD_STROKES = """(window.strokes = {}, ["clearRect", "arc", "moveTo", "lineTo", "fillText"]
    .forEach((name) => {
        const draw = CanvasRenderingContext2D.prototype[name];
        CanvasRenderingContext2D.prototype[name] = function (...values) {
            if (name === "clearRect") strokes[this.canvas.id] = [];
            else (strokes[this.canvas.id] ??= []).push([name, ...values]);
            draw.apply(this, values);
        };
    }))"""


def table(tab, rows=ROWS):
    return tab.each(rows, "[...it.cells].map((cell) => cell.textContent)")


def members(tab):
    return tab.texts("#details .members button")


def cut_at(tab, level):
    tab.fill("#level-input", str(level))
    tab.press("Enter")


def find(tab, text):
    tab.fill("#search", text)
    tab.press("Enter")


def focused(tab):
    return tab.ask("document.activeElement.textContent")


def dot_colours(tab):
    return set(tab.ask(_DOT_COLOURS))


def record_strokes(tab):
    """From now on, keep what each canvas has drawn since it was last cleared."""
    tab.ask(_RECORD_STROKES)


def strokes(tab, canvas, *names):
    """Return the first two arguments of the calls with these names: a point, or a text and x."""
    return [tuple(call[1:3]) for call in tab.ask(f"strokes.{canvas} ?? []") if call[0] in names]


def line(start, end, steps=6):
    """Return the points of a straight path for a finger."""
    return [
        tuple(round(a + (b - a) * step / steps) for a, b in zip(start, end, strict=True))
        for step in range(steps + 1)
    ]
