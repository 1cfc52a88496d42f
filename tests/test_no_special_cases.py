"""Only a connector knows which kind of source it is, and only a backend knows its dialect.

All other code asks a capabilities record, or calls a method. This test reads the syntax tree of
every module, and looks for the ways in which code could single out one database. Messages, help
texts and comments may name any.
"""

import ast
import re

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "gn_graphdb"
CONNECTORS = {path.parent.name for path in PACKAGE.glob("connectors/*/source.py")}
PRODUCTS = "neo4j|bolt|falkors?|ladybug|sqlite3?|postgres|postgresql|mysql|mariadb|duckdb|generic"
NAMES_A_KIND = re.compile(rf"(?:{PRODUCTS}|sql)(?:\+\w+)?(?::/*)?")
ASKING_NAMES = {"source_kind", "SourceKind", "is_mariadb"}
DRIVERS = ("neo4j", "psycopg", "pymysql", "sqlite3", "duckdb", "sqlalchemy.dialects")
OBJECTS = "gn_graphdb.connectors.objects"

ALLOWED = {
    # Two words that earlier releases made part of the command line.
    "config/location/checks.py": ["'neo4j'"],  # as SOURCE, it stands for NEO4J_URI
    "api/keywords.py": ["'neo4j'"],  # the flag `db drop --neo4j`
    "engine/kernels/cache.py": ["'generic'"],  # a kind of processor, and no dialect
    # An object in memory has no location by which an entry point could be found.
    "config/location/handles.py": ["'bolt'", "'neo4j'", "'neo4j'"],
    "api/graphs.py": [f"from {OBJECTS} import ObjectOptions, Weight, read_object"],
    "connectors/registry.py": [
        f"from {OBJECTS}.source import FrameSource",
        # A replica and its primary must be of one kind, whichever that is.
        "primary.capabilities.name != capabilities.name",
    ],
}


def special_cases(code):
    """Return the line and the text of each place where the code singles out a database."""
    return [
        (node.lineno, ast.unparse(node))
        for node in ast.walk(ast.parse(code))
        if _names_a_kind(node) or _compares_a_kind(node) or _imports_a_kind(node)
    ]


def _names_a_kind(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and NAMES_A_KIND.fullmatch(node.value)
    return getattr(node, "id", None) in ASKING_NAMES or getattr(node, "attr", None) in ASKING_NAMES


def _compares_a_kind(node):
    """Catch a test of the kind even where the name that it is compared with is kept elsewhere."""
    match node:
        case ast.Compare(ops=[ast.Is() | ast.IsNot()]):
            return False
        case ast.Compare():
            tested = [node.left, *node.comparators]
        case ast.Match():
            tested = [node.subject]
        case ast.Subscript():
            tested = [node.slice]
        case _:
            return False
    kind = r"(?:.*\.)?(?:dialect(?:\.name)?|job\.kind|capabilities\.name|scheme|product)"
    return any(re.fullmatch(kind, ast.unparse(each)) for each in tested)


def _imports_a_kind(node):
    if not isinstance(node, ast.Import | ast.ImportFrom):
        return False
    start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
    specific = [*DRIVERS, *(f"gn_graphdb.connectors.{name}" for name in CONNECTORS)]
    return any(
        f"{start}{alias.name}.".startswith(f"{module}.")
        or re.match(rf"gn_graphdb\.database\.backends\.(?:{PRODUCTS})", start + alias.name)
        for alias in node.names
        for module in specific
    )


def general_modules():
    specific = ("database/backends/", *(f"connectors/{name}/" for name in CONNECTORS))
    names = (path.relative_to(PACKAGE).as_posix() for path in sorted(PACKAGE.rglob("*.py")))
    return [name for name in names if not name.startswith(specific)]


def test_no_general_module_singles_out_a_database():
    assert {"files", "sql", "neo4j"} <= CONNECTORS
    assert "pipeline/context.py" in general_modules()
    found = [
        f"{name}:{line}: {text}"
        for name in general_modules()
        for line, text in special_cases((PACKAGE / name).read_text("utf-8"))
        if text not in ALLOWED.get(name, ())
    ]
    assert found == []


@pytest.mark.parametrize(
    "code",
    [
        "job.kind == FILE",
        "kind in ('sql', 'other')",
        "url.startswith('bolt://')",
        "connection.dialect.name != WANTED",
        "SIZES[database.dialect]",
        "SIZES = {'postgresql': 1}",
        "match source.capabilities.name:\n case 'Neo4j': pass",
        "source_kind(location)",
        "from gn_graphdb.connectors.neo4j import Neo4jSource",
        "from gn_graphdb.connectors import sql",
        "from gn_graphdb.database.backends.mysql import Backend",
        "from sqlalchemy.dialects.mysql import LONGTEXT",
        "import psycopg",
    ],
)
def test_each_way_of_asking_is_noticed(code):
    assert special_cases(code)


def test_messages_and_capabilities_are_not_mistaken_for_asking():
    code = "if not source.capabilities.is_database: fail('Give a neo4j:// URL.', '--neo4j')"
    assert special_cases(code) == []
