from pathlib import Path

import pytest
from sqlalchemy import make_url

from gn_graphdb.config.job_file import JobFile
from gn_graphdb.database import FILE_SCHEMES
from gn_graphdb.errors import InputError


def job_of(text, encoding="utf-8", name="a"):
    path = Path("conf/jobs.toml")
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return JobFile.read(path, FILE_SCHEMES).job(name)


def test_a_job_overrules_the_defaults_in_either_spelling():
    job = job_of(
        '[defaults]\nmin-size = 3\nthreads = 2\n[jobs.a]\nsource = "e.csv"\nmin_size = 5\n'
        "no-header = true"
    )
    assert (job.job, job.min_size, job.threads, job.header) == ("a", 5, 2, False)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("e.db", str(Path("conf/e.db"))),
        ("~/e.db", str(Path.home() / "e.db")),
        ("sqlite:///e.db", f"sqlite:///{Path('conf/e.db')}"),
        ("sqlite3:///e.db", f"sqlite3:///{Path('conf/e.db')}"),
        ("postgresql:///shop", "postgresql:///shop"),
        ("duckdb:////data/e.duckdb", "duckdb:////data/e.duckdb"),
        ("postgresql://localhost/shop", "postgresql://localhost/shop"),
    ],
)
def test_paths_are_relative_to_the_file(written, meant):
    job = job_of(f'[jobs.a]\nsource = "{written}"\nstore = "{written}"')
    assert (job.source, job.store) == (meant, meant)


def test_variables(monkeypatch):
    monkeypatch.setenv("KIND", "Person")
    monkeypatch.setenv("NEO4J_URI", "bolt://localhost")
    job = job_of(
        '[jobs.a]\nlabel = ["${KIND}", "${UNSET:-Film}"]\nthreads = "${UNSET:-3}"\n'
        'scheduler = "${UNSET:-}"\nprefix = "$x$${KIND}"'
    )
    assert (job.source, job.label) == ("bolt://localhost", ("Person", "Film"))
    assert (job.threads, job.scheduler, job.prefix) == (3, None, "$x${KIND}")


def test_a_password_from_a_variable_needs_no_escaping(monkeypatch):
    monkeypatch.setenv("SECRET", "p@ss/w%41rd?# ${X}")
    job = job_of('[jobs.a]\nsource = "postgresql://${WHO:-ann}:${SECRET}@localhost/shop"')
    url = make_url(job.source)
    assert (url.username, url.password, url.host) == ("ann", "p@ss/w%41rd?# ${X}", "localhost")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_editors_save_them(encoding):
    job = job_of('[jobs.a]\r\nsource = "e.csv"\r\nweight = "Stärke"\r\n', encoding)
    assert job.weight == "Stärke"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('[jobs.a]\nsource = "e.csv"\nmin-sise = 2', "Did you mean 'min-size'?"),
        ("[defaults]\nthread = 2\n[jobs.a]", "[defaults]: There is no key 'thread'. Did you mean"),
        ('[job.a]\nsource = "e.csv"', "Did you mean 'jobs'?"),
        ('source = "e.csv"', "Put it under [defaults] or [jobs.NAME]"),
        ('[jobs]\nsource = "e.csv"', "must be a table"),
        ('[[jobs]]\nsource = "e.csv"', "has no [jobs.NAME] table"),
        ("", "has no [jobs.NAME] table"),
        ("[jobs.a]", "No source is given"),
        ('[jobs.a]\njob = "b"', "the NAME in [jobs.NAME]"),
        ('[jobs.a]\nformat = "json"', "give --format to refresh"),
        ("[jobs.a]\nmin-size = 1\nmin_size = 2", "set twice"),
        ('[jobs.a]\nsource = "${UNSET}"', "variable UNSET is not set"),
        ('[jobs.a]\nsource = "${oops"', "Write a variable as ${NAME}"),
        ('[jobs.a]\nsource = "e.csv"\nthreads = "many"', "[jobs.a]: --threads"),
        ("[jobs.a]\nsource = 7", "SOURCE"),
        ("[jobs.a]\nsource = e.csv", "line 2"),
        ("[jobs.a]\nsource = “e.csv”", "curly quotes"),
        ('[jobs.a]\nsource\u00a0= "e.csv"', "Line 2 has an invisible no-break space"),
        ('[jobs.a]\n\u3000source = "e.csv"', "Line 2 has an invisible ideographic space"),
        ('[jobs.a] # \u00a0\nwhere = "\u00a0"\nsource = "e"\u200b', "Line 3 has an invisible zero"),
        ('```toml\n[jobs.a]\nsource = "e.csv"\n```', "Line 1 has a Markdown fence"),
        ("[jobs.a]\nquery = '''\n```\n'''\n~~~", "Line 5 has a Markdown fence"),
        ('[jobs.a]\nsource = "e.csv"\nstore = ":memory:"', "in memory"),
        ('[jobs.a]\nsource = "C:\\Users\\e.csv"', "single quotes"),
        ('[jobs.a]\nsource = "C:\\temp\\new.csv"', "single quotes"),
    ],
)
def test_mistakes_get_advice(text, advice):
    with pytest.raises(InputError) as refusal:
        job_of(text)
    assert "jobs.toml" in str(refusal.value)
    assert advice in str(refusal.value)
