"""Users' text in a figure: in any script that an installed font has, and of a length that fits."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from firmware_bridge.printable import printable, shortened

USUAL_FONT = "DejaVu Sans"  # It comes with matplotlib.
_LONGEST_LINE = 120
_NO_FONT = (
    "no installed font has some characters of the plot's text, so they are drawn as boxes; "
    "install a font for that script, such as Noto Sans CJK for Chinese, Japanese and Korean"
)


def fit_texts(figure: Figure) -> None:
    texts = figure.findobj(Text)
    for text in texts:
        lines = text.get_text().split("\n")
        text.set_text("\n".join(printable(shortened(line, _LONGEST_LINE)) for line in lines))
    wanted = {ord(sign) for text in texts for sign in text.get_text() if not sign.isspace()}
    families, missing = _fonts_for(frozenset(wanted))
    for text in texts:
        text.set_fontfamily(families)
    if missing:
        logging.getLogger(__name__).warning(_NO_FONT)


def _fonts_for(wanted: frozenset[int]) -> tuple[list[str], frozenset[int]]:
    """The families to try in turn, and the characters that none of them has."""
    families, missing = [USUAL_FONT], wanted - _characters(USUAL_FONT)
    for family in _installed_families() if missing else ():
        if found := missing & _characters(family):
            families.append(family)
            if not (missing := missing - found):
                break
    return families, missing


def _installed_families() -> Iterator[str]:
    manager = font_manager.fontManager
    # matplotlib lists the fonts only once, and would never see one that our warning led to.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # damaged, or of bitmaps only
            manager.addfont(path)
    for name in sorted(manager.get_font_names(), key=lambda name: ("Sans" not in name, name)):
        if "lastresort" not in name.lower().replace(" ", ""):  # That one has a box for everything.
            yield name


def _characters(family: str) -> frozenset[int]:
    try:
        wish = font_manager.FontProperties(family=[family])
        font = font_manager.get_font(font_manager.findfont(wish, fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):
        return frozenset()
    return frozenset(font.get_charmap())
