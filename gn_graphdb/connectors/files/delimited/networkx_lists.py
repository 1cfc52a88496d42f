"""The lists that are no plain tables: NetworkX's with Python's dicts and tuples, and LGL."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.delimited.separator import WHITESPACE, split_line
from gn_graphdb.connectors.files.networks.network import NetworkFile
from gn_graphdb.connectors.files.streams import Block, numbered_lines, whole_lines, whole_number
from gn_graphdb.errors import InputError

ADJACENCY_COMMENTS = re.compile(r"\A#.*\n# GMT .*\n#.*\n")
"""How ``write_adjlist`` and ``write_multiline_adjlist`` start a file."""

_WITH_DICT = re.compile(r"([^{]{1,2000}?)([ \t,;|])(\{(?:'.*)?\})")
_VALUE = re.compile(r"[{ ]'([^']{1,200})': (?:np\.\w{1,10}\()?'?([^,}')]*)")
_TUPLE = re.compile(r'(?<![^\s,;|])\((?:[^()"\n]|\([^()"\n]*+\))++\)(?![^\s,;|])')
_LGL_LINE = re.compile(r"# \S+|[^\s#,;|]+( [-+.\de]+)?")
_COMMENT = re.compile(r"[#%]++(\s|$)")


def has_tuples(lines: Sequence[str]) -> bool:
    """Return whether nodes are written as tuples, such as a grid's ``(0, 1)``, with no quotes."""
    if any('"' in line.partition("{")[0] for line in lines):
        return False
    return any(", " in found for line in lines for found in _TUPLE.findall(line[:2000])) and any(
        _TUPLE.match(line) for line in lines
    )


def quote_tuples(text: str) -> str:
    return _TUPLE.sub(r'"\g<0>"', text)


def without_tuples(text: str) -> str:
    """Return the text with a plain word for each tuple, whose commas separate no cells."""
    return _TUPLE.sub("tuple", text)


def has_dicts(lines: Sequence[str], sign: str | None = None) -> bool:
    """Return whether each line ends in a dict, after ``sign`` if that is given."""
    rows = map(_WITH_DICT.fullmatch, map(str.strip, lines))
    return all(row and sign in (None, row[2]) for row in rows)


def read_edges_with_dicts(blocks: Iterable[Block], collector: Collector) -> None:
    """Read what ``write_edgelist`` writes by default: ``a b {'weight': 2}``."""
    network = _network(collector)
    for line, text in numbered_lines(blocks, comment=""):
        if row := _WITH_DICT.fullmatch(text):
            network.add_edge(line, _two_ends(row[1], row[2], line), dict(_VALUE.findall(row[3])))
        elif not _COMMENT.match(text):
            raise LineError("The row is not two keys and a {...}, as the others are.", line)
    network.finish()


def is_multiline(lines: Sequence[str]) -> bool:
    """Return whether a line with a node and its degree is followed by a line for each neighbour."""
    return any(map(_WITH_DICT.fullmatch, lines)) and not _WITH_DICT.fullmatch(lines[0])


def read_multiline(blocks: Iterable[Block], sign: str, collector: Collector) -> None:
    """Read what ``write_multiline_adjlist`` writes."""
    network = _network(collector)
    lines = numbered_lines(blocks, comment="")
    for line, text in lines:
        node, _, degree = text.rpartition(sign)
        network.add_node(line, _unquoted(node), {})
        for _ in range(whole_number(degree, line, "The number of neighbours")):
            line, text = next(lines, (line, ""))
            if not (row := _WITH_DICT.fullmatch(text)):
                raise LineError(f"{node!r} lacks a neighbour here. Is the file cut short?", line)
            ends = _unquoted(node), _unquoted(row[1])
            network.add_edge(line, ends, dict(_VALUE.findall(row[3])))
    network.finish()


def is_lgl(start: str) -> bool:
    """Return whether a file's comments are nodes, each followed by its neighbours."""
    lines = start.split("\n")[:-1][:200]
    if not (lines and lines[0].startswith("# ") and all(map(_LGL_LINE.fullmatch, lines))):
        return False
    heads = {line[2:] for line in lines if line[0] == "#"}
    neighbours = [line.partition(" ") for line in lines if line[0] != "#"]
    is_unweighted = bool(neighbours) and not any(weight for _, _, weight in neighbours)
    comments_follow = any(a[0] != "#" and b[0] == "#" for a, b in pairwise(lines))
    is_named_again = any(node in heads and f"# {node}" != lines[0] for node, _, _ in neighbours)
    is_by_source = all(
        b[0] == "#" or b.split()[0] == a[2:] for a, b in pairwise(lines) if a[0] == "#"
    )
    return comments_follow and (is_unweighted or (is_named_again and not is_by_source))


def read_lgl(texts: Iterable[str], collector: Collector) -> None:
    """Read LGL, as igraph writes it: ``# node``, then a line for each neighbour and its weight."""
    network = NetworkFile(collector)
    node = None
    for line, text in numbered_lines(whole_lines(texts), comment=""):
        words = text.removeprefix("#").split()
        if text.startswith("#") and len(words) == 1:
            node = words[0]
            network.mention_node(line, node)
        elif node is not None and not text.startswith("#") and len(words) <= 2:
            network.add_edge(line, (node, words[0]), {"weight": words[1]} if words[1:] else {})
        else:
            raise LineError("LGL needs '# node' here, or a neighbour and its weight.", line)
    network.finish()


def _network(collector: Collector) -> NetworkFile:
    if collector.job.two_mode or collector.job.through:
        flag = "--through" if collector.job.through else "--two-mode"
        raise InputError(f"{flag} needs plain columns. Write an edge list with data=False.")
    return NetworkFile(collector)


def _two_ends(text: str, sign: str, line: int) -> tuple[str, str]:
    if sign == WHITESPACE and len(ends := text.split()) == 2 and not text.startswith('"('):
        return ends[0], ends[1]
    if len(ends := split_line(text, sign)) != 2:
        raise LineError(
            f"Cannot tell where the first key of {text[:60]!r} ends, as keys hold the separator. "
            'Write the list again with a delimiter such as "\\t", or as GraphML.',
            line,
        )
    return ends[0], ends[1]


def _unquoted(key: str) -> str:
    return key[1:-1] if key.startswith('"(') and key.endswith(')"') else key
