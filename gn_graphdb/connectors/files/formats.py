"""Which format a file is in: by what it holds, and failing that by its name."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from gn_graphdb.common.text import marked_encoding
from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.delimited.networkx_lists import is_lgl, read_lgl
from gn_graphdb.connectors.files.delimited.reader import read_delimited
from gn_graphdb.connectors.files.layout import LAYOUTS
from gn_graphdb.connectors.files.networks.gml import read_gml
from gn_graphdb.connectors.files.networks.graphml_gexf import read_gexf, read_graphml
from gn_graphdb.connectors.files.networks.matrix_market import read_matrix_market
from gn_graphdb.connectors.files.networks.node_link import read_node_link
from gn_graphdb.connectors.files.networks.pajek import read_pajek
from gn_graphdb.connectors.files.networks.ucinet import read_ucinet
from gn_graphdb.connectors.files.parquet import read_parquet
from gn_graphdb.connectors.files.xlsx import read_xlsx
from gn_graphdb.errors import InputError, suggest


@dataclass(frozen=True)
class TextFormat:
    title: str
    settings: tuple[str, ...]
    read: Callable[[Iterable[str], Collector], None]


@dataclass(frozen=True)
class BinaryFormat:
    title: str
    settings: tuple[str, ...]
    read: Callable[[IO[bytes], Collector], None]


Format = TextFormat | BinaryFormat

_COLUMNS = ("source_column", "target_column", "two_mode", "through")
_TEXT = ("header", "delimiter", "encoding")
_DELIMITED = (*_COLUMNS, *_TEXT)
_NETWORK = ("node_key", "encoding")
FORMATS: dict[str, Format] = {
    "csv": TextFormat("an edge list", _DELIMITED, read_delimited),
    "tsv": TextFormat("an edge list", _DELIMITED, partial(read_delimited, delimiter="tab")),
    "edgelist": TextFormat("an edge list", _DELIMITED, read_delimited),
    "matrix": TextFormat("a matrix", ("two_mode", "through", *_TEXT), read_delimited),
    "adjlist": TextFormat("an adjacency list", ("two_mode", *_TEXT), read_delimited),
    "sif": TextFormat("SIF", _DELIMITED, partial(read_delimited, layout="sif")),
    "xlsx": BinaryFormat("an Excel workbook", (*_COLUMNS, "header", "sheet"), read_xlsx),
    "parquet": BinaryFormat("Parquet", _COLUMNS, read_parquet),
    "gml": TextFormat("GML", _NETWORK, read_gml),
    "graphml": TextFormat("GraphML", _NETWORK, read_graphml),
    "gexf": TextFormat("GEXF", _NETWORK, read_gexf),
    "json": TextFormat("JSON", (*_NETWORK, "source_column", "target_column"), read_node_link),
    "pajek": TextFormat("Pajek", _NETWORK, read_pajek),
    "mtx": TextFormat("Matrix Market", ("two_mode", "encoding"), read_matrix_market),
    "dl": TextFormat("UCINET's DL", ("two_mode", "through", "encoding"), read_ucinet),
    "lgl": TextFormat("LGL", ("encoding",), read_lgl),
}
_SETTINGS = sorted({setting for each in FORMATS.values() for setting in each.settings})
_ALIASES = {"net": "pajek", "paj": "pajek", "xlsm": "xlsx", "matrix-market": "mtx"}
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip")
_TOLD_BY_CONTENT = ("tsv", "dl", "json", "edgelist", "matrix", "adjlist")
"""Files with these suffixes often hold something else."""

_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_XML_PROLOG = r"(?:\s++|<\?[^>]*+>|<!--(?>[\s\S]*?-->))*+"
_STARTS = {
    "xlsx": r"PK\x03\x04",
    "parquet": r"PAR1[\x15\0]",
    "mtx": r"(?i:\s*+%%?MatrixMarket\s)",
    "graphml": rf"{_XML_PROLOG}<(!DOCTYPE |\w++:)?graphml\b",
    "gexf": rf"{_XML_PROLOG}<(!DOCTYPE |\w++:)?gexf\b",
    "dl": r"(?i:\s*+dl[\s,]++(n[rcm]?[\s=,]++\d|format[\s=,]))",
    "pajek": rf"(?i:{_COMMENTS}\*(vertices|network|partition|vector|permutation)\s)",
    "json": r'(\s++|```\w*+|//.*+)*+(\{\s*+("[^"]*+"\s*+:|\}\s*+$)|\[\s*+([\[{]|\]\s*+$))',
    "gml": rf'{_COMMENTS}(?:(?i:creator|version)\s++(?:"[^"]*+"|\S++){_COMMENTS})*+graph\s*+\[',
}
_PACKED = {
    "a tar archive": r"[\s\S]{257}ustar[\0 ]",
    "a 7-Zip or RAR archive": r"7z\xbc\xaf|Rar!\x1a",
    "Zstandard data": r"\x28\xb5\x2f\xfd",
}
_DOT_COMMENTS = r"(?:\s++|/\*(?>[\s\S]*?\*/)|(?://|#).*+)*+"
_UNREADABLE = {
    **_PACKED,
    "an old or encrypted Excel workbook": r"\xd0\xcf\x11\xe0",
    "a PDF": r"%PDF-\d",
    "an image": r"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a Git LFS pointer, not the data it stands for": r"version \S*git-lfs",
    "a LEDA graph": rf"{_COMMENTS}LEDA\.GRAPH\n",
    "DIMACS": r"(?:c\b.*+\n)*+p (edge|col|max|sp) \d++ \d++\s*?\n",
    "GDF": r"(?i:\s*+nodedef>)",
    "Graphviz DOT": rf"{_DOT_COMMENTS}(strict )?(di)?graph\b[^\n,;\t]{{0,200}}\s*+\{{(?!['}}])",
    "a web page or another kind of XML": r"(?i:\s*+<(\?xml|!doctype|html))",
}


def plain_name(source: str) -> Path:
    """Return a file's name without the suffix of its compression."""
    path = Path(Path(source).name)
    return Path(path.stem) if path.suffix.lower() in _COMPRESSED else path


