"""Writing a made-up run back through the real journal, for tests of one connector."""

from collections import namedtuple
from contextlib import contextmanager

from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.pipeline.write_back.moving import give_back
from gn_graphdb.pipeline.write_back.places import find_destination
from gn_graphdb.pipeline.write_back.planning.fields import offered_fields
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import add_job
from gn_graphdb.store.lock import JobLock

Written = namedtuple("Written", "nodes relationships cleared missing", defaults=(0, 0, 0, 0))


class Writer:
    """A source's destination, with a store of its own in the working folder."""

    def __init__(self, source, choices=None, store="journal.db"):
        self._source, self._choices, self._store = source, choices or {}, store
        self.saved = 0

    @contextmanager
    def destination(self):
        with Store(self._store) as store:
            store.upgrade()
            context = JobContext(self._source, store)
            context.name = self._source.job.job or "job"
            yield find_destination(context, self._choices)

    @contextmanager
    def locked(self):
        with self.destination() as destination:
            context = destination.context
            with JobLock(context.store.database, context.name) as lock, destination.leased(lock):
                lock.write(lambda connection: add_job(connection, context.name, ""))
                yield destination, lock

    def check(self):
        with self.destination() as destination:
            Publisher(destination.context, destination).check()

    def write(self, publication):
        with self.locked() as (destination, lock):
            return self.write_locked(destination, lock, publication)

    def write_locked(self, destination, lock, publication):
        with Publisher(destination.context, destination) as publisher:
            publisher.prepare(lock, publication)
            done = publisher.finish(lock)
        self.saved = done.saved
        return Written(done.nodes, done.relationships, done.cleared, done.missing)

    def shows(self, publication):
        with self.destination() as destination:
            target = destination.target
            return target.shows(publication, offered_fields(self._source.job, target))

    def restore(self):
        with self.locked() as (destination, lock):
            return give_back(lock, destination)
