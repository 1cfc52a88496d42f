"""Writing a file and reading it back."""

import io
import zipfile
from pathlib import Path

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files import FileSource
from gn_graphdb.errors import InputError


def read_path(path, choices=None, **settings):
    return FileSource(Job.from_settings({"source": path, **settings})).read(choices or {})


def read(content, name="edges.csv", **settings):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_path(name, **settings)


def edges_of(selection):
    """Return each edge's weight, or None, by its pair of keys."""
    graph = selection.graph
    weights = [None] * graph.edge_count if graph.weights is None else graph.weights.tolist()
    rows = zip(graph.sources, graph.targets, weights, strict=True)
    return {(graph.keys[source], graph.keys[target]): weight for source, target, weight in rows}


def refusal(content, name="edges.csv", **settings):
    with pytest.raises(InputError) as caught:
        read(content, name, **settings)
    return str(caught.value)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def notes_of(selection):
    return " ".join(selection.notes)
