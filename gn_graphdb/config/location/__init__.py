"""Locations: the paths and URLs that name a source, a store or a cluster.

This is the only place that takes a location apart, or knows where in one a password may stand.
"""

from gn_graphdb.config.location.kinds import (
    SourceKind,
    check_location,
    check_scheduler,
    database_dialect,
    source_kind,
)
from gn_graphdb.config.location.passwords import (
    hide_passwords,
    is_password_between,
    passwords_in,
    redact,
    without_password,
)
from gn_graphdb.config.location.url import Url, is_tls_option, is_url, parse_url

__all__ = [
    "SourceKind",
    "Url",
    "check_location",
    "check_scheduler",
    "database_dialect",
    "hide_passwords",
    "is_password_between",
    "is_tls_option",
    "is_url",
    "parse_url",
    "passwords_in",
    "redact",
    "source_kind",
    "without_password",
]
