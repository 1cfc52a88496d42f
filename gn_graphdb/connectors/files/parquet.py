"""Parquet, through PyArrow. Only the columns in use are read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.collector import BATCH_ROWS, Collector
from gn_graphdb.connectors.files.folders import TablePart
from gn_graphdb.connectors.files.layout import stated_layout
from gn_graphdb.connectors.files.matrices.typed import (
    Records,
    cell_text,
    may_be_matrix,
    read_typed_matrix,
)
from gn_graphdb.connectors.files.streams import FREE_EXPANSION_BYTES
from gn_graphdb.connectors.files.tables.roles import Roles, compound_keys, named_roles
from gn_graphdb.connectors.files.tables.sample import SAMPLE_ROWS, Row
from gn_graphdb.connectors.node_table import NodeColumns
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import MAX_KEY_LENGTH
from gn_graphdb.graph.numbering import Values


def read_parquet(file: IO[bytes], collector: Collector) -> None:
    with _damage_refused("It"):
        table = _opened(file, collector)
        if not _read_matrix(file, table, collector):
            _EdgeList(file, table, {}, collector).add(file, table, {})


def read_parquet_parts(parts: Sequence[TablePart], collector: Collector) -> None:
    """Read the files of a folder as one edge list."""
    if stated_layout(collector.job) not in (None, "edgelist"):
        raise InputError("A folder of Parquet parts can only be a list of edges.")
    edges = None
    for path, partitions in parts:
        with _damage_refused(repr(path.name)), path.open("rb") as file:
            table = _opened(file, collector)
            edges = edges or _EdgeList(file, table, partitions, collector)
            if {*table.schema_arrow.names, *partitions} != set(edges.names):
                raise InputError(
                    f"{parts[0].path.name!r} and {path.name!r} have different columns, so they "
                    "are not parts of one table. Name the file with the edges."
                )
            edges.add(file, table, partitions)
    collector.note(f"The folder's {counted(len(parts), 'Parquet file')} made one table.")


@contextmanager
def parquet_nodes(file: IO[bytes], job: Job) -> Iterator[NodeColumns]:
    """Give the file as a table of nodes."""
    with _damage_refused("It"):
        from pyarrow import parquet

        table = parquet.ParquetFile(file)
        names = table.schema_arrow.names

        def batches(places: Sequence[int], size: int = BATCH_ROWS) -> Iterator[list[Values]]:
            used = list(dict.fromkeys(names[at] for at in places))
            for batch in _batches(file, table, used, size, may_nest=True):
                yield [_values(batch.column(names[at])) for at in places]

        yield NodeColumns(names, lambda at: next(batches([at], SAMPLE_ROWS), [[]])[0], batches)


@contextmanager
def _damage_refused(subject: str) -> Iterator[None]:
    require_extra("parquet", "pyarrow", "Reading Parquet")
    import pyarrow

    try:
        yield
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{subject} is not Parquet, or is damaged or cut short ({error!s:.120}). "
            "Fetch or export it again."
        ) from None


def _opened(file: IO[bytes], collector: Collector) -> Any:
    from pyarrow import parquet

    table = parquet.ParquetFile(file)
    collector.builder.check_size(rows=collector.builder.rows + table.metadata.num_rows)
    return table


class _EdgeList:
    """An edge list in one file or several. The first file decides what each column is for."""

    def __init__(
        self,
        file: IO[bytes],
        table: Any,
        partitions: Mapping[str, str | None],
        collector: Collector,
    ) -> None:
        own = table.schema_arrow.names
        self.names = [*own, *(name for name in partitions if name not in own)]
        shown = ["" if name.startswith("__index_level_") else name for name in self.names]
        # Only under an index of two levels do the values say where the ends are.
        rows = _first_rows(file, table) if shown.count("") == 2 else []
        collector.has_columns = True
        self._roles: Roles = named_roles(shown, rows, collector)
        self._collector, self._row = collector, 1

    def add(self, file: IO[bytes], table: Any, partitions: Mapping[str, str | None]) -> None:
        roles, job = self._roles, self._collector.job
        used = list(dict.fromkeys(self.names[at] for at in roles.used))
        stored = [name for name in used if name in table.schema_arrow.names]
        for batch in _batches(file, table, stored, BATCH_ROWS):
            lines = range(self._row, self._row + batch.num_rows)
            values = {name: _values(batch.column(name)) for name in stored}
            values |= {name: [partitions[name]] * len(lines) for name in used if name not in stored}
            ends = ([values[self.names[at]] for at in end] for end in (roles.source, roles.target))
            sources, targets = (
                compound_keys(lines, end, job) if end[1:] else end[0] for end in ends
            )
            weights = None if roles.weight is None else values[self.names[roles.weight]]
            tenants = None if roles.tenant is None else values[self.names[roles.tenant]]
            self._collector.add_edges(lines, sources, targets, weights, tenants=tenants)
            self._row += batch.num_rows


def _batches(
    file: IO[bytes], table: Any, names: list[str], size: int, may_nest: bool = False
) -> Iterator[Any]:
    """Yield the named columns, so many rows at a time."""
    from pyarrow import parquet, types

    schema = table.schema_arrow
    for name in names:
        if schema.names.count(name) > 1 or (
            types.is_nested(schema.field(name).type) and not may_nest
        ):
            raise InputError(f"The column {name!r} does not hold single values. Choose another.")
    _check_bytes(table.metadata, names)
    # As a dictionary, a long text that repeats in every row takes room only once.
    table = parquet.ParquetFile(file, metadata=table.metadata, read_dictionary=names)
    for batch in table.iter_batches(size, columns=names, use_threads=False):
        batch.validate(full=True)
        yield batch


def _first_rows(file: IO[bytes], table: Any) -> list[Row]:
    """Return the first rows as text, with empty cells for the columns that are nested."""
    from pyarrow import types

    schema = table.schema_arrow
    plain = [field.name for field in schema if not types.is_nested(field.type)]
    for batch in _batches(file, table, plain, SAMPLE_ROWS):
        cells = {name: list(map(cell_text, _objects(batch.column(name)))) for name in plain}
        empty = [""] * batch.num_rows
        return list(zip(*(cells.get(name, empty) for name in schema.names), strict=True))
    return []


def _read_matrix(file: IO[bytes], table: Any, collector: Collector) -> bool:
    """Read the file if it is a matrix, and return whether it was."""
    from pyarrow import parquet, types

    layout, schema = stated_layout(collector.job), table.schema_arrow
    if layout in ("adjlist", "sif"):
        raise InputError("Parquet cannot be read as an adjacency list. Save one edge a row.")
    # pandas puts its index last, and a matrix has its labels first.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(schema.names, key=lambda name: name not in index)
    kinds = (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null)
    is_plain = len(set(names)) == len(names) > 2 and not types.is_nested(
        schema.field(names[0]).type
    )
    has_numbers = is_plain and all(
        any(is_kind(schema.field(name).type) for is_kind in kinds) for name in names[1:]
    )
    if layout == "matrix" and not has_numbers:
        raise InputError("A matrix has columns of numbers, and one of labels at most. Check it.")
    if layout != "matrix" and (layout or not has_numbers or not may_be_matrix(names)):
        return False
    _check_bytes(table.metadata, names)
    table = parquet.ParquetFile(file, metadata=table.metadata, read_dictionary=names[:1])

    def records() -> Iterator[Records]:
        for batch in table.iter_batches(2 * SAMPLE_ROWS, use_threads=False):
            batch.validate(full=True)
            yield list(zip(*(_objects(batch.column(name)) for name in names), strict=True))

    return read_typed_matrix(names, records(), collector, is_stated=layout == "matrix")


def _check_bytes(metadata: Any, used: list[str]) -> None:
    """Refuse a compression bomb. Honest Parquet can shrink by any ratio, so go by the rows."""
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            most = FREE_EXPANSION_BYTES + group.num_rows * MAX_KEY_LENGTH
            if column.path_in_schema in used and column.total_uncompressed_size > most:
                raise InputError(
                    f"The column {column.path_in_schema!r} expands to more than "
                    f"{MAX_KEY_LENGTH} bytes a row. Choose a column of shorter keys."
                )


def _values(column: Any) -> Values:
    from pyarrow import types

    # Integers with gaps would turn to floats, which hold only 53 bits.
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        numbers: Values = column.to_numpy(zero_copy_only=False)
        return numbers
    return _objects(column)


def _objects(column: Any) -> list[Any]:
    from pyarrow import compute, types

    if types.is_dictionary(column.type):
        present = compute.unique(column.indices).drop_null()
        words = dict(
            zip(present.to_pylist(), column.dictionary.take(present).to_pylist(), strict=True)
        )
        values = list(map(words.get, column.indices.to_pylist()))
    else:
        values = column.to_pylist()
    return values
