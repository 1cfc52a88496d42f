"""What outside scripts rely on. A line of surface.txt is a promise, and is never taken back.

After adding a command, flag, JSON key, view column or Python name, describe it in
docs/reference.md and record it:

    GN_RECORD_SURFACE=1 pytest tests/test_surface.py
"""

import dataclasses
import inspect
import json
import os
import re
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import gn_graphdb
from examples.karate import write_karate
from gn_graphdb import connectors
from gn_graphdb.cli.app import build_command, walk
from gn_graphdb.config.fields import SETTINGS
from tests.command import run_command
from tests.support import ROOT

SNAPSHOT = ROOT / "tests" / "surface.txt"
REFERENCE = ROOT / "docs" / "reference.md"
PUBLIC_NAMES = gn_graphdb.__all__

RUN = "karate.db --table edges --node-table members --node-key id --write-column community"
JOBS = '[jobs.club]\nsource = "karate.csv"\nstore = "other.db"\n[jobs.broken]\n'
# Every command that has --format, in an order that gives each something to print.
PRINTING = [
    ("run", RUN),
    ("run", f"{RUN} --communities 2"),
    ("estimate", "karate.csv"),
    ("inspect", "karate.db"),
    ("refresh", ""),
    ("load", "karate.csv loaded.db"),
    *((f"query {name}", "--store karate.db") for name in ("communities", "bridges", "levels")),
    *((f"query {name}", "--store karate.db") for name in ("removals", "memberships", "diff")),
    *((f"query {name}", "0 --store karate.db") for name in ("members", "node")),
    ("run", f"{RUN} --job described --node-name id --describe club --store other.db"),
    *(
        (f"query {name}", "--store other.db --job described")
        for name in ("profile", "brokers", "tree")
    ),
    *((f"query {name}", "--store other.db --job described") for name in ("communities", "bridges")),
    ("query why", "0 33 --store other.db --job described"),
    ("query compare", "club --store other.db --job described"),
    ("query history", "1 --store karate.db"),
    *((f"runs {name}", "--store karate.db") for name in ("list", "rollback")),
    ("runs restore", "--store karate.db"),
    ("runs prune", "--keep 1 --store karate.db"),
    *((f"db {name}", "--store karate.db") for name in ("status", "upgrade")),
    ("runs remove", "--yes --store karate.db"),
    ("db drop", "--yes --store other.db"),
]


def command_facts():
    for path, command in walk(build_command()):
        name = " ".join(["gn-graphdb", *path])
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"argument {name}: {index + 1}" for index in range(len(arguments)))
        for option in command.params:
            if option not in arguments:
                yield from (f"flag {name}: {flag}" for flag in option.opts + option.secondary_opts)


