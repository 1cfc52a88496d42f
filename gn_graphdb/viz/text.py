"""Keys as a reader should see them."""

import unicodedata

# Scripts such as Persian and Devanagari are spelled with these, and so are emoji.
_JOINERS = "\u200c\u200d"
_HIDDEN_CATEGORIES = ("Cc", "Cf", "Zl", "Zp")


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
