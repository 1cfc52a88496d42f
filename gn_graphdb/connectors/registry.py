"""Finding the connector for a location, among those that installed packages register.

Each entry point of the group ``gn_graphdb.connectors`` leads to a subclass of ``Source``. Its name
says which locations the connector gets:

- A URL scheme, such as ``bolt``. It also gets ``bolt+s``, unless that has an entry of its own.
- ``file.NAME``: the files that it knows by their content or by their suffix.
- ``_url`` and ``_file``, which are ours: any other URL, and any other file.

A connector is imported only when it may be needed, so a broken one harms no other source.
"""

import inspect
import logging
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.fields import SETTINGS
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import FRAME_SOURCE, check_location, is_url, parse_url
from gn_graphdb.connectors.abilities import RecognisesFiles
from gn_graphdb.connectors.base import Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.options import read_options
from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)

GROUP = "gn_graphdb.connectors"
_FILE_PREFIX = "file."
_OTHER_URLS, _OTHER_FILES = "_url", "_file"


class Registry:
    """The connectors that were installed when it was created.

    Attributes:
        imported: Those that have been needed so far, by the name of their entry point.
    """

    def __init__(self) -> None:
        self.imported: dict[str, type[Source]] = {}
        self._entries: dict[str, list[EntryPoint]] = {}
        self._warnings: set[str] = set()
        for entry in entry_points(group=GROUP):
            self._entries.setdefault(entry.name.lower(), []).append(entry)

    def for_location(self, location: str) -> type[Source]:
        """Return the connector that reads a URL or a path."""
        if location == FRAME_SOURCE:
            from gn_graphdb.connectors.objects.source import FrameSource

            return FrameSource
        check_location(location)
        if not is_url(location):
            path = Path(os.path.expanduser(location))  # noqa: PTH111 (Path's can raise)
            return self._for_file(path) or self._import(_OTHER_FILES)
        url = parse_url(location)
        names = (name for name in (url.scheme.lower(), url.product) if name in self._entries)
        return self._import(next(names, _OTHER_URLS))

    def working(self) -> list[type[Source]]:
        """Import every connector, and return those that are not broken."""
        for name in self._entries:
            with suppress(InputError):
                self._import(name)
        return list(self.imported.values())

    def _for_file(self, path: Path) -> type[Source] | None:
        candidates = []
        for name in sorted(name for name in self._entries if name.startswith(_FILE_PREFIX)):
            try:
                candidates.append(self._import(name))
            except InputError as error:
                self._warn(f"{error} Until then, its files are not recognised.")
        # This process may have a store open in the file. If another connector opened and closed
        # it, we would lose our POSIX locks on it, so those that can hold a store are asked first.
        candidates.sort(key=lambda each: not each.capabilities.can_hold_store)
        # A pipe is shown to nobody, because reading it would use it up.
        exists = os.path.isfile(path) or os.path.isdir(path)  # noqa: PTH112, PTH113 (Path's can raise)
        by_content = (each for each in candidates if exists and self._recognises(each, path))
        suffix = path.suffix.lower()
        by_name = (each for each in candidates if suffix in each.capabilities.file_suffixes)
        return next(by_content, None) or next(by_name, None)

    def _recognises(self, connector: type[Source], path: Path) -> bool:
        try:
            return issubclass(connector, RecognisesFiles) and connector.recognises_file(path)
        except OSError:
            return False  # the connector that goes on to read the file will report this
        except Exception as error:
            name = connector.capabilities.name
            self._warn(f"The connector for {name} failed to look at {path}: {_reason(error)}.")
            return False

    def _import(self, name: str) -> type[Source]:
        if name not in self.imported:
            self.imported[name] = _load(self._entry(name))
        return self.imported[name]

    def _entry(self, name: str) -> EntryPoint:
        entries = self._entries.get(name)
        if not entries:
            raise InputError(
                "gn-graphdb's own connectors are not registered, because this version was not "
                "installed as a package. Install it again with pip."
            )
        if len({entry.value for entry in entries}) > 1:
            packages = " and ".join(sorted(map(_package, entries)))
            raise InputError(f"{packages} each have a connector for {name!r}. Uninstall one.")
        return entries[0]

    def _warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            logger.warning("%s", message)


def _load(entry: EntryPoint) -> type[Source]:
    try:
        found = entry.load()
    except (Exception, SystemExit) as error:
        fault = f"cannot be imported: {_reason(error)}"
    else:
        if not (isinstance(found, type) and issubclass(found, Source)):
            fault = "is no subclass of gn_graphdb.connectors.Source"
        elif inspect.isabstract(found):
            fault = f"lacks {', '.join(sorted(found.__abstractmethods__))}"
        elif not isinstance(getattr(found, "capabilities", None), Capabilities):
            fault = "has no capabilities record"
        else:
            return found
    raise InputError(
        f"The connector {entry.name!r} of {_package(entry)} is broken: {entry.value} {fault}. "
        "Upgrade, repair or uninstall that package."
    )


def _package(entry: EntryPoint) -> str:
    return f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module


def _reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".rstrip(". :")


@cache
def installed() -> Registry:
    """Return this process's registry."""
    return Registry()


def connector_for(location: str) -> type[Source]:
    """Return the connector that reads a URL or a path."""
    return installed().for_location(location)


def open_source(job: Job) -> Source:
    """Return the job's source, having refused the settings that its connector does not take."""
    return check_job(job)(job)


def check_job(job: Job) -> type[Source]:
    """Refuse the settings that the job's connector does not take, and return that connector."""
    connector = connector_for(job.source)
    capabilities = connector.capabilities
    for name in refused_settings(job, capabilities):
        others = (each.capabilities for each in installed().working())
        takers = {other.name for other in others if name in other.settings}
        raise InputError(
            f"{flag_name(name)} is for {' or '.join(sorted(takers, key=str.casefold))}, but the "
            f"source is {capabilities.name}. Drop it, or check the source."
        )
    for name in ("source_column", "target_column", "through"):
        if len(getattr(job, name)) > 1 and not capabilities.has_composite_keys:
            raise InputError(
                f"The connector for {capabilities.name} takes no keys of several columns. "
                f"Give {flag_name(name)} once."
            )
    primary = connector if job.write_to is None else connector_for(job.write_to)
    if primary.capabilities.name != capabilities.name:
        raise InputError(
            "--write-to names the database that the source is a replica of, so it must be "
            f"{capabilities.name} too. Check both URLs."
        )
    read_options(capabilities, job.option)
    return connector


def refused_settings(job: Job, capabilities: Capabilities) -> list[str]:
    """Return the settings that the job sets, and that such a connector would ignore."""
    return [
        name
        for name, setting in SETTINGS.items()
        if setting.needs_connector and name not in capabilities.settings and job.is_set(name)
    ]
