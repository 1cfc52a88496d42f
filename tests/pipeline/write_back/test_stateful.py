"""Whatever is done in whatever order, each value of the user's is in place or can be restored."""

from contextlib import suppress
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from gn_graphdb.api import runs
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.dropping import drop_store, drop_warnings
from gn_graphdb.store import Store
from tests.pipeline.write_back.support import AGES, EMPTY, create_shop, fill
from tests.servers.sql import run_sql
from tests.store.support import barbell, run

STORE = "gn-graphdb.db"
DATABASES, JOBS, COLUMNS = ("a.db", "b.db"), (None, "named"), ("age", "flag", "community")
LABELS, PREFIXES = ("A", "B"), ("gn", "club", "fresh")
FLAGS = {row: row % 2 for row in range(8)}  # half of them equal their label


class Ownership(RuleBasedStateMachine):
    """Runs, rollbacks, prunes, restores and drops. ``theirs`` is what the user last put there."""

    def write(self, settings):
        with suppress(InputError):  # two jobs on one place
            run(**settings, force=True)

    def restore_all(self):
        if self.has_store():
            for job in sorted({entry.job for entry in runs.list_runs(STORE)}):
                runs.restore(STORE, job=job)

    def has_store(self):
        with Store(STORE) as store:
            return store.revision() is not None

    def assert_in_place(self):
        shown = self.shown()
        assert {cell: shown[cell] for cell in self.theirs} == self.theirs

    @rule(job=st.sampled_from(["edges", "query", "named"]), write_back=st.booleans())
    def roll_back(self, job, write_back):
        with suppress(InputError):  # no such job or run
            runs.rollback(STORE, job=job, no_write_back=not write_back)

    @rule()
    def prune(self):
        if self.has_store():
            runs.prune(STORE, keep=1)

    @rule(job=st.sampled_from(["edges", "query", "named"]))
    def restore(self, job):
        with suppress(InputError):  # no such job
            runs.restore(STORE, job=job)

    @rule()
    def drop(self):
        """A user who is told of saved values restores them first. One who is not loses nothing."""
        with Store(STORE) as store:
            if any("saved" in warning for warning in drop_warnings(store)):
                self.restore_all()
            drop_store(store)
        self.assert_in_place()


class InColumns(Ownership):
    def __init__(self):
        super().__init__()
        self.theirs, self.edits = {}, 0
        Path(STORE).unlink(missing_ok=True)
        for number, database in enumerate(DATABASES):
            Path(database).unlink(missing_ok=True)
            ages = {row: age and age + 20 * number for row, age in AGES.items()}
            create_shop(database, age=ages, flag=FLAGS, community=EMPTY)
        self.theirs = {cell: value for cell, value in self.shown().items() if value is not None}

    def shown(self):
        return {
            (database, column, row[0]): row[1 + place]
            for database in DATABASES
            for row in run_sql(database, f"SELECT id, {', '.join(COLUMNS)} FROM people")
            for place, column in enumerate(COLUMNS)
        }

    @rule(
        source=st.sampled_from(DATABASES),
        job=st.sampled_from(JOBS),
        column=st.sampled_from([*COLUMNS, None]),
        selection=st.sampled_from(
            [
                {"table": "edges"},
                {"table": "edges", "node_where": "id < 6"},
                {"query": "SELECT * FROM edges WHERE source > 0"},
            ]
        ),
        level=st.sampled_from([{}, {"communities": 4}, {"communities": 6, "min_size": 2}]),
    )
    def refresh(self, source, job, column, selection, level):
        where = {"source": source, "job": job, "node_table": "people", "write_column": column}
        self.write({**where, **selection, **level, "store": STORE, "keep": 2})

    @rule(
        database=st.sampled_from(DATABASES), column=st.sampled_from(COLUMNS), row=st.integers(0, 7)
    )
    def edit(self, database, column, row):
        self.edits += 1
        fill(database, column, {row: 1000 + self.edits})
        self.theirs[database, column, row] = 1000 + self.edits

    @invariant()
    def nothing_is_lost(self):
        """Restore, and then undo that by putting the files back."""
        files = [name for name in (*DATABASES, STORE) if Path(name).exists()]
        if self.theirs.items() <= self.shown().items():
            return
        contents = {name: Path(name).read_bytes() for name in files}
        self.restore_all()
        self.assert_in_place()
        for name, content in contents.items():
            Path(name).write_bytes(content)


class InProperties(Ownership):
    """Two labels stand for two databases: the Community Edition has one."""

    def __init__(self, neo4j):
        super().__init__()
        self.neo4j, self.edits = neo4j, 0
        Path(STORE).unlink(missing_ok=True)
        neo4j.query("MATCH (n) DETACH DELETE n")
        for label in LABELS:
            neo4j.query(
                f"UNWIND $edges AS edge MERGE (a:{label} {{id: edge[0]}}) "
                f"MERGE (b:{label} {{id: edge[1]}}) CREATE (a)-[:KNOWS]->(b)",
                edges=list(map(list, barbell(0))),
            )
        neo4j.query("MATCH (n) WHERE n.id < 6 SET n.gn_community = n.id % 2")
        neo4j.query("MATCH (n) WHERE n.id > 3 SET n.club_community = 'Club ' + n.id")
        self.theirs = {cell: value for cell, value in self.shown().items() if value is not None}

    def shown(self):
        rows = self.neo4j.query("MATCH (n:A|B) RETURN labels(n)[0] AS label, properties(n) AS all")
        return {
            (row["label"], prefix, row["all"]["id"]): row["all"].get(f"{prefix}_community")
            for row in rows
            for prefix in PREFIXES
        }

    @rule(
        label=st.sampled_from(LABELS),
        job=st.sampled_from(["edges", "named"]),
        prefix=st.sampled_from(PREFIXES),
        communities=st.sampled_from([None, 4]),
    )
    def refresh(self, label, job, prefix, communities):
        where = {"source": self.neo4j.url, "label": label, "job": job, "prefix": prefix}
        self.write({**where, "communities": communities, "store": STORE, "keep": 2})

    def teardown(self):
        self.restore_all()
        self.assert_in_place()


def test_in_neo4j_properties(neo4j):
    few = settings(max_examples=3, stateful_step_count=12, phases=[Phase.generate])
    run_state_machine_as_test(lambda: InProperties(neo4j), settings=few)


def test_in_columns_of_two_databases():
    run_state_machine_as_test(InColumns, settings=settings(max_examples=8, stateful_step_count=16))


def test_jobs_that_are_restored_out_of_turn_keep_the_values_that_are_in_doubt():
    machine, whole = InColumns(), {"table": "edges"}
    machine.refresh("b.db", None, "flag", whole | {"node_where": "id < 6"}, {"communities": 4})
    machine.refresh("b.db", None, None, whole, {})
    machine.refresh("b.db", "named", "flag", whole, {})
    assert runs.restore(STORE, job="edges").restored == 6
    assert runs.restore(STORE, job="named").still_saved == 2
    run_sql("b.db", "UPDATE people SET flag = NULL")
    assert runs.restore(STORE, job="named").restored == 2
