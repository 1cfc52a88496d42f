"""Turns users' text into labels that the installed fonts can draw."""

import logging
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from gn_graphdb.common.phrases import escaped, visible

logger = logging.getLogger(__name__)

_MAIN_FAMILY = "DejaVu Sans"


class Lettering:
    """Collects the font families that one picture's labels need."""

    def __init__(self) -> None:
        self.families = [_MAIN_FAMILY]
        self._missing: set[str] = set()

    def label(self, text: str) -> str:
        """Return text to draw. A character that no font has is spelled as its code."""
        text = visible(text)
        return "".join(letter if self._find(letter) else escaped(letter) for letter in text)

    def warn_of_missing(self) -> None:
        if self._missing:
            logger.warning(
                "No installed font has %s, so the picture spells such characters as codes. "
                "Install a font for that script, such as Noto, and delete Matplotlib's font "
                "cache; or use `report`, which has the browser's fonts.",
                ", ".join(f"U+{ord(letter):04X}" for letter in sorted(self._missing)[:5]),
            )

    def _find(self, letter: str) -> bool:
        if any(_has(family, letter) for family in self.families):
            return True
        family = next((family for family in _installed() if _has(family, letter)), None)
        if family is None:
            self._missing.add(letter)
        else:
            self.families.append(family)
        return family is not None


@cache
def _installed() -> list[str]:
    """Return the families that have a plain face, those without serifs first."""
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        # Last Resort claims every character and draws boxes; the others are for formulae.
        if (font.style, font.weight) == ("normal", 400)
        and not font.name.startswith(("Last Resort", "LastResort", "STIX", "cm"))
    }
    return sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name))


@cache
def _font(family: str) -> FT2Font | None:
    try:
        wanted = font_manager.FontProperties(family=[family])
        return font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):  # removed since it was listed, or unreadable
        return None


def _has(family: str, letter: str) -> bool:
    font = _font(family)
    return font is not None and font.get_char_index(ord(letter)) != 0
