"""Making a finished run the current one, in the store and in the user's data."""

from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Connection

from gn_graphdb.communities.publication import Publication
from gn_graphdb.errors import DatabaseError
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.pipeline.write_back.planning.plan import Counts
from gn_graphdb.store.lock import JobLock


def publish(
    lock: JobLock,
    publisher: Publisher,
    publication: Publication,
    save_run: Callable[[Connection], None],
) -> WriteBack | None:
    """Save the user's values, store the run, and write it back."""
    with publisher:
        try:
            publisher.prepare(lock, publication)
        except DatabaseError:
            destination = publisher.destination
            if destination is not None and not destination.context.shares_transactions:
                with suppress(DatabaseError):  # a source that is away must not cost the division
                    lock.write(save_run)
                    publisher.warn_unwritten(publication.stamp.run)
            raise
        return make_current(lock, publisher, save_run)


def make_current(
    lock: JobLock, publisher: Publisher, change_store: Callable[[Connection], None]
) -> WriteBack | None:
    """Change the store, and carry out the write-back that the publisher has prepared.

    If the store is in the database that is written to, both happen in one transaction. The labels
    come last in it, so that the user's rows are locked only briefly.
    """

    def transaction(connection: Connection) -> Counts | None:
        change_store(connection)
        return publisher.write_within(connection)

    return publisher.finish(lock, lock.write(transaction))
