"""Loads a stored run for the commands, until ``Results`` draws it."""

from dataclasses import dataclass
from pathlib import Path

from gn_graphdb.store import open_store
from gn_graphdb.viz import pictures


@dataclass(frozen=True)
class Subject:
    store: str | None = None
    job: str | None = None
    run: int | None = None
    communities: int | None = None


def save_plot(kind: str, subject: Subject, path: Path) -> None:
    pictures.check_plot(kind, path)
    with open_store(subject.store) as store:
        record = store.find_run(subject.job, subject.run)
        partition = store.load_partition(record)
    pictures.draw_plot(kind, partition, pictures.Caption.of(record), path, subject.communities)


def save_report(subject: Subject, path: Path) -> None:
    pictures.check_report(path)
    with open_store(subject.store) as store:
        record = store.find_run(subject.job, subject.run)
        partition, earlier = store.load_partition(record), None
        if before := store.find_previous(record):
            old = store.load_partition(before)
            earlier = pictures.EarlierRun(before, old.graph.keys, old.node_ids)
    pictures.write_report(
        partition, pictures.Caption.of(record), path, subject.communities, earlier
    )
