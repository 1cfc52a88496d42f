"""Finding connectors, ours and those of packages that these tests put on the import path."""

import json
import sqlite3
import subprocess
import sys
import textwrap
import tomllib
from contextlib import closing
from importlib.metadata import entry_points
from pathlib import Path

import pytest

import gn_graphdb
from gn_graphdb import InputError, connectors, errors
from gn_graphdb.config.fields import SETTINGS
from gn_graphdb.connectors import Capabilities, registry
from gn_graphdb.connectors.registry import connector_for
from gn_graphdb.database.backends import PRODUCTS
from tests.support import ROOT

RING = """
    from gn_graphdb.connectors import *

    class Ring(Source):
        capabilities = Capabilities(
            name="a ring",
            options=[
                ConnectorOption("size", "The number of nodes.", type=int, default=4),
                ConnectorOption("is_open", "Whether one edge is left out.", type=bool),
                ConnectorOption("token", "The API token.", secret_variable="RING_TOKEN"),
            ],
            file_suffixes=[".ring"],
        )

        @classmethod
        def recognises_file(cls, path):
            with path.open("rb") as file:
                return file.read(4) == b"RING"

        def default_job_name(self):
            return "ring"

        def identity(self):
            return "the ring"

        def read(self, choices):
            size, token = self.options["size"], self.options["token"]
            if size == 0:
                raise DatabaseError(f"The server refused {token}.")
            if size == 1:
                raise KeyError(token)
            starts = range(size - 1 if self.options["is_open"] else size)
            builder = SelectionBuilder(self.job)
            builder.add_edges(list(starts), [(start + 1) % size for start in starts])
            runs = choices.get("runs", 0) + 1
            notes = [f"Read {runs} with a token of {len(token or '')} letters."]
            return builder.build(notes=notes, choices={"runs": runs})

        def propose_graphs(self):
            return [Proposal("a ring", 4, 4, {"job": "ring"})]

        @classmethod
        def load(cls, job, graph, name, replace):
            with open(job.source, "w") as file:
                print("RING", *graph.keys, file=file)
            return {"job": name}
"""
SECRET = "hunter2-xyzzy"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that makes a package of one module, and registers it under these names."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(errors, "_secrets", set())
    modules = []

    def make(module, code, *names):
        modules.append(module)
        (site / f"{module}.py").write_text(textwrap.dedent(code))
        info = site / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        lines = [f"{name} = {module}:Ring" for name in names]
        (info / "entry_points.txt").write_text("\n".join(["[gn_graphdb.connectors]", *lines]))
        monkeypatch.syspath_prepend(site)  # this also clears the caches of the import system
        registry.installed.cache_clear()

    yield make
    registry.installed.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def ring(install):
    install("ring", RING, "ring", "file.ring")


def name_of(location):
    return connector_for(location).capabilities.name


def test_the_installed_entry_points_are_the_declared_ones():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    found = entry_points(group="gn_graphdb.connectors")
    ours = {each.name: each.value for each in found if each.dist.name == "gn-graphdb"}
    assert ours == project["entry-points"]["gn_graphdb.connectors"], "install the package again"


@pytest.mark.parametrize(
    ("location", "name", "can_hold_store", "variable"),
    [
        ("neo4j+ssc://localhost", "Neo4j", False, "NEO4J_PASSWORD"),
        ("BOLT://localhost", "Neo4j", False, "NEO4J_PASSWORD"),
        ("postgres://localhost/shop", "a SQL database", True, "PGPASSWORD"),
        ("postgresql+psycopg2://localhost/shop", "a SQL database", True, "PGPASSWORD"),
        ("mysql://localhost/shop", "a SQL database", True, "MYSQL_PWD"),
        ("mariadb://localhost/shop", "a SQL database", True, "MYSQL_PWD"),
        ("sqlite3:///shop", "a SQL database", True, None),
        ("duckdb:///shop", "a SQL database", True, None),
        ("new.SQLITE", "a SQL database", True, None),
        ("oracle://localhost/shop", "a SQL database", False, None),
        ("edges.csv", "a graph file", False, None),
        ("-", "a graph file", False, None),
    ],
)
def test_our_own_connectors(location, name, can_hold_store, variable):
    facts = connector_for(location).capabilities
    assert (facts.name, facts.can_hold_store) == (name, can_hold_store)
    assert facts.password_variable == variable


def test_every_scheme_of_a_sql_backend_is_registered():
    for product in PRODUCTS:
        for scheme in product.schemes:
            assert connector_for(f"{scheme}://localhost/shop").capabilities.can_hold_store, scheme


def test_every_setting_that_needs_a_connector_has_one():
    taken = {name for each in registry.installed().working() for name in each.capabilities.settings}
    assert taken == {name for name, setting in SETTINGS.items() if setting.needs_connector}


