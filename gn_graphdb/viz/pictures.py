"""From a store to a file: what the ``plot`` and ``report`` commands do."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.output_file import check_output, write_whole
from gn_graphdb.communities.dendrogram import check_level
from gn_graphdb.store import Store, open_store
from gn_graphdb.viz.report import render_report
from gn_graphdb.viz.scene import Scene

if TYPE_CHECKING:
    from gn_graphdb.viz.plots.render import Kind


@dataclass(frozen=True)
class Subject:
    """Which run to show, and at which level. None means what it does for a query."""

    store: str | None = None
    job: str | None = None
    run: int | None = None
    communities: int | None = None


def save_plot(kind: "Kind", subject: Subject, path: Path) -> None:
    check_output(path, (".png", ".svg", ".pdf"))
    require_extra("plot", "matplotlib", "Plotting")
    from gn_graphdb.viz.plots.render import draw, encode

    with open_store(subject.store) as store:
        scene = _load(store, subject)
    write_whole(path, [encode(draw(kind, scene), path.suffix[1:].lower())])


def save_report(subject: Subject, path: Path) -> None:
    check_output(path, (".html", ".htm"))
    with open_store(subject.store) as store:
        scene = _load(store, subject)
        earlier = store.find_previous(scene.record)
        previous = Scene(earlier, store.load_partition(earlier)) if earlier else None
    write_whole(path, [render_report(scene, previous)])


def _load(store: Store, subject: Subject) -> Scene:
    record = store.find_run(subject.job, subject.run)
    if subject.communities is not None:
        check_level(subject.communities, record.components, record.last_level)
    return Scene(record, store.load_partition(record), subject.communities)
