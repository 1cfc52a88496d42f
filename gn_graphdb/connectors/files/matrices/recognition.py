"""Telling a matrix from an edge list of numbers, and finding its labels."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import unused_weight
from gn_graphdb.connectors.files.matrices.frame import MatrixFrame, possible_frames
from gn_graphdb.connectors.files.matrices.values import (
    bare_label,
    cell_value,
    has_words,
    is_binary,
    is_symmetric,
)
from gn_graphdb.connectors.files.tables.header import (
    MAX_TITLE_ROWS,
    could_be_keys,
    is_number,
    names_the_ends,
)
from gn_graphdb.connectors.files.tables.sample import Row, Sample, trimmed
from gn_graphdb.errors import InputError

AXES = ("row", "column")


class _Evidence(IntEnum):
    NONE = 0
    NO_ENDS = 1
    """The table is too wide for edges, or its first two columns are unlike their ends."""
    SHAPE = 2
    """The values are a triangle, or a square that is symmetric or has an empty diagonal."""
    LABELS = 3
    """The rows have the labels of the columns."""


class Found(NamedTuple):
    frame: MatrixFrame
    is_sure: bool


def find_matrix(sample: Sample, job: Job) -> Found | None:
    """Return the table's frame if it is more likely a matrix than anything else."""
    if max(map(len, sample.rows)) < 3 or (job.through and job.through[0] not in AXES):
        return None
    frames = list(possible_frames(sample, job.header))
    clean = [frame for frame in frames if not frame.words.any() and _evidence(frame)]
    frame = max(clean or filter(_has_stray_words, frames), key=_rank, default=None)
    if frame is None:
        return None
    evidence = _evidence(frame)
    if evidence < _Evidence.LABELS and (
        _is_meant_as_edges(sample, frame, job) or any(each.lists_nodes for each in frames)
    ):
        return None
    has_third_as_weight = job.weight is not None and frame.left + frame.width == 3
    if has_third_as_weight and evidence == _Evidence.NO_ENDS:
        return None
    has_labels = has_words([*(frame.names or ()), *(frame.labels or ())][:200])
    if evidence == _Evidence.NO_ENDS and not is_binary(frame.values):
        return Found(frame, is_sure=bool(has_labels and frame.names and frame.labels))
    return Found(frame, is_sure=has_labels or frame.width > 3)


def frame_of_matrix(sample: Sample, job: Job) -> MatrixFrame:
    """Return the likeliest frame of a table that is known to be a matrix."""
    frames = list(possible_frames(sample, job.header))
    if not frames:
        raise InputError(
            "The first row has an empty cell, so it cannot hold the labels of the columns. "
            "Fill it in, or drop --header."
        )
    return max(frames, key=lambda frame: (-frame.words.sum(), _rank(frame)))


def with_labels_first(sample: Sample) -> Sample:
    """Return the table with its last column first, if that column labels the rows of a matrix."""
    width = len(trimmed(sample.rows[-1]))
    tops = (at for at, row in enumerate(sample.rows[:MAX_TITLE_ROWS]) if all(row[: width - 1]))
    top = next((at for at in tops if len(sample.rows[at]) >= width), len(sample.rows) - 1)
    body = [row for row in sample.rows[top + 1 :] if len(row) >= width]
    names = {name.casefold() for name in sample.rows[top][: width - 1]}
    labels = list(names.intersection(row[width - 1].casefold() for row in body))
    if width < 3 or len(labels) < 2 or 2 * len(labels) <= len(body) or not has_words(labels):
        return sample
    cells = [cell for row in body[:20] for cell in row[: width - 1]]
    if 10 * sum(cell_value(cell) is None for cell in cells) > len(cells):
        return sample

    def turned(rows: Sequence[Row]) -> list[Row]:
        return [[*row[width - 1 : width], *row[: width - 1], *row[width:]] for row in rows]

    batches = ((lines, turned(rows)) for lines, rows in sample.batches)
    return replace(sample, rows=turned(sample.rows), batches=batches)