def test_the_public_module_is_light_and_has_all_that_it_lists():
    assert all(getattr(connectors, name) for name in connectors.__all__)
    program = "import sys, gn_graphdb.connectors; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_another_packages_scheme_runs_and_keeps_its_choices(ring, cli):
    first = cli("run", "ring+tls://localhost", "--format", "json").json
    assert (first["job"], first["nodes"], first["edges"]) == ("ring", 4, 4)
    assert first["store"] == "gn-graphdb.db"
    assert gn_graphdb.run("ring://localhost").notes == ("Read 2 with a token of 0 letters.",)


def test_a_whole_scheme_comes_before_its_first_part(install):
    install("ring", RING, "postgresql+ring")
    assert name_of("postgresql+ring://localhost/shop") == "a ring"
    assert name_of("postgresql://localhost/shop") == "a SQL database"


def test_a_files_content_counts_before_its_name(ring):
    Path("graph.db").write_bytes(b"RING" + bytes(1000))
    with closing(sqlite3.connect("shop.ring")) as database:
        database.execute("CREATE TABLE edges (source, target)")
    assert [name_of(each) for each in ("graph.db", "new.ring")] == ["a ring"] * 2
    assert [name_of(each) for each in ("shop.ring", "new.db")] == ["a SQL database"] * 2
    assert name_of(".") == "a graph file"


def test_no_other_connector_opens_a_file_that_may_hold_the_store(install):
    """Closing any descriptor of a file drops all of a process's POSIX locks on it."""
    install("ring", RING, "file.a")
    rival = "import sqlite3; sqlite3.connect('shop', 0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect("shop", isolation_level=None)) as ours:
        ours.execute("CREATE TABLE edges (source, target)")
        ours.execute("BEGIN IMMEDIATE")
        assert name_of("shop") == "a SQL database"
        attempt = subprocess.run([sys.executable, "-c", rival], capture_output=True)
    assert b"locked" in attempt.stderr


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ("import no_such_driver", "ModuleNotFoundError: No module named 'no_such_driver'"),
        ("raise SystemExit('no licence')", "SystemExit: no licence"),
        ("", "has no attribute 'Ring'"),
        ("Ring = 7", "is no subclass of gn_graphdb.connectors.Source"),
        (RING.replace("def identity", "def id"), "lacks identity"),
        (RING.replace("capabilities =", "facts ="), "has no capabilities"),
        (RING.replace('name="a ring",', 'name="a", settings=["lable"],'), "'lable' is no setting"),
    ],
    ids=range(7),
)
def test_a_broken_connector_is_named_and_stops_no_other(code, fault, install, cli):
    install("ring", code, "ring", "file.ring")
    outcome = cli("estimate", "ring://localhost")
    assert outcome.code == 2
    assert "The connector 'ring' of ring 1.0 is broken" in outcome.err
    assert fault in outcome.err
    assert "Traceback" not in outcome.err

    Path("edges.txt").write_text("a b\nb c\n")
    outcome = cli("run", "edges.txt", "--format", "json")
    assert outcome.json["edges"] == 2
    assert outcome.err.count("its files are not recognised") == 1
    assert "--label is for Neo4j, but" in cli("run", "edges.txt", "--label", "A").err


def test_a_connector_that_fails_on_a_file_leaves_it_to_the_others(install, caplog):
    install("ring", RING.replace("file.read(4)", "file.reed(4)"), "file.ring")
    Path("edges.txt").write_text("a b\n")
    assert name_of("edges.txt") == "a graph file"
    assert "The connector for a ring failed to look at edges.txt: AttributeError" in caplog.text