def key_paths(value, prefix=""):
    if isinstance(value, list):
        for each in value:
            yield from key_paths(each, f"{prefix}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{prefix}.{key}"
            if key != "settings":  # its keys are the keywords of run
                yield from key_paths(each, f"{prefix}.{key}")


def output_facts():
    write_karate(Path())
    Path("gn-graphdb.toml").write_text(JOBS)
    for name, arguments in PRINTING:
        printed = run_command(*name.split(), *arguments.split(), "--format", "json").json
        assert printed, name
        yield from (f"json {name}: {path}" for path in key_paths(printed))
    log = run_command("refresh", "broken", "--log-format", "json").err
    yield from (f"json log: {path}" for path in key_paths(json.loads(log)))
    with closing(sqlite3.connect("karate.db")) as store:
        public = "SELECT name FROM sqlite_master WHERE type = 'view' OR name = 'gn_runs'"
        for (name,) in store.execute(public).fetchall():
            columns = store.execute("SELECT name FROM pragma_table_info(?)", [name])
            yield from (f"column {name}: {column}" for (column,) in columns)


def parameter_facts(name, function):
    """Yield a line for each parameter, so that one more keyword breaks no promise."""
    parameters = inspect.signature(function).parameters.values()
    for index, each in enumerate(each for each in parameters if each.name != "self"):
        place = f" at {index + 1}" if each.kind < each.VAR_POSITIONAL else ""
        yield f"python {name}({each.replace(annotation=each.empty)}){place}"


def python_facts(name, value):
    yield f"python {name}"
    if inspect.isfunction(value):
        yield from parameter_facts(name, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("gn_graphdb")]
        members = {member for base in ours for member in vars(base)}
        if dataclasses.is_dataclass(value):
            members |= {field.name for field in dataclasses.fields(value)}
        for member in members:
            if not member.startswith("_"):
                yield from python_facts(f"{name}.{member}", getattr(value, member, None))


@cache
def surface():
    facts = {*command_facts(), *output_facts()}
    for name in PUBLIC_NAMES:
        facts.update(python_facts(name, getattr(gn_graphdb, name)))
    # Their members are not walked, because some of these classes have internal ones.
    facts.update(f"python connectors.{name}" for name in connectors.__all__)
    for name in ("run", "estimate"):  # a dict of settings can be passed while each is a keyword
        if inspect.signature(getattr(gn_graphdb, name)).parameters.keys() >= SETTINGS.keys():
            facts.add(f"python {name}(**settings)")
    return facts


def recorded():
    return set(SNAPSHOT.read_text(encoding="utf-8").splitlines())


def named(*kinds):
    """Return (owner, name) for the facts of these kinds."""
    facts = (fact.split(" ", 1) for fact in surface())
    return {tuple(rest.split(": ")) for kind, rest in facts if kind in kinds}


def test_nothing_promised_has_gone():
    assert sorted(recorded() - surface()) == []


def test_nothing_is_added_unrecorded():
    if os.environ.get("GN_RECORD_SURFACE"):
        lines = sorted(recorded() | surface())
        SNAPSHOT.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    assert sorted(surface() - recorded()) == [], "record with GN_RECORD_SURFACE=1"


def test_the_snapshot_covers_every_command_that_prints_data():
    printing = {command for command, flag in named("flag") if flag == "--format"}
    assert printing == {f"gn-graphdb {name}" for name, _ in PRINTING}


def documented():
    """Return the reference's code spans."""
    prose = re.sub(r"```.*?```", "", REFERENCE.read_text(encoding="utf-8"), flags=re.DOTALL)
    return re.findall(r"`([^`]+)`", prose)


def documented_words():
    return set(re.findall(r"[\w-]+", " ".join(documented())))


def test_the_reference_has_every_command():
    spans = [f"{span} " for span in documented()]
    for path, _ in walk(build_command()):
        start = "".join(f"{word} " for word in path)
        assert any(span.startswith(start) for span in spans), f"{start}is not documented"


def test_the_reference_has_every_flag_and_no_other():
    flags = {word for word in documented_words() if re.fullmatch(r"--?[a-z][a-z0-9-]*", word)}
    assert flags - {"--help", "-m"} == {flag for _, flag in named("flag")}


def test_the_reference_has_every_json_key():
    keys = {path.rpartition(".")[2] for _, path in named("json")}
    assert sorted(keys - documented_words()) == []


def test_the_reference_has_every_python_name():
    assert sorted(set(PUBLIC_NAMES) - documented_words()) == []


def test_the_reference_has_every_environment_variable():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "gn_graphdb").rglob("*.py"))
    variables = set(re.findall(r'environ(?:\.get\(|\[)"((?:GN|NEO4J)_\w+)"', source))
    assert "GN_STORE" in variables
    assert sorted(variables - documented_words()) == []


def test_the_records_of_results_can_be_imported():
    from gn_graphdb import results

    names = "Branch Bridge Change Community Level Member Membership Neighbour Node Removal"
    assert all(dataclasses.is_dataclass(getattr(results, name)) for name in names.split())
