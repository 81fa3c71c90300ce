"""Finds installed fonts for the letters that matplotlib's own lacks, such as Korean or Japanese."""

import functools
import logging
import re
from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

_OWN_FAMILY = "DejaVu Sans"
# These claim every letter, and draw a box for each.
_PLACEHOLDERS = re.compile(r"last ?resort|adobe ?blank", re.IGNORECASE)
_MOST_LETTERS_SHOWN = 8


def lend_fonts(figure: "Figure") -> None:
    """Lets each text of the figure fall back on fonts that have its letters, or warns."""
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text

    # Asking for the ticks' labels is what fills them in.
    ticks = [text for a in figure.axes for text in (*a.get_xticklabels(), *a.get_yticklabels())]
    texts = [*ticks, *figure.findobj(Text)]
    letters = {c for text in texts for c in text.get_text() if c.isprintable() and not c.isspace()}
    if lacking := letters - _letters_in(findfont(_OWN_FAMILY), letters):
        families = _families_with(frozenset(lacking))
        for text in texts:
            text.set_fontfamily([_OWN_FAMILY, *families])


@functools.cache
def _families_with(letters: frozenset[str]) -> tuple[str, ...]:
    from matplotlib import font_manager

    # matplotlib's own list is cached on disk, and so misses a font that was installed since.
    paths = sorted(font_manager.findSystemFonts(), key=lambda path: ("Sans" not in path, path))
    offers = {path: _letters_in(path, letters) for path in paths if not _PLACEHOLDERS.search(path)}
    lacking, families = set(letters), []
    while offers := {path: has & lacking for path, has in offers.items() if has & lacking}:
        best = max(offers, key=lambda path: len(offers[path]))
        font_manager.fontManager.addfont(best)
        families.append(font_manager.get_font(best).family_name)
        lacking -= offers[best]
    if lacking:
        log.warning(
            "no installed font has the letters %s, so pictures show boxes in their place. Install "
            "one that does and run again: for Chinese, Japanese or Korean, Noto Sans CJK "
            "(on Debian or Ubuntu, apt install fonts-noto-cjk).",
            " ".join(sorted(lacking)[:_MOST_LETTERS_SHOWN]),
        )
    return tuple(families)


def _letters_in(path: str, letters: Collection[str]) -> set[str]:
    """No letter, for a font that matplotlib cannot draw with: a damaged one, or one of bitmaps."""
    from matplotlib.font_manager import ttfFontProperty
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
        ttfFontProperty(font)
    except (OSError, RuntimeError, ValueError):
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
