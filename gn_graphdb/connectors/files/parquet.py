"""Parquet, through PyArrow. Only the columns in use are read."""

from collections.abc import Iterator
from typing import IO, Any

from gn_graphdb.common.extras import require_extra
from gn_graphdb.connectors.files.collector import BATCH_ROWS, Collector
from gn_graphdb.connectors.files.layout import stated_layout
from gn_graphdb.connectors.files.matrices.typed import Records, may_be_matrix, read_typed_matrix
from gn_graphdb.connectors.files.streams import FREE_EXPANSION_BYTES
from gn_graphdb.connectors.files.tables.roles import named_roles
from gn_graphdb.connectors.files.tables.sample import SAMPLE_ROWS
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import MAX_KEY_LENGTH
from gn_graphdb.graph.numbering import Values


def read_parquet(file: IO[bytes], collector: Collector) -> None:
    require_extra("parquet", "pyarrow", "Reading Parquet")
    import pyarrow

    try:
        _read(file, collector)
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"It is not Parquet, or is damaged or cut short ({error!s:.120}). "
            "Fetch or export it again."
        ) from None


def _read(file: IO[bytes], collector: Collector) -> None:
    from pyarrow import parquet, types

    table = parquet.ParquetFile(file)
    collector.builder.check_size(rows=table.metadata.num_rows)
    schema = table.schema_arrow
    if _read_matrix(file, table, collector):
        return
    collector.has_columns = True
    names = ["" if name.startswith("__index_level_") else name for name in schema.names]
    roles = named_roles(names, [], collector)
    used = [names[at] for at in (roles.source, roles.target, roles.weight) if at is not None]
    for name in used:
        if names.count(name) > 1 or types.is_nested(schema.field(name).type):
            raise InputError(f"The column {name!r} does not hold single values. Choose another.")
    _check_bytes(table.metadata, used)
    # As a dictionary, a long text that repeats in every row takes room only once.
    table = parquet.ParquetFile(file, metadata=table.metadata, read_dictionary=used)
    row = 1
    for batch in table.iter_batches(BATCH_ROWS, columns=used, use_threads=False):
        batch.validate(full=True)
        sources, targets, *weights = (_values(batch.column(name)) for name in used)
        collector.add_edges(
            range(row, row + batch.num_rows), sources, targets, weights[0] if weights else None
        )
        row += batch.num_rows


def _read_matrix(file: IO[bytes], table: Any, collector: Collector) -> bool:
    """Read the file if it is a matrix, and return whether it was."""
    from pyarrow import parquet, types

    layout, schema = stated_layout(collector.job), table.schema_arrow
    if layout == "adjlist":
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
