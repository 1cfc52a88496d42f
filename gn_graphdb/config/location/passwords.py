"""Finding the passwords in a location, and keeping them out of what is shown or stored."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from urllib.parse import quote, unquote, unquote_plus

from gn_graphdb.config.location.url import SECRET_NAME, Url, is_secret_option, is_url, parse_url

_MASK = "***"
_VALUE = r"""'(?:\\.|[^'\\])*'|"[^"]*"|\{(?:\}\}|[^}])*\}|[^\s&;'")]+"""
# As in libpq's "host=db password=x" and ODBC's "Server=db;PWD=x". Each has its own quoting, so
# all that follows counts as the password.
_KEYWORD = re.compile(rf"(?:^|(?<=[\s;?&/'\"])){SECRET_NAME}\s*=\s*(.+)", re.I | re.DOTALL)
# A URL without its scheme, or one that went through ``Path``, which makes "//" one slash.
_BARE = re.compile(r"^(?:.*?\w:/)?(?![A-Za-z]:[/\\])[^:/\\]*:(?!/)(.+)@", re.DOTALL)
_ASSIGNED = re.compile(rf"((?:password|passwd|pwd)\s*=\s*)({_VALUE})", re.I)
_URL_IN_TEXT = re.compile(r"://(?!USER:PASSWORD@)\S*[@=]\S*")


def redact(location: str) -> str:
    """Return the location with any password replaced by ``***``.

    >>> redact("postgres://ann:p@ss/word@db/shop"), redact("host=db password='a b'")
    ('postgres://ann:***@db/shop', 'host=db password=***')
    """
    if not _has_scheme(location):
        for pattern in (_KEYWORD, _BARE):
            if found := pattern.search(location):
                location = location[: found.start(1)] + _MASK + location[found.end(1) :]
        return location
    url = parse_url(location)
    if _lacks_host(url):
        return f"{url.scheme}://{url.hosts.partition(':')[0]}:{_MASK}"
    query = [
        f"{option.partition('=')[0]}={_MASK}" if is_secret_option(option) else option
        for option in url.query
    ]
    password = None if url.password is None else _MASK
    return str(replace(_without_properties(url, _MASK), password=password, query=tuple(query)))


def without_password(location: str) -> str:
    """Return a location that leads to the same place, once the environment has the password.

    >>> without_password("postgres://ann:secret@db/shop?sslpassword=x&sslmode=require")
    'postgres://ann@db/shop?sslmode=require'
    """
    if not _has_scheme(location) or _lacks_host(url := parse_url(location)):
        return redact(location)
    query = tuple(option for option in url.query if not is_secret_option(option))
    return str(replace(_without_properties(url, ""), password=None, query=query))


def passwords_in(location: str) -> set[str]:
    """Return the location's passwords, in each spelling that a message might give them."""
    typed = [value.strip("'\"{}") for _, value in _ASSIGNED.findall(unquote(location))]
    if not _has_scheme(location):
        typed += [*_KEYWORD.findall(location), *_BARE.findall(location)]
    elif _lacks_host(url := parse_url(location)):
        typed.append(location.partition("://")[2].partition(":")[2])
    else:
        typed += [url.password or "", *_KEYWORD.findall(url.hosts + url.path)]
        typed += [option.partition("=")[2] for option in url.query if is_secret_option(option)]
    return {spelling for password in filter(None, typed) for spelling in _spellings(password)}


def hide_passwords(text: str, passwords: Iterable[str] = ()) -> str:
    """Return a message without these passwords, or any other that stands in a URL or after ``=``.

    A password is hidden only where a location has it. Hiding the word "shop" everywhere would
    garble the message, and so give the password away.
    """
    for password in sorted(passwords, key=len, reverse=True):
        # These come first: they may hold spaces, which end a URL in free text.
        text = text.replace(f":{password}@", f":{_MASK}@")
        lead_in = rf"(:/+[^\s:/]*:(?!\*\*\*)|(?i:{SECRET_NAME})\s*=\s*)"
        if password in text:
            text = re.sub(rf"{lead_in}{re.escape(password)}", rf"\1{_MASK}", text)
    text = _URL_IN_TEXT.sub(lambda url: redact(url[0]), text)
    return _ASSIGNED.sub(rf"\1{_MASK}", text)


def is_password_between(before: str, after: str) -> bool:
    """Return whether text put between these two would be a URL's password, and so needs escaping.

    >>> is_password_between("mysql://etl@corp:", "@db/shop")
    True
    """
    return is_url(before) and parse_url(f"{before}{_MASK}{after}").password == _MASK


def _has_scheme(location: str) -> bool:
    """Also true of ``jdbc:mysql://`` and of a URL in quotes, but not of ``password=a://b``."""
    before, mark, _ = location.partition("://")
    return bool(mark) and _KEYWORD.search(f"{before}:") is None


def _lacks_host(url: Url) -> bool:
    return url.user is None and not url.has_readable_hosts and ";" not in url.hosts


def _without_properties(url: Url, mask: str) -> Url:
    """Cut off a password that follows a semicolon, as in JDBC's ``//db;user=ann;password=x``."""
    place = url.hosts + url.path
    found = _KEYWORD.search(place)
    return replace(url, hosts=place[: found.start(1)] + mask, path="") if found else url


def _spellings(typed: str) -> set[str]:
    plain = unquote(typed)
    escaped = quote(plain, safe="", errors="replace")
    in_repr = (repr(typed)[1:-1], repr(f'{typed}"')[1:-2])
    return {typed, plain, unquote_plus(typed), escaped, *in_repr, str(PurePath(typed))}
