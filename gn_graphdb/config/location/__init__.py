"""Locations: the paths and URLs that name a source, a store or a cluster.

This is the only place that takes a location apart, or knows where in one a password may stand.
"""

from gn_graphdb.config.location.checks import (
    DEFAULT_SOURCE,
    SOURCE_VARIABLE,
    check_location,
    check_scheduler,
    default_source,
)
from gn_graphdb.config.location.handles import FRAME_SOURCE, Handle, handle_for, held_by
from gn_graphdb.config.location.passwords import (
    hide_passwords,
    is_password_between,
    passwords_in,
    redact,
    without_password,
)
from gn_graphdb.config.location.url import Url, is_tls_option, is_url, parse_url

__all__ = [
    "DEFAULT_SOURCE",
    "FRAME_SOURCE",
    "SOURCE_VARIABLE",
    "Handle",
    "Url",
    "check_location",
    "check_scheduler",
    "default_source",
    "handle_for",
    "held_by",
    "hide_passwords",
    "is_password_between",
    "is_tls_option",
    "is_url",
    "parse_url",
    "passwords_in",
    "redact",
    "without_password",
]
