"""Making a finished run the current one, in the store and in the user's data."""

from sqlalchemy import Connection

from gn_graphdb.adapters.base import Written
from gn_graphdb.communities.publication import Publication
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.store.recorder import Recorder
from gn_graphdb.store.records import RunFigures


def publish(
    recorder: Recorder, publisher: Publisher, publication: Publication, figures: RunFigures
) -> WriteBack | None:
    """Store the run and write it back: in one transaction, where the store is the source."""

    def transaction(connection: Connection) -> Written | None:
        started = publisher.start(connection, publication)
        recorder.save_run(connection, publication.stamp, publication.partition, figures)
        return started

    return publisher.complete(recorder.lock, publication, recorder.lock.write(transaction))