def test_two_packages_cannot_share_a_scheme(ring, install):
    install("rival", RING, "ring")
    with pytest.raises(InputError, match=r"ring 1\.0 and rival 1\.0 each have a connector"):
        connector_for("ring://localhost")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ring://a --through x", "--through is for a graph file or a SQL database or Neo4j, but"),
        ("ring://a --node-key x", "but the source is a ring. Drop it"),
        ("e.csv --query x", "--query is for a SQL database or Neo4j, but the source is a graph"),
        ("e.db --no-edge-values", "--no-edge-values is for Neo4j, but the source is a SQL"),
        ("e.db --write-to neo4j://localhost", "it must be a SQL database too"),
        ("e.csv --option size=3", "a graph file has no option 'size'. It has none"),
        ("ring://a --option sise=3", "has no option 'sise'. Did you mean 'size'?"),
        ("ring://a --option size=many", "'size' cannot be 'many'. The number of nodes."),
        ("ring://a --option is-open=maybe", "It must be true or false"),
        ("ring://a --option size=3 --option size=4", "'size' is given twice"),
        (f"ring://a --option {SECRET}", "--option: Write each option as NAME=VALUE."),
        (f"ring://a --option tokn={SECRET}", "Did you mean 'token'?"),
    ],
)
def test_what_a_connector_does_not_take_is_refused(arguments, message, ring, cli):
    outcome = cli("run", *arguments.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert SECRET not in outcome.err
    assert not Path("gn-graphdb.db").exists()


def test_a_required_option_names_its_variable(install, monkeypatch):
    install("ring", RING.replace("secret_variable=", "required=True, secret_variable="), "ring")
    with pytest.raises(InputError, match=r"'token' is missing\. The API token\..*RING_TOKEN"):
        gn_graphdb.estimate("ring://a")
    monkeypatch.setenv("RING_TOKEN", "abc")
    assert "token of 3 letters" in gn_graphdb.run("ring://a", dry_run=True).notes[0]


def test_options_come_as_flags_keywords_and_keys(ring, cli, monkeypatch):
    flags = ["--option", "size=6", "--option", "is-open=yes"]
    assert cli("estimate", "ring://a", *flags, "--format", "json").json["edges"] == 5
    assert gn_graphdb.estimate("ring://a", option={"size": 7, "is_open": False}).edges == 7
    assert gn_graphdb.estimate("ring://a", option="size=8").edges == 8
    monkeypatch.setenv("SIZE", "9")
    Path("gn-graphdb.toml").write_text(
        '[defaults]\nsource = "ring://a"\n'
        '[jobs.table]\noption = { size = "${SIZE}", is-open = true, token = "${UNSET:-}" }\n'
        '[jobs.list]\noption = ["size=${SIZE}"]\n'
        "[jobs.wrong]\noption.sise = 3\n"
    )
    outcome = cli("refresh", "--dry-run", "--format", "json")
    assert [each.get("edges") for each in outcome.json] == [8, 9, None]
    assert "[jobs.wrong]: The connector for a ring has no option 'sise'" in outcome.err


def test_a_secret_is_neither_stored_nor_shown(ring, cli):
    def run(command, size, *more):
        flags = ["--option", f"token={SECRET}", "--option", f"size={size}"]
        outcome = cli(command, *(more or ["ring://a"]), *flags)
        assert SECRET not in outcome.out + outcome.err
        return outcome

    assert f"token of {len(SECRET)} letters" in run("run", 5).out
    assert "The server refused ***." in run("run", 0).err
    assert "KeyError: '***'" in run("run", 1).err
    assert "gn-graphdb run ring://a --job ring --option size=5\n" in run("inspect", 5).out
    Path("edges.txt").write_text("b a\n")
    assert "new.ring --option size=5 --job edges" in run("load", 5, "edges.txt", "new.ring").err
    assert Path("new.ring").read_text() == "RING a b\n"
    with pytest.raises(gn_graphdb.DatabaseError, match=r"refused \*\*\*"):
        gn_graphdb.run("ring://a", option={"token": "another secret", "size": 0})

    stored = b"".join(path.read_bytes() for path in Path().glob("gn-graphdb.db*"))
    assert SECRET.encode() not in stored
    assert b"another secret" not in stored
    with closing(sqlite3.connect("gn-graphdb.db")) as store:
        (settings,) = store.execute("SELECT settings FROM gn_runs ORDER BY run").fetchone()
    assert json.loads(settings) == {"option": {"size": "5"}}


def test_an_ability_that_a_connector_lacks_is_refused(install, cli):
    install("ring", RING[: RING.index("        def propose_graphs")], "ring")
    assert "for a ring cannot list the graphs" in cli("inspect", "ring://a").err
    assert "for a ring cannot load a graph" in cli("load", "edges.txt", "ring://a").err


def test_one_string_is_not_taken_for_a_collection_of_letters():
    with pytest.raises(TypeError, match="file_suffixes"):
        Capabilities(name="a ring", file_suffixes=".ring")


def test_only_the_logger_that_a_connector_names_is_muted(install, cli):
    noisy = RING.replace('name="a ring",', 'name="a ring", driver_logger="driver",').replace(
        "size, token = ",
        "import logging; logging.getLogger('driver.io').error('noise'); "
        "logging.getLogger('other').error('news'); size, token = ",
    )
    install("ring", noisy, "ring")
    assert cli("estimate", "ring://a").err.startswith("Error: news\n")


def test_a_librarys_warning_imports_no_connector():
    program = (
        "import sys, warnings; from gn_graphdb.cli.logs import logging_to_stderr\n"
        "with logging_to_stderr([]): warnings.warn('news')\n"
        "print('gn_graphdb.connectors.registry' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
