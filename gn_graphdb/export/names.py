"""Node keys as names in formats that do not allow every character."""

import logging
import re
from collections.abc import Sequence
from xml.parsers import expat

logger = logging.getLogger(__name__)


def escaped(text: str, forbidden: re.Pattern[str]) -> str:
    r"""Return the text with each forbidden character as an escape, such as ``\x1b``."""
    return forbidden.sub(lambda found: ascii(found[0])[1:-1], text)


def spelled_out(keys: Sequence[str], forbidden: re.Pattern[str], reason: str) -> list[str]:
    """Return the keys with their forbidden characters escaped.

    A name that another key already has gets apostrophes at its end, so distinct keys stay
    distinct. If any key changes, a warning that starts with ``reason`` says so.
    """
    names, taken = list(keys), set(keys)
    unwritable = [node for node, key in enumerate(keys) if forbidden.search(key)]
    for node in unwritable:
        name = escaped(keys[node], forbidden)
        while name in taken:
            name += "'"
        names[node] = name
        taken.add(name)
    if unwritable:
        logger.warning(
            "%s, so they are spelled out in %s of the keys, as in %s.",
            reason,
            f"{len(unwritable):,}",
            names[unwritable[0]],
        )
    return names


def are_name_tokens(keys: Sequence[str]) -> bool:
    """Return whether every key is an XML name token (NMTOKEN), as a GraphML id must be."""
    return all(map(_is_name_character, set().union(*keys)))


def _is_name_character(character: str) -> bool:
    """Ask Expat, which has the same table of letters, digits and marks as schema validators."""
    try:
        expat.ParserCreate().Parse(f"<a{character}a/>", True)
    except expat.ExpatError:
        return False
    return True
