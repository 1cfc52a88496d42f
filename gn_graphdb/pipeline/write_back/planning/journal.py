"""All that one job has found and written in one place, and the bytes that the store keeps of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.common.packing import pack_arrays, unpack_arrays
from gn_graphdb.connectors.values import TEXT, Values
from gn_graphdb.connectors.writing import COMMUNITY, Field
from gn_graphdb.pipeline.write_back.planning.log import Event, Log, Summary, pick

_FORMAT = 1
_ARRAYS = ("steps", "sequences", "events", "types", "bits")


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
    unloaded: Summary | None = None
    """Stands for the logs of relationships, if there are any and they were left in the store."""

    def log(self, of: Field) -> Log:
        return self.logs[of] if of in self.logs else Log.empty()

    @property
    def tokens(self) -> set[str]:
        """The tokens of the runs that the place may show."""
        shown = [each.token for each in self.writes if each.token]
        return set(shown[-2:] if self.is_pending else shown[-1:])

    @property
    def summary(self) -> Summary:
        unloaded = [] if self.unloaded is None else [self.unloaded]
        return Summary.joined([*unloaded, *(log.summary for log in self.logs.values())])

    def last_written(self, of: Field, rows: Ints) -> Values:
        """Return the value that the job has in each row's cell, or null if it has none."""
        log, order = self.log(of), np.argsort(rows)
        state = np.empty_like(order)
        state[order] = log.state(rows[order])
        return log.values.at(np.where(pick(log.events, state, -1) == Event.WROTE, state, -1))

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
        saving = set(replace(self, logs=logs).summary.saving)
        writes = [
            each
            for each in self.writes
            if saving & {each.sequence, each.sequence - 1}
            or (each.sequence >= horizon and each not in repairs)
            or each == last
        ]
        logs = {name: log for name, log in logs.items() if len(log)}
        return replace(self, logs=logs, writes=tuple(writes), horizon=horizon)

    def split(self) -> tuple["Journal", "Journal", "Journal"]:
        """Return three parts that the store keeps apart, since most writes need only the first.

        The second has the logs of relationships. The third has the job's replaced values, which
        are needed only to undo a write.
        """
        main: dict[Field, Log] = {}
        edges: dict[Field, Log] = {}
        history = {}
        for name, log in self.logs.items():
            (edges if name.on == "edges" else main)[name], replaced = log.split()
            if len(replaced):
                history[name] = replaced
        unloaded = Summary.joined([self.logs[name].summary for name in edges]) if edges else None
        rest = replace(self, logs=main, unloaded=unloaded or self.unloaded)
        return rest, Journal(edges), Journal(history)

    def with_parts(self, parts: Sequence["Journal"]) -> "Journal":
        """Return the journal with what ``split`` has taken out, its relationships included."""
        logs = dict(self.logs)
        for name in dict.fromkeys(name for each in parts for name in each.logs):
            found = [each.logs[name] for each in (self, *parts) if name in each.logs]
            logs[name] = found[0].with_history(found[1:]) if found[1:] else found[0]
        return replace(self, logs=logs, unloaded=None)

    def to_bytes(self) -> bytes:
        """Return a header and five arrays for each field, as ``pack_arrays`` packs them."""
        header = {
            "format": _FORMAT,
            "horizon": self.horizon,
            "writes": self.writes,
            "hints": sorted(self.hints),
            "unloaded": self.unloaded,
            "fields": [[*name, _texts(log.values)] for name, log in self.logs.items()],
        }
        arrays = {}
        for at, log in enumerate(self.logs.values()):
            steps = np.diff(log.rows, prepend=0)
            values = log.values
            columns: list[Any] = [steps, log.sequences, log.events, values.types, values.bits]
            for name, column in zip(_ARRAYS, columns, strict=True):
                arrays[f"{at} {name}"] = _narrowed(column)
        return pack_arrays(header, arrays)

    @classmethod
    def from_bytes(cls, packed: bytes, is_pending: bool = False) -> "Journal":
        (header, arrays), logs = unpack_arrays(packed), {}
        for at, (name, on, texts) in enumerate(header["fields"]):
            steps, sequences, events, types, bits = (arrays[f"{at} {each}"] for each in _ARRAYS)
            values = Values(types, bits.astype(np.int64), dict(texts))
            rows = np.cumsum(steps, dtype=np.int64)
            logs[Field(name, on)] = Log(rows, sequences.astype(np.int32), events, values)
        writes = tuple(Write(*each) for each in header["writes"])
        unloaded = Summary(*header["unloaded"]) if header["unloaded"] else None
        return cls(
            logs, writes, header["horizon"], is_pending, frozenset(header["hints"]), unloaded
        )


def _texts(values: Values) -> list[tuple[int, str]]:
    used = np.unique(values.bits[values.types == TEXT]).tolist()
    return [(number, values.texts[number]) for number in used]


def _narrowed(numbers: NDArray[Any]) -> NDArray[Any]:
    """Return integers in the narrowest type that holds them, which is quicker to compress."""
    extent = max(int(numbers.max(initial=0)), ~int(numbers.min(initial=0)))
    return numbers.astype(np.min_scalar_type(~extent), copy=False)
