"""What a reader sees of a Matplotlib figure."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

PLOTS = ["dendrogram", "modularity", "network", "communities"]


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def prose(figure):
    return " ".join(texts(figure))


def collections(axes, kind):
    return [each for each in axes.collections if isinstance(each, kind)]


def assert_readable(figure):
    """Every text is on the page and clear of every other."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    written = [text for axes in figure.axes for text in (*axes.texts, *axes.get_xticklabels())]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in written]
    for text, box in boxes:
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
