"""The job file: a ``[defaults]`` table and ``[jobs.NAME]`` tables, whose keys are run's flags."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from gn_graphdb.common.text import read_text
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import DEFAULT_SOURCE, check_location, is_password_between, is_url
from gn_graphdb.errors import InputError, suggest

DEFAULT_PATH = Path("gn-graphdb.toml")

_KEYS = {name.replace("_", "-") for name in Job.model_fields} - {"job"}
_REFERENCE = re.compile(r"\$\$\{|\$\{(?:(?P<name>[A-Za-z_]\w*)(?::-(?P<fallback>[^}]*))?\})?")
_PATH_IN_URL = re.compile(
    r"(?P<start>(?P<product>\w+)(?:\+\w+)?:///)(?!file:|:memory:)(?P<path>.+)", re.DOTALL
)
_QUOTED_BACKSLASH = re.compile(r'=\s*"[^"\n]*\\')
# Strings and comments may hold anything, so they are matched only to be passed over.
_PASTED = re.compile(
    r"(?s:\'{3}.*?\'{3}|\"{3}.*?\"{3})|'.*?'|\"(?:\\.|[^\"\\\n])*\"|#.*"
    r"|(?P<fence>```|~~~)|(?P<foreign>[^\x00-\x7f])"
)
_BACKSLASH_HINT = (
    "Between double quotes a backslash starts an escape. Put a Windows path in single quotes, "
    r"as in source = 'C:\data\edges.csv', or write it with forward slashes."
)
_EXAMPLE = 'A job looks like this:\n  [jobs.friends]\n  source = "edges.csv"'


@dataclass(frozen=True)
class JobFile:
    """A parsed job file. Each job is checked when asked for, so a wrong one spoils no other."""

    path: Path
    defaults: Mapping[str, Any]
    tables: Mapping[str, Mapping[str, Any]]
    file_schemes: Collection[str]
    """The schemes of URLs in which three slashes are followed by a path that may be relative."""

    @classmethod
    def read(cls, path: Path, file_schemes: Collection[str] = ()) -> Self:
        """Return the file's jobs, or raise an ``InputError`` if the file as a whole is wrong."""
        if not os.path.lexists(path):
            raise InputError(
                f"There is no job file {path}. Write one, or name yours with --config. {_EXAMPLE}"
            )
        document = _parse(path)
        for name in sorted(document.keys() - {"defaults", "jobs"}):
            hint = suggest(name, ["defaults", "jobs"], "sections")
            if name.replace("_", "-") in _KEYS:
                hint = "Put it under [defaults] or [jobs.NAME]."
            raise InputError(f"{path}: {name!r} cannot stand at the top. {hint}")
        defaults, tables = document.get("defaults", {}), document.get("jobs")
        if not tables or not isinstance(tables, dict):
            raise InputError(f"{path} has no [jobs.NAME] table. {_EXAMPLE}")
        for name, table in [("defaults", defaults), *tables.items()]:
            if not isinstance(table, dict):
                raise InputError(f"{path}: {name!r} must be a table of settings. {_EXAMPLE}")
        try:
            return cls(path, _checked_keys(defaults), tables, file_schemes)
        except InputError as error:
            raise InputError(f"{path}, [defaults]: {error}") from None

    def select(self, names: Sequence[str]) -> list[str]:
        """Return the named jobs once each, or all of them in the file's order."""
        for name in names:
            if name not in self.tables:
                hint = suggest(name, self.tables, "jobs")
                raise InputError(f"{self.path} has no job {name!r}. {hint}")
        return list(dict.fromkeys(names or self.tables))

    def job(
        self, name: str, check: Callable[[Job], object] | None = None, **overrides: object
    ) -> Job:
        """Return one job, with variables filled in and paths made relative to the file.

        ``check`` is called on the job, and its refusal names the file and the job as ours do.
        """
        try:
            written = {**self.defaults, **_checked_keys(self.tables[name])}
            settings = {key: _expand(value) for key, value in written.items()}
            for key in ("source", "store", "write-to"):
                if isinstance(location := settings.get(key), str):
                    settings[key] = self._anchored(key, location)
            # It may also name a table or a sheet, which must stay as it is.
            if isinstance(nodes := settings.get("node-table"), str) and "." in nodes:
                path = self.path.parent / os.path.expanduser(nodes)  # noqa: PTH111
                settings["node-table"] = str(path) if os.path.lexists(path) else nodes
            job = Job.from_settings({**settings, **overrides, "job": name})
            if check is not None:
                check(job)
        except InputError as error:
            raise InputError(f"{self.path}, [jobs.{name}]: {error}") from None
        return job

    def _anchored(self, key: str, location: str) -> str:
        check_location(location)
        if re.search("[\b\t\n\f\r]", location):
            raise InputError(f"The {key} holds a tab or another control code. {_BACKSLASH_HINT}")
        if (url := _PATH_IN_URL.fullmatch(location)) and url["product"] in self.file_schemes:
            return f"{url['start']}{self.path.parent / url['path']}"
        if is_url(location) or location in ("", "-", DEFAULT_SOURCE):
            return location
        path = self.path.parent / os.path.expanduser(location)  # noqa: PTH111 (Path's can raise)
        if "\\" in location and os.sep != "\\" and not os.path.lexists(path):
            raise InputError(
                f"The {key} {location} is a Windows path. Forward slashes work on every system."
            )
        return str(path)


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        message = f"{path} is not valid TOML: {error}. {_likely_cause(text)}"
        raise InputError(message.rstrip()) from None


