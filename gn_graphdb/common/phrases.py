"""Numbers, times and keys as a reader should see them, in messages, tables and pictures."""

import unicodedata

# Scripts such as Persian and Devanagari are spelled with these, and so are emoji.
_JOINERS = "\u200c\u200d"
_HIDDEN_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")


def counted(number: int, noun: str) -> str:
    """Return a number with its noun.

    >>> counted(1, "node"), counted(1200, "community")
    ('1 node', '1,200 communities')
    """
    plural = noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def duration(seconds: float) -> str:
    """Return a time as people say it.

    >>> duration(0.42), duration(42), duration(420), duration(42_000), duration(4_200_000)
    ('0.4 s', '42 s', '7 min', '11.7 h', '49 days')
    """
    if seconds < 120:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 172_800 else f"{seconds / 86_400:,.0f} days"


def visible(text: str) -> str:
    r"""Spell out control and formatting characters, which would hide or reorder text.

    >>> print(visible("a\x1b[1m\u202eb"))
    a\x1b[1m\u202eb
    """
    if text.isprintable():
        return text
    return "".join(escaped(letter) if _is_hidden(letter) else letter for letter in text)


def escaped(letter: str) -> str:
    return letter.encode("unicode_escape").decode()


def _is_hidden(letter: str) -> bool:
    return unicodedata.category(letter) in _HIDDEN_CATEGORIES and letter not in _JOINERS
