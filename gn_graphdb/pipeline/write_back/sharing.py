"""Two jobs may write one place only if no row is both's."""

from sqlalchemy import Connection

from gn_graphdb.connectors.writing import KeepsMarks, SharesRows
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.store.history import hold_counter
from gn_graphdb.store.job_state import read_places


class SharersChangedError(Exception):
    """Another job has begun to write the place since it was checked."""


class Sharing:
    """The other jobs of the store that keep a place up to date. Creating it checks them."""

    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self._checked: dict[str, str | None] = {}
        """Each job with its ``--node-where``."""
        self.check()

    def check(self) -> None:
        """Refuse if one of those jobs writes any of this one's rows."""
        store, place = self._destination.context.store, self._destination.place
        target = self._destination.target
        sharers = {} if store.revision() is None else store.database.read(self._find)
        conditions = {job: each for job, each in sharers.items() if each and place.condition}
        for job in sorted(sharers.keys() - (conditions if isinstance(target, SharesRows) else {})):
            raise InputError(
                f"The job {job!r} already writes {place.description}, and two jobs may share a "
                "column only if each has its own rows, chosen with --node-where. Choose another "
                f"--write-column, or free it by running {job!r} once with --no-write-back."
            )
        if (
            conditions
            and isinstance(target, SharesRows)
            and target.overlaps([*conditions.values()])
        ):
            for job, condition in sorted(conditions.items()):
                if target.overlaps([condition]):
                    raise InputError(
                        f"The job {job!r} already writes {place.description} on rows that this job "
                        f"selects too: its condition is {condition!r}. Narrow --node-where so that "
                        "no row meets both, or choose another --write-column."
                    )
        self._checked = sharers

    def hold(self, connection: Connection) -> None:
        """Keep other jobs from claiming the place until the store's transaction ends."""
        hold_counter(connection)
        if self._find(connection).items() - self._checked.items():
            raise SharersChangedError

    def _find(self, connection: Connection) -> dict[str, str | None]:
        if isinstance(self._destination.target, KeepsMarks):
            return {}
        return {
            state.job: state.place.condition
            for state in read_places(connection)
            if state.job != self._destination.context.name
            and state.place is not None
            and self._destination.has_name_of(state.place)
        }