def _likely_cause(text: str) -> str:
    """Return a hint at what an editor, a web page or a chat may have put into the text."""
    for found in _PASTED.finditer(text):
        if found.lastgroup is None:
            continue
        line, character = text.count("\n", 0, found.start()) + 1, found[0][0]
        if found["fence"]:
            return f"Line {line} has a Markdown fence, {found[0]}. Delete the lines with one."
        if character in "“”„‘’":
            return 'The editor has put in curly quotes; TOML needs straight ones: ".'
        if unicodedata.category(character) in ("Zs", "Zl", "Zp", "Cf"):
            return (
                f"Line {line} has an invisible {unicodedata.name(character).lower()} "
                f"(U+{ord(character):04X}), as text copied from a web page often does. "
                "Type the line again, with plain spaces."
            )
    return _BACKSLASH_HINT if _QUOTED_BACKSLASH.search(text) else ""


def _checked_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    settings = {}
    for written, value in table.items():
        key = written.replace("_", "-")
        if key == "no-header" and isinstance(value, bool):
            key, value = "header", not value
        if key == "job":
            raise InputError("A job's name is the NAME in [jobs.NAME]. Drop the key 'job'.")
        if key in ("format", "log-format", "every", "yes"):
            raise InputError(f"{written!r} is for all jobs at once: give --{key} to refresh.")
        if key not in _KEYS:
            raise InputError(f"There is no key {written!r}. {suggest(key, _KEYS, 'keys')}")
        if key in settings:
            raise InputError(f"{key!r} is set twice. Drop {written!r}.")
        settings[key] = value
    return settings


def _expand(value: Any) -> Any:
    """Fill in ``${NAME}`` and ``${NAME:-fallback}``. A value that they leave empty is not set."""
    if isinstance(value, list):
        return [each for each in map(_expand, value) if each is not None]
    if isinstance(value, dict):
        return {name: _expand(each) for name, each in value.items()}
    if isinstance(value, str) and value:
        return _REFERENCE.sub(_variable, value) or None
    return value


def _variable(reference: re.Match[str]) -> str:
    if reference[0] == "$${":
        return "${"
    name = reference["name"]
    if name is None:
        raise InputError("Write a variable as ${NAME} or ${NAME:-fallback}, and a plain ${ as $${.")
    value: str | None = os.environ.get(name) or reference["fallback"]
    if value is None:
        raise InputError(f"The environment variable {name} is not set, or is empty. Set it.")
    before, after = reference.string[: reference.start()], reference.string[reference.end() :]
    is_password = is_password_between(_REFERENCE.sub("x", before), after)
    return quote(value, safe="", errors="surrogateescape") if is_password else value
