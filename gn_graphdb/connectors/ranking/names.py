"""What the name of a column or a property says of its meaning, and which values identify."""

from collections import Counter
from collections.abc import Iterable, Sequence

from gn_graphdb.connectors.pairing import words_of

_ID_WORDS = frozenset({"id", "key", "uuid", "guid", "code", "number", "no", "ref", "fk"})
_OWN_NAME = ("", "full", "display", "user", "screen", "nick", "company")
_HALVES = (("firstname", "lastname"), ("givenname", "familyname"), ("forename", "surname"))
_HANDLES = ("handle", "login", "email")
# The likeliest come first. Amounts and durations say how strong a link is, but not a membership.
_STRENGTHS = ("weight", "strength", "probability", "similarity", "confidence", "score", "rating")
_COUNTS = ("stars", "count", "times", "frequency", "plays")
_VOLUMES = ("amount", "duration", "volume")
_TENANT_WORDS = frozenset({"tenant", "org", "organization", "organisation", "workspace"})
_PROSE_WORDS = frozenset({"body", "text", "comment", "content", "description", "message", "note"})
_TIME_WORDS = frozenset({"date", "time", "timestamp", "at", "on", "day", "dob", "born"})


def singular(word: str) -> str:
    """Return a form that an English word has in common with its plural.

    >>> [singular(a) == singular(b) for a, b in [("category", "categories"), ("bus", "buses")]]
    [True, True]
    """
    word = "person" if word == "people" else word
    return word.rstrip("es").removesuffix("y").removesuffix("i") or word


def stem_of(words: Iterable[str]) -> str:
    """Return the words as one, without a plural's ending."""
    return singular("".join(words))


def is_id(name: str) -> bool:
    """Return whether a column is called like a key, as ``user_id`` and ``orderNumber`` are."""
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and words[-1] in _ID_WORDS


def may_be_tenant(name: str) -> bool:
    """Return whether a column or property could say whose data a node is."""
    return (len(words_of(name)) > 1 and is_id(name)) or is_tenant(name)


def is_tenant(name: str) -> bool:
    """Return whether a column or property is called like a tenant's."""
    return not _TENANT_WORDS.isdisjoint(words_of(name))


def listed(names: Sequence[str]) -> str:
    """Return ``a, b or c``."""
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def is_name(name: str) -> bool:
    """Return whether a column holds names or titles, which strangers share by chance."""
    return "".join(words_of(name)).endswith(("name", "title"))


def is_prose(name: str) -> bool:
    """Return whether a column is called like free text, even if its first values are short."""
    return not _PROSE_WORDS.isdisjoint(words_of(name)[-1:])


def is_time(name: str) -> bool:
    """Return whether a column is called like a date. Some databases keep dates as text."""
    return not _TIME_WORDS.isdisjoint(words_of(name)[-1:])


def naming_columns(kind: str, columns: Iterable[str]) -> tuple[str, ...]:
    """Return the columns that people know a row of this table, or a node of this label, by.

    >>> naming_columns("staff", ["title", "LastName", "FirstName"]), naming_columns("x", ["id"])
    (('FirstName', 'LastName'), ())
    """
    plain = {"".join(words_of(column)): column for column in columns}
    own = {stem_of(words_of(kind)), stem_of(words_of(kind)[-1:])}
    if "name" in plain and "surname" in plain:
        return plain["name"], plain["surname"]

    def ending_in(word: str, starts: Sequence[str]) -> list[tuple[str, ...]]:
        found = [start + word for start in starts]
        found += [n for n in plain if n.endswith(word) and singular(n[: -len(word)]) in own]
        return [(name,) for name in found]

    choices = [*ending_in("name", _OWN_NAME), *_HALVES, *ending_in("title", [""]), ("subject",)]
    for names in [*choices, *((handle,) for handle in _HANDLES)]:
        if all(name in plain for name in names):
            return tuple(plain[name] for name in names)
    return ()


def is_title(naming: Sequence[str]) -> bool:
    """Return whether these columns name a work, such as a film or a post."""
    return any(words_of(name)[-1:] in (("title",), ("subject",)) for name in naming)


def weight_names(names: Iterable[str], of_memberships: bool) -> list[str]:
    """Return the names that say how strong a row is, the likeliest first.

    >>> weight_names(["since", "call_count", "match_score"], of_memberships=False)
    ['match_score', 'call_count']
    """
    listed = list(names)
    telling = _STRENGTHS + _COUNTS + (() if of_memberships else _VOLUMES)
    return list(dict.fromkeys(n for word in telling for n in listed if word in words_of(n)))


def identifies(values: Sequence[str | None]) -> bool:
    """Return whether most values belong to one node or a few, as phone numbers do, but some repeat.

    >>> [identifies([str(n % distinct) for n in range(200)]) for distinct in (150, 30, 200)]
    [True, False, False]
    """
    counts = Counter(filter(None, values))
    return are_rarely_shared(len(counts), counts.total())


def are_rarely_shared(things: int, memberships: int) -> bool:
    """Return the same for counts. A few things say nothing, as any value is rare in a few rows."""
    return memberships > things >= max(20, memberships / 5)
