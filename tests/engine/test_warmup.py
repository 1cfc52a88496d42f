"""The command ``warmup``."""

import json

from gn_graphdb.engine import warmup


def test_a_wrong_name_is_refused_before_anything_is_compiled(cli):
    refused = cli("warmup", "hops", "lenghts")
    assert refused.code == 2
    assert "There is no variant 'lenghts'. Did you mean 'lengths'?" in refused.err
    assert "Ready" not in refused.err


def test_the_help_explains_every_variant(cli):
    first_words = {
        line.split()[0] for line in cli("warmup", "--help").out.split("\n") if line.strip()
    }
    assert first_words >= set(warmup.NAMES)


def test_each_named_variant_is_reported_once(cli):
    done = cli("warmup", "refine", "hops", "refine", "--log-format", "json")
    messages = [json.loads(line)["message"] for line in done.err.splitlines()]
    assert (done.code, done.out) == (0, "")
    assert [each for each in messages if each.startswith("Ready")] == [
        "Ready: refine (1 of 2).",
        "Ready: hops (2 of 2).",
    ]


def test_an_unexpected_end_of_file_is_not_taken_for_a_refusal(cli, monkeypatch):
    def read_an_empty_file(name):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(warmup, "_compile", read_an_empty_file)
    failed = cli("warmup")
    assert (failed.code, "Ran out of input" in failed.err) == (1, True)
    assert "Not confirmed" not in failed.err


def test_compiling_is_refused_if_nothing_could_be_kept(cli, monkeypatch):
    monkeypatch.setattr(warmup, "cache_folder", lambda: None)
    refused = cli("warmup")
    assert (refused.code, "Set NUMBA_CACHE_DIR" in refused.err) == (2, True)