def find_format(job: Job, file_name: str, head: bytes) -> Format:
    """Return the format of the file that starts with ``head``, if the job's settings suit it."""
    name = (job.input_format or "").lower() or detect_format(file_name, head)
    found = FORMATS.get(_ALIASES.get(name, name))
    if found is None:
        raise InputError(
            f"There is no --input-format {name!r}. {suggest(name, FORMATS, 'formats')}"
        )
    if name in LAYOUTS:  # a layout says nothing of what holds the table
        start = head.decode("latin-1")
        holders = (FORMATS[each] for each in ("xlsx", "parquet") if re.match(_STARTS[each], start))
        found = next(holders, found)
    for setting in _SETTINGS:
        given = getattr(job, setting) != Job.model_fields[setting].default
        is_for_nodes = job.node_table is not None and setting in ("node_key", "encoding")
        if given and setting not in found.settings and not is_for_nodes:
            raise InputError(
                f"{flag_name(setting)} does not apply to {found.title}. "
                "Drop it, or check --input-format."
            )
    return found


def detect_format(source: str, head: bytes) -> str:
    """Return the name of the format of the file that starts with ``head``."""
    start = head.decode("latin-1")
    if not start.startswith(("PK\x03\x04", "PAR1")) and (encoding := marked_encoding(head)):
        start = head.decode(encoding, "replace").lstrip("\ufeff")
    start = start.replace("\r", "\n")
    for name, pattern in _STARTS.items():
        if re.match(pattern, start):
            return name
    suffix = plain_name(source).suffix.lower().lstrip(".")
    name = _ALIASES.get(suffix, suffix)
    if name in ("graphml", "gexf"):  # their root may come after a long comment
        return name
    for what, pattern in _UNREADABLE.items():
        if re.match(pattern, start):
            other = f"Save the graph in one of these formats: {', '.join(FORMATS)}."
            remedy = "Unpack it first." if what in _PACKED else other
            raise InputError(f"It is {what}, which cannot be read. {remedy}")
    if is_lgl(start):
        return "lgl"
    return name if name in FORMATS and name not in _TOLD_BY_CONTENT else "csv"
