"""Compare-and-set of our properties on the user's nodes and relationships.

A ``SET`` that reads the property it sets locks the element first. So each comparison sees the
latest value, and nobody can change that before the transaction ends.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.neo4j.names import Owner
from gn_graphdb.connectors.neo4j.writing.marks import is_integer_list, owned_by
from gn_graphdb.connectors.neo4j.writing.property_text import from_value, is_equal
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter
from gn_graphdb.connectors.values import FLOAT, INTEGER, NULL, TEXT, Values
from gn_graphdb.connectors.writing import Changes

NODE, RELATIONSHIP = "(x)", "()-[x]->()"

# Numbers and lists of integers travel as words, which is fast. Other values are parameters.
_FROM_WORD = {
    NULL: "null",
    INTEGER: "toInteger({0})",
    FLOAT: "toFloat({0})",
    TEXT: "toIntegerList(split({0}, ','))",
}
_ROWS_A_BLOCK = 20_000


class PropertyWrites:
    """The changes to one group of elements. All that changes on an element is one statement."""

    def __init__(
        self,
        owner: Owner,
        pattern: str,
        ids: Iterable[str],
        changes: Sequence[Changes],
        to_mark: Bools,
        yielding: Sequence[str] = (),
    ) -> None:
        """``to_mark`` says which elements get the job's marker, over that of a ``yielding`` job."""
        self._owner = owner
        self._match = f"OPTIONAL MATCH {pattern} WHERE elementId(x) = row[0] WITH x, row"
        self._ids = ids
        self._changes = changes
        self._yielding = list(yielding)
        self._failed: list[set[str]] = []
        self.vanished: set[str] = set()
        """Of nodes that get or keep the marker, those that were gone when their change came."""
        # A row for the marker and one for each of the changes: 0, or a code for the two types.
        self._forms = np.zeros((1 + len(changes), len(to_mark)), np.int8)
        self._forms[0] = to_mark
        self._is_changed = to_mark.copy()
        for forms, each in zip(self._forms[1:], changes, strict=True):
            codes = len(_FROM_WORD) * each.old.types + each.new.types
            forms[each.positions] = codes * (_fits_word(each.old) & _fits_word(each.new))
            self._is_changed[each.positions] = True

    @property
    def size(self) -> int:
        return int(self._is_changed.sum())

    def apply(self, writer: BatchWriter) -> None:
        self._failed = [set() for _ in self._changes]
        groups = len(_FROM_WORD) ** (2 * np.arange(len(self._forms))) @ self._forms
        for group in np.unique(groups[groups > 0]):
            self._apply_words(writer, groups == group)
        for forms, each, failed in zip(self._forms[1:], self._changes, self._failed, strict=True):
            if (is_other := forms[each.positions] == 0).any():
                failed.update(self._apply_parameters(writer, each, is_other))

    def failures(self) -> list[list[int]]:
        """Return for each of the changes the positions of the elements that did not take it."""
        return [
            [at for at, id_ in enumerate(self._ids) if id_ in failed] if failed else []
            for failed in self._failed
        ]

    def _apply_words(self, writer: BatchWriter, where: Bools) -> None:
        """Write the elements whose changes all have the same types."""
        is_marking, *forms = self._forms[:, where.argmax()].tolist()
        marker, clauses, tests = f"x.{self._owner.marker}", [], []
        columns: list[Iterable[str]] = [compress(self._ids, where)]
        if is_marking:  # of two jobs that race for a node, one loses here
            is_free = f"{marker} IS NULL OR {marker} IN $yielding"
            clauses.append(f"SET {marker} = CASE WHEN {is_free} THEN $job ELSE {marker} END")
        for form, each in compress(zip(forms, self._changes, strict=True), forms):
            held, expressions = f"x.{self._owner.quoted(each.field.name)}", []
            for type_, values in zip(
                divmod(form, len(_FROM_WORD)), (each.old, each.new), strict=True
            ):
                expressions.append(_FROM_WORD[type_].format(f"row[{len(columns)}]"))
                if type_ != NULL:
                    columns.append(_words(values, _in_order(each.positions, where)))
            old, new = expressions
            is_due = _holds(held, old) + (f" AND {marker} = $job" if is_marking else "")
            clauses.append(f"SET {held} = CASE WHEN {is_due} THEN {new} ELSE {held} END")
            tests.append(f"coalesce({_holds(held, new)}, false)")
        rival = f"CASE WHEN {marker} <> $job THEN {marker} END" if is_marking else "null"
        is_gone = f"{marker} IS NULL"  # a node that was deleted while we waited is not null itself
        is_done = " AND ".join([*tests, f"{rival} IS NULL"])
        statement = (
            f"{self._match} {' '.join(clauses)} RETURN collect(CASE WHEN NOT ({is_done}) "
            f"THEN [{', '.join(['row[0]', is_gone, rival, *tests])}] END)"
        )
        lines = map(" ".join, zip(*columns, strict=True))
        for id_, has_vanished, other_job, *passed in writer.each_line(
            statement, lines, yielding=self._yielding
        ):
            self.vanished.update([id_] if has_vanished else ())
            if other_job is not None:
                raise owned_by(other_job, self._owner)
            for failed, has_passed in zip(compress(self._failed, forms), passed, strict=True):
                failed.update(() if has_passed else [id_])

    def _apply_parameters(self, writer: BatchWriter, changes: Changes, where: Bools) -> list[str]:
        is_wanted = np.zeros(len(self._is_changed), np.bool_)
        is_wanted[changes.positions[where]] = True
        order = _in_order(changes.positions, is_wanted)
        pairs = zip(changes.old[order].tolist(), changes.new[order].tolist(), strict=True)
        rows = defaultdict(list)
        for id_, pair in zip(compress(self._ids, is_wanted), pairs, strict=True):
            old, new = map(from_value, pair)
            rows[old.expression, new.expression].append((id_, old.value, new.value))
        held = f"x.{self._owner.quoted(changes.field.name)}"
        return [
            id_
            for (old_form, new_form), some in rows.items()
            for id_ in writer.each(
                f"{self._match} WITH x, row, {old_form.format('row[1]')} AS old, "
                f"{new_form.format('row[2]')} AS new "
                f"SET {held} = CASE WHEN {is_equal(held, 'old')} THEN new ELSE {held} END "
                f"RETURN collect(CASE WHEN NOT {is_equal(held, 'new')} THEN row[0] END)",
                some,
            )
        ]


def _fits_word(values: Values) -> Bools:
    return np.asarray((values.types != TEXT) | is_integer_list(values))


def _holds(held: str, value: str) -> str:
    return f"{held} IS NULL" if value == "null" else f"{held} = {value}"


def _in_order(positions: Ints, where: Bools) -> Ints:
    """Return the changes whose elements are chosen, in the order of those elements."""
    change_at = np.empty(len(where), np.int64)
    change_at[positions] = np.arange(len(positions))
    return change_at[where]


def _words(values: Values, order: Ints) -> Iterator[str]:
    for start in range(0, len(order), _ROWS_A_BLOCK):
        block = values[order[start : start + _ROWS_A_BLOCK]]
        if block.types[0] == TEXT:
            yield from (str(text)[1:-1].replace(" ", "") for text in block.tolist())
        else:
            yield from map(repr, block.tolist())
