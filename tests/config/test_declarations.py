"""Each setting is declared once. Its flag, key, keyword and reference row are held to that."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gn_graphdb
from gn_graphdb import InputError
from gn_graphdb.api.keywords import with_keywords
from gn_graphdb.cli.app import build_command
from gn_graphdb.config.declaration import Group, flag_name
from gn_graphdb.config.fields import SETTINGS
from gn_graphdb.config.job import Job
from tests.support import ROOT

DEFAULTS = {name: Job.model_fields[name].default for name in SETTINGS}


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        each.name: each.default
        for each in parameters
        if each.kind is not each.POSITIONAL_OR_KEYWORD
    }


@pytest.mark.parametrize("name", ["run", "estimate"])
def test_every_setting_is_a_keyword_with_its_default(name):
    assert keywords_of(getattr(gn_graphdb, name)) == DEFAULTS


@pytest.mark.parametrize(
    "name", ["run", "estimate", "load", "girvan_newman", "edge_betweenness", "modularity"]
)
def test_every_keyword_is_explained_and_has_the_settings_default(name):
    function = getattr(gn_graphdb, name)
    for keyword, default in keywords_of(function).items():
        assert f"\n    {keyword}: " in inspect.getdoc(function), keyword
        assert (default or None) == (DEFAULTS.get(keyword) or None), keyword


def test_load_has_the_same_settings_as_a_command_and_as_a_function():
    flags = {each.name for each in build_command().commands["load"].params} - {"format"}
    assert flags == set(inspect.signature(gn_graphdb.load).parameters)


def reference_row(name):
    setting, default = SETTINGS[name], DEFAULTS[name]
    flag = " ".join(filter(None, [flag_name(name), setting.metavar]))
    text = re.sub(r"(?<![\w-])(--[a-z-]+|GN_STORE|NEO4J_\w+)", r"`\1`", setting.help)
    if setting.metavar is None and default is None:
        flag += f"`, `--no-{name}"
    if setting.metavar is not None and default not in (None, ()):
        text += f" Default: `{default}`."
    return f"| `{flag}` | {text} |"


def test_the_reference_has_the_declared_rows():
    """After changing a declaration: GN_RECORD_SURFACE=1 pytest tests/config"""
    rows = ["| Setting | Meaning |", "| --- | --- |"]
    for group in Group:
        rows.append(f"| **{group}** | |")
        rows += [reference_row(name) for name in SETTINGS if SETTINGS[name].group is group]
    table, page = "\n".join(rows) + "\n", ROOT / "docs" / "reference.md"
    if os.environ.get("GN_RECORD_SURFACE"):
        text = re.sub(r"\| Setting \|.*\n(?:\|.*\n)+", lambda _: table, page.read_text("utf-8"))
        page.write_text(text, "utf-8")
    assert table in page.read_text("utf-8")


def test_mypy_checks_the_keywords():
    Path("program.py").write_text(
        "import gn_graphdb\n"
        "gn_graphdb.run('edges.csv', min_size=2, label=['Person']).modularity + 1\n"
        "gn_graphdb.run('edges.csv', min_sise=2)\n"
        "gn_graphdb.estimate('edges.csv', threads='many')\n"
        "gn_graphdb.girvan_newman([(1, 2)], measure='closeness')\n"
    )
    # With the same options as `make lint`, it can use that run's cache.
    command = [sys.executable, "-m", "mypy", Path("program.py").resolve()]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"program.py:(\d+): error", printed) == ["3", "4", "5"], printed


def test_keys_spelled_as_in_a_job_file_and_none_for_the_default_still_work():
    Path("edges.txt").write_text("a b\nb c\n")
    settings = {"min-size": 4, "dry-run": True, "measure": None, "prefix": None}
    assert gn_graphdb.run("edges.txt", **settings).unlabelled_nodes == 3


def test_python_hears_of_keywords_and_the_command_line_of_flags(cli):
    Path("edges.txt").write_text("a b\n")
    with pytest.raises(InputError, match="weight_as='length' needs weight=NAME"):
        gn_graphdb.run("edges.txt", weight_as="length")
    assert (
        "--weight-as length needs --weight NAME"
        in cli("run", "edges.txt", "--weight-as", "length").err
    )


def test_the_users_own_text_is_not_reworded():
    message = (
        "The key '--weight' isn't in a--seed.csv. Run `gn-graphdb db drop --yes`, or drop --force."
    )
    assert with_keywords(message) == message.replace("--force", "force=True")


def test_a_warning_reaches_a_program_that_has_not_set_up_logging():
    program = "import gn_graphdb; gn_graphdb.girvan_newman([(1, 2), (2, 3), (3, 4)], stop_after=2)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.count("Raise stop_after") == 1


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Pass --weight calls to use it.", "Pass weight='calls' to use it."),
        ("pass --node-key Person.name.", "pass node_key='Person.name'."),
        (
            "Pass --threads to limit it, or --no-header.",
            "Pass threads to limit it, or header=False.",
        ),
        (
            "--through links nodes; pass --force to go on",
            "through links nodes; pass force=True to go on",
        ),
    ],
)
def test_advice_can_be_typed_as_python(message, reworded):
    assert with_keywords(message) == reworded