def _has_stray_words(frame: MatrixFrame) -> bool:
    """A few words are a fault in what is clearly a matrix, and else a sign of keys."""
    words = frame.words
    if frame.width < 4 or not frame.values.any() or not frame.is_even:
        return False
    if 2 * words[:, 0].sum() > len(words):  # they are the targets of edges
        return False
    is_one_line = min(words.any(axis=0).sum(), words.any(axis=1).sum()) == 1
    evidence = _evidence(frame)
    return bool(is_one_line if evidence == _Evidence.LABELS else evidence and words.sum() == 1)


def _rank(frame: MatrixFrame) -> tuple[int, bool, int]:
    labelled = (frame.names is not None) + (frame.labels is not None)
    return _evidence(frame), bool(frame.slope) or frame.height == frame.width, labelled


def _is_meant_as_edges(sample: Sample, frame: MatrixFrame, job: Job) -> bool:
    if job.weight is not None and job.weight.isdecimal():
        return True
    if frame.names is None:
        return False
    row = [cell for cell in sample.rows[frame.top] if cell]
    if unused_weight(row) or (job.weight or "").casefold() in map(str.casefold, row):
        return True
    return names_the_ends(row, job) and not could_be_keys(frame.names)


def _evidence(frame: MatrixFrame) -> _Evidence:
    values, names, labels = frame.values, frame.names, frame.labels
    if len(values) < 2 or frame.width < 2:
        return _Evidence.NONE
    if frame.corner_word and frame.height and not values.any():  # the adjacency list of a star
        return _Evidence.NONE
    if frame.width == 2 and frame.corner_word and any(map(is_number, names or ())):
        return _Evidence.NONE
    is_regular = frame.is_even and not frame.lists_nodes
    if names and labels and (is_regular or has_words(labels)) and _share_labels(frame):
        return _Evidence.LABELS
    if not is_regular:
        return _Evidence.NONE
    if frame.slope or (frame.width > 2 and frame.may_be_square and _is_square_of_a_graph(values)):
        return _Evidence.SHAPE
    has_loops = (values[:, 0] == values[:, 1]).any()
    if frame.may_be_square and frame.width >= (5 if has_loops else 8):
        return _Evidence.NO_ENDS
    if names and labels and has_words(labels):
        is_pivot = is_binary(values) or (frame.width > 2 and not frame.corner_word)
        if is_pivot:
            return _Evidence.NO_ENDS
    return _Evidence.NO_ENDS if frame.width > 2 and _has_no_ends(values) else _Evidence.NONE


def _share_labels(frame: MatrixFrame) -> bool:
    names, labels = frame.names or (), frame.labels or ()
    shared = len(set(map(bare_label, labels)) & set(map(bare_label, names)))
    if has_words(labels):
        return 2 * shared > min(len(labels), len(names))
    # A data frame of a few edges has the numbers of its columns as its index too.
    is_like_a_graph = frame.width > 3 or _is_square_of_a_graph(frame.values)
    return shared == len(labels) and frame.may_be_square and is_like_a_graph


def _is_square_of_a_graph(values: Floats) -> bool:
    size = min(values.shape)
    corner, diagonal = values[:size, :size], np.diagonal(values)
    if not diagonal.any():
        return True
    return is_symmetric(corner) and (size > 3 or len(set(diagonal)) == 1)


def _has_no_ends(values: Floats) -> bool:
    height, width = values.shape
    if is_binary(values):
        return bool(height > 2 or width > 3)
    is_zero = values == 0
    loops_at_zero = is_zero[:, :2].all(axis=1).sum()
    if loops_at_zero >= max(1 + (width == 3), height / 10) and is_zero.any(axis=0).mean() >= 0.8:
        return True
    return width > 3 and height > 2 and bool((values != np.floor(values)).any(axis=0).all())
