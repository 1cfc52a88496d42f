"""TLS for MariaDB and MySQL, from the options of a URL and of an option file.

PyMySQL and SQLAlchemy each read some of these options, and between them lose others. So all are
taken out here, and PyMySQL gets a finished ``SSLContext``.
"""

import re
import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gn_graphdb.errors import InputError

# Names are compared in lower case, without "-" and "_". These are other clients' spellings.
_SYNONYMS = {
    "tls": "ssl",
    "usessl": "ssl",
    "sslrootcert": "sslca",
    "sslpassword": "sslkeypassword",
    "sslcheckhostname": "sslverifyidentity",
    "sslverifyservercert": "sslverifyidentity",
}
_FILES = ("sslca", "sslcapath", "sslcert", "sslkey")
_SWITCHES = ("ssl", "ssldisabled", "sslverifycert", "sslverifyidentity")
_KNOWN = {*_FILES, *_SWITCHES, "sslmode", "sslkeypassword", "sslcipher"}
_MODES = {
    "disabled": "disabled",
    "disable": "disabled",
    "preferred": "preferred",
    "prefer": "preferred",
    "required": "required",
    "require": "required",
    "verifyca": "verify_ca",
    "verifyidentity": "verify_identity",
    "verifyfull": "verify_identity",
}
_TRUTHS = dict.fromkeys(("true", "1", "yes", "on"), True)
_TRUTHS |= dict.fromkeys(("false", "0", "no", "off"), False)
_REMEDY = (
    "The TLS options are ssl_mode (DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY), "
    "ssl_ca, ssl_capath, ssl_cert, ssl_key, ssl_key_password and ssl_cipher."
)


def tls_arguments(*layers: Mapping[str, str]) -> dict[str, Any]:
    """Return PyMySQL's arguments for these TLS options, or refuse them. Later layers win."""
    options = {name: value for layer in layers for name, value in _normalised(layer).items()}
    switches = {
        name: _choose(name, options[name], _TRUTHS) for name in _SWITCHES if name in options
    }
    mode = _choose("ssl_mode", options["sslmode"], _MODES) if "sslmode" in options else None
    is_off = mode == "disabled" or switches.get("ssldisabled") or switches.get("ssl") is False
    is_on = (
        mode not in (None, "disabled", "preferred")
        or switches.get("ssldisabled") is False
        or any(switches.get(name) for name in ("ssl", "sslverifycert", "sslverifyidentity"))
        or bool(options.keys() - {*_SWITCHES, "sslmode"})
    )
    if is_on and is_off:
        raise InputError("One TLS option turns TLS off, and another needs it. Drop one of them.")
    if is_on:
        return {"ssl": _context(options, *_verification(mode, switches, options))}
    return {"ssl_disabled": True} if is_off else {}


def _normalised(layer: Mapping[str, str]) -> dict[str, str]:
    options: dict[str, str] = {}
    for typed, value in layer.items():
        name = _SYNONYMS.get(_plain(typed), _plain(typed))
        if name not in _KNOWN:
            raise InputError(f"The TLS option {typed!r} cannot be honoured. {_REMEDY}")
        if options.setdefault(name, value) != value:
            raise InputError(f"The TLS option {typed!r} is given in two spellings. Drop one.")
    return options


def _plain(text: str) -> str:
    return re.sub("[_-]", "", text.lower())


def _choose(name: str, value: str, meanings: Mapping[str, Any]) -> Any:
    if _plain(value) not in meanings:
        raise InputError(f"The TLS option {name!r} cannot be {value!r}. {_REMEDY}")
    return meanings[_plain(value)]


def _verification(
    mode: str | None, switches: Mapping[str, bool], options: Mapping[str, str]
) -> tuple[bool, bool]:
    """Return whether to check the server's certificate, and whether to check its name too."""
    has_authority = "sslca" in options or "sslcapath" in options
    # An authority with nothing more said checks both, as it does in SQLAlchemy.
    by_default = has_authority and mode is None and "sslverifycert" not in switches
    name = mode == "verify_identity" or switches.get("sslverifyidentity", by_default)
    return name or mode == "verify_ca" or switches.get("sslverifycert", has_authority), name


def _context(
    options: Mapping[str, str], check_certificate: bool, check_name: bool
) -> ssl.SSLContext:
    files = {name: Path(options[name]).expanduser() for name in _FILES if name in options}
    for path in files.values():
        if not path.exists():
            raise InputError(f"There is no file {path}, which a TLS option names. Check the path.")
    if "sslcert" not in files and options.keys() & {"sslkey", "sslkeypassword"}:
        raise InputError("The TLS options name a key but no certificate. Add ssl_cert.")
    try:
        context = ssl.create_default_context(
            cafile=files.get("sslca"), capath=files.get("sslcapath")
        )
        # The certificates that MySQL makes for itself fail the strict checks of Python 3.13.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.check_hostname = check_name
        context.verify_mode = ssl.CERT_REQUIRED if check_certificate else ssl.CERT_NONE
        if "sslcert" in files:
            # Without any password, OpenSSL would ask for one on the terminal.
            password = options.get("sslkeypassword", "")
            context.load_cert_chain(files["sslcert"], files.get("sslkey"), password)
        if "sslcipher" in options:
            context.set_ciphers(options["sslcipher"])
    except OSError as error:
        raise InputError(
            f"The TLS options cannot be used: {error}. Check that the files are in PEM format, "
            "and the key's password and the cipher if there are any."
        ) from None
    return context
