"""A URL in its parts.

The standard parsers cannot do this step, because people paste passwords with ``@``, ``/`` and
``?`` unescaped. Once the credentials are cut out, each driver's own parser reads the rest.
"""

import re
from dataclasses import dataclass
from urllib.parse import unquote, unquote_plus

SECRET_NAME = (
    r"[\w.-]*(?:password|passwd|pwd|passphrase|passcode|token|secret|credentials"
    r"|(?:private|api|access|client|server)[_-]?key)(?:_base64|_info)?"
)

_SCHEME = re.compile(r"[A-Za-z][\w+.-]+://")
_HOST = r"(?:\[[^\]@/?]*\]|[^\[@/?:,]*)(?::\d*)?"
# An "@" may stand in an option's value, as in ?user=etl@corp. After a name too short to be an
# option's, it more likely ends a password that holds "?" and "=".
_OPTION = r"(?:(?:[a-z][\w.-]{3,}|uid|pwd)=[^&]*+|[^&@]*+)"
_PLACE = re.compile(rf"{_HOST}(?:,{_HOST})*(?:/[^@?]*)?(?:\?{_OPTION}(?:&{_OPTION})*+)?", re.I)
_CREDENTIALS = re.compile(r"[^:/?]*(?::.*)?", re.DOTALL)


@dataclass(frozen=True, repr=False)
class Url:
    """The parts as they were typed, so ``str`` gives the same text back."""

    scheme: str
    user: str | None
    password: str | None
    hosts: str
    """With their ports."""
    path: str
    """Empty, or starting with a slash."""
    query: tuple[str, ...]
    """Each ``name=value``."""

    def __str__(self) -> str:
        password = "" if self.password is None else f":{self.password}"
        credentials = "" if self.user is None else f"{self.user}{password}@"
        query = f"?{'&'.join(self.query)}" if self.query else ""
        return f"{self.scheme}://{credentials}{self.hosts}{self.path}{query}"

    @property
    def product(self) -> str:
        """The scheme without its driver: ``mysql`` of ``MySQL+pymysql``."""
        return self.scheme.lower().partition("+")[0]

    @property
    def options(self) -> list[tuple[str, str]]:
        """The query's names and values, unescaped."""
        pairs = (option.partition("=") for option in self.query if option)
        return [(unquote_plus(name), unquote_plus(value)) for name, _, value in pairs]

    @property
    def has_readable_hosts(self) -> bool:
        """False if a port is no number. It may then be a password that lacks its ``@host``."""
        return _PLACE.fullmatch(self.hosts) is not None


def is_url(location: str) -> bool:
    """Return whether the location is a URL rather than a path."""
    return _SCHEME.match(location) is not None


def parse_url(location: str) -> Url:
    """Return the parts of any text that holds ``://``.

    >>> url = parse_url("postgres://ann:p@ss/word@db:5432/shop?application_name=etl@corp")
    >>> url.user, url.password, url.hosts, url.options
    ('ann', 'p@ss/word', 'db:5432', [('application_name', 'etl@corp')])
    """
    scheme, _, rest = location.partition("://")
    end = _end_of_credentials(rest)
    user, colon, password = rest[:end].partition(":")
    place, mark, query = rest[end + 1 :].partition("?")
    hosts, slash, path = place.partition("/")
    return Url(
        scheme,
        user if end >= 0 else None,
        password if end >= 0 and colon else None,
        hosts,
        slash + path,
        _split_query(query) if mark else (),
    )


def is_secret_option(option: str) -> bool:
    """Return whether ``name=value`` is a secret or holds one, as ``odbc_connect`` may."""
    return re.search(rf"(?:^|[\s;=]){SECRET_NAME}\s*=", unquote_plus(option), re.I) is not None


def is_tls_option(name: str) -> bool:
    """Return whether some driver or client takes an option of this name to be about TLS."""
    return re.search("ssl|tls|encrypt|cert|trust|secure", unquote(name), re.I) is not None


def _end_of_credentials(rest: str) -> int:
    """Return the place of the first "@" that is followed by a well-formed URL's end, or -1."""
    marks = [found.start() for found in re.finditer("@", rest)]
    marks = [mark for mark in marks if _CREDENTIALS.fullmatch(rest, 0, mark)]
    well_formed = (mark for mark in [-1, *marks] if _PLACE.fullmatch(rest, mark + 1))
    return next(well_formed, marks[-1] if marks else -1)


def _split_query(query: str) -> tuple[str, ...]:
    options: list[str] = []
    for piece in query.split("&"):
        if options and is_secret_option(options[-1]) and not re.match(r"[\w.%-]+=", piece):
            options[-1] += f"&{piece}"  # a password with an unescaped "&"
        else:
            options.append(piece)
    return tuple(options)
