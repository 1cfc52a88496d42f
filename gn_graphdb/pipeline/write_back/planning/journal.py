"""All that one job has found and written in one place, and the bytes that the store keeps of it."""

import json
import zlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.values import TEXT, Values
from gn_graphdb.connectors.writing import COMMUNITY, Field
from gn_graphdb.pipeline.write_back.planning.log import Event, Log

_FORMAT = 1
_FASTEST = 1
_ARRAY_TYPES = ("<i8", "<i8", "i1", "i1", "<i8")


class Write(NamedTuple):
    """One pass over a place: a write-back, a repair or a restore."""

    sequence: int
    """Writes count in twos. The number before holds what this one learnt of earlier writers."""
    run: int | None = None
    """The run that it showed, under which ``runs restore --run`` finds it."""
    token: str | None = None
    saved: int = 0
    undoes: int | None = None
    """For ``runs restore --run``: the write that it went back to."""


@dataclass(frozen=True, eq=False)
class Journal:
    """A log for each field, and the writes that made their records."""

    logs: Mapping[Field, Log] = field(default_factory=dict)
    writes: tuple[Write, ...] = ()
    horizon: int = 0
    """From this write on, the journal knows what the job had in every cell at any time."""
    is_pending: bool = False
    """Whether the last write is only intended, and may have happened wholly, partly or not."""
    hints: frozenset[str] = frozenset()
    """What the connector has noted of the rows, in order to find them again."""

    def log(self, of: Field) -> Log:
        return self.logs[of] if of in self.logs else Log.empty()

    @property
    def tokens(self) -> set[str]:
        """The tokens of the runs that the place may show."""
        shown = [each.token for each in self.writes if each.token]
        return set(shown[-2:] if self.is_pending else shown[-1:])

    @property
    def has_own_values(self) -> bool:
        return any(len(log.rows_in_state(Event.WROTE, Event.KEPT)) for log in self.logs.values())

    def count_saved(self) -> int:
        return sum(log.count_saved() for log in self.logs.values())

    def has_written(self, nodes: Ints) -> Bools:
        """Return which of the row keys are those of nodes that the job has labelled."""
        log = self.log(COMMUNITY)
        return np.isin(nodes, log.rows[~log.is_found])

    def steps_of(self, run: int) -> list[Write]:
        """Return the run's first write, and its later ones that saved values of the user's."""
        writes = [each for each in self.writes if each.run == run]
        return writes[:1] + [each for each in writes[1:] if each.saved]

    def next_to_undo(self, run: int) -> Write | None:
        """Return the latest of ``steps_of`` the run that is not undone yet, or else the first."""
        confirmed = self.writes[:-1] if self.is_pending else self.writes
        undone = {each.undoes for each in confirmed}
        steps = self.steps_of(run)
        left = [each for each in steps if each.sequence not in undone]
        return left[-1] if left else next(iter(steps), None)

    def compacted(self, kept_runs: Collection[int]) -> "Journal":
        """Return the journal without the job's own values that only pruned runs replaced."""
        last = self.writes[-1]
        of_kept_runs = [each.sequence for each in self.writes if each.run in kept_runs]
        horizon = max(self.horizon, min(of_kept_runs, default=last.sequence))
        firsts = {each.run: each for each in reversed(self.writes)}
        repairs = [each for each in self.writes[:-2] if each.run and each != firsts[each.run]]
        minor = np.array([each.sequence for each in repairs], np.int64)
        logs = {name: log.compacted(horizon, minor) for name, log in self.logs.items()}
        saving = {int(n) for log in logs.values() for n in np.unique(log.sequences[log.is_found])}
        writes = [
            each
            for each in self.writes
            if saving & {each.sequence, each.sequence - 1}
            or (each.sequence >= horizon and each not in repairs)
            or each == last
        ]
        logs = {name: log for name, log in logs.items() if len(log)}
        return replace(self, logs=logs, writes=tuple(writes), horizon=horizon)

    def split(self) -> tuple["Journal", "Journal"]:
        """Return the journal without the job's replaced values, and those values by themselves.

        They are many, and are needed only to undo a write. So the store keeps them apart.
        """
        halves = {name: log.split() for name, log in self.logs.items()}
        history = {name: pair[1] for name, pair in halves.items() if len(pair[1])}
        return replace(self, logs={name: pair[0] for name, pair in halves.items()}), Journal(
            history
        )

    def with_history(self, history: Sequence["Journal"]) -> "Journal":
        """Return the journal with what ``split`` has taken out of it."""
        logs = dict(self.logs)
        for name in {name for each in history for name in each.logs}:
            logs[name] = self.log(name).with_history(each.log(name) for each in history)
        return replace(self, logs=logs)

    def to_bytes(self) -> bytes:
        """Return a line of JSON, followed by five arrays for each field, all compressed."""
        header = {
            "format": _FORMAT,
            "horizon": self.horizon,
            "writes": self.writes,
            "hints": sorted(self.hints),
            "fields": [[*name, len(log), _texts(log.values)] for name, log in self.logs.items()],
        }
        packer = zlib.compressobj(_FASTEST)
        parts = [packer.compress(json.dumps(header).encode() + b"\n")]
        for log in self.logs.values():
            steps = np.diff(log.rows, prepend=0)
            arrays = (steps, log.sequences, log.events, log.values.types, log.values.bits)
            for array, type_ in zip(arrays, _ARRAY_TYPES, strict=True):
                parts.append(packer.compress(_by_byte(np.asarray(array, type_))))
        return b"".join([*parts, packer.flush()])

    @classmethod
    def from_bytes(cls, packed: bytes, is_pending: bool = False) -> "Journal":
        data = zlib.decompress(packed)
        start = data.index(b"\n") + 1
        header, logs = json.loads(data[:start]), {}
        for name, on, count, texts in header["fields"]:
            arrays = []
            for type_ in map(np.dtype, _ARRAY_TYPES):
                planes = np.frombuffer(data, np.uint8, count * type_.itemsize, start)
                arrays.append(planes.reshape(type_.itemsize, count).T.copy().view(type_).ravel())
                start += len(planes)
            steps, sequences, events, types, bits = arrays
            values = Values(types, bits, dict(texts))
            logs[Field(name, on)] = Log(np.cumsum(steps), sequences, events, values)
        writes = tuple(Write(*each) for each in header["writes"])
        return cls(logs, writes, header["horizon"], is_pending, frozenset(header["hints"]))


def _texts(values: Values) -> list[tuple[int, str]]:
    used = np.unique(values.bits[values.types == TEXT]).tolist()
    return [(number, values.texts[number]) for number in used]


def _by_byte(array: NDArray[Any]) -> bytes:
    """Return all first bytes, then all second bytes and so on. Small numbers compress well so."""
    return np.ascontiguousarray(array).view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
