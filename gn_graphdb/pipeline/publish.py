"""Making a finished run the current one, in the store and in the user's data."""

from contextlib import suppress
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.communities.publication import Publication
from gn_graphdb.connectors.base import Written
from gn_graphdb.errors import DatabaseError
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.store.recorder import Recorder
from gn_graphdb.store.records import RunFigures
from gn_graphdb.store.rows import prepare_rows


def publish(
    recorder: Recorder, publisher: Publisher, publication: Publication, figures: RunFigures
) -> WriteBack | None:
    """Save the user's values, store the run, and write it back.

    Where the store is the source, the last two are one transaction. The labels come last in it,
    so that the user's rows are locked only briefly.
    """
    lock, rows = recorder.lock, prepare_rows(publication.partition)
    save_run = partial(recorder.save_run, stamp=publication.stamp, results=rows, figures=figures)
    try:
        prepared = publisher.prepare(lock, publication)
    except DatabaseError:
        if not publisher.shares_transactions:  # a source that is away must not cost the division
            with suppress(DatabaseError):
                lock.write(save_run)
                publisher.warn_unwritten(publication.stamp.run)
        raise

    def transaction(connection: Connection) -> Written | None:
        save_run(connection)
        return publisher.write_within(connection, prepared)

    return publisher.finish(lock, prepared, lock.write(transaction))
