"""Says which community each colour is: its id, its size and, if it has one, its title."""

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.colours import ink_on
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.sheet import MARGIN, WIDTH, Sheet
from gn_graphdb.viz.scene import Scene

_MOST_IN_LEGEND = 24


def labelled(scene: Scene, most: int) -> Ints:
    """Return the largest communities that have an id, and are not folded single nodes."""
    return np.flatnonzero(scene.shown.ids[: scene.grouped] != NO_LABEL)[:most]


def has_titles(scene: Scene) -> bool:
    return any(map(scene.title, labelled(scene, _MOST_IN_LEGEND).tolist()))


def draw_legend(sheet: Sheet, scene: Scene) -> None:
    shown = scene.shown
    labels = labelled(scene, _MOST_IN_LEGEND)
    if not len(labels):
        return
    reach = sheet.width_of(str(shown.ids[labels].max())) / 2 + 3
    texts = [counted(shown.sizes[label], "node") for label in labels]
    if has_titles(scene):
        room = (WIDTH - 2 * MARGIN) / 2 - 2 * reach - 16
        titles = (scene.title(label) or "" for label in labels.tolist())
        texts = [
            f"{sheet.fitted(title, room - sheet.width_of(f' · {size}'))} · {size}"
            for title, size in zip(titles, texts, strict=True)
        ]
    widest = max(map(sheet.width_of, texts)) + 2 * reach + 12
    fitting = int(np.clip((WIDTH - 2 * MARGIN) // widest, 1, 8))
    columns = -(-len(labels) // -(-len(labels) // fitting))  # rows of equal length
    rows, places = np.divmod(np.arange(len(labels)), columns)
    across = MARGIN + reach + places * (WIDTH - 2 * MARGIN) / fitting
    spots = across + 1j * (sheet.top + 8 + rows * 20)
    write_ids(sheet, scene, labels, spots)
    for text, spot in zip(texts, spots, strict=True):
        sheet.write(spot + reach + 5, text)
    sheet.top = spots[-1].imag + 14
    if len(labelled(scene, _MOST_IN_LEGEND + 1)) > len(labels):
        sheet.note(f"The legend lists the {len(labels)} largest communities.")


def write_ids(sheet: Sheet, scene: Scene, labels: Ints, spots: Points) -> None:
    for label, spot in zip(labels, spots, strict=True):
        colour = scene.colours[label]
        badge = {"boxstyle": "round,pad=0.3", "facecolor": colour, "edgecolor": "white"}
        text = str(scene.shown.ids[label])
        sheet.write(spot, text, 8, ha="center", weight="bold", color=ink_on(colour), bbox=badge)
