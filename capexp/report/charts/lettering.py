"""Users' names in a chart: short enough to fit, still distinct, and in a font that has their letters."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

FONT, SIZE = "DejaVu Sans", 9  # it comes with matplotlib
_MOST_LETTERS = 150


def inches(text: str) -> float:
    """How wide the text is drawn."""
    return sum(map(_letter_inches, text))


@cache
def _letter_inches(letter: str) -> float:
    if ord(letter) not in _letters_of(font_manager.findfont(FONT)):
        return 0 if unicodedata.combining(letter) else 1.15 * SIZE / 72
    font = font_manager.FontProperties(family=FONT, size=SIZE)
    between, alone = (text_to_path.get_text_width_height_descent(s, font, False)[0] for s in (f"|{letter}|", "||"))
    return (between - alone) / 72


def fitted(names: Iterable[Any], room: float) -> list[str]:
    """Each name on one line of about this many inches. The middle goes first, as codes differ at their ends."""
    short = [_shortened("".join(c if c.isprintable() else " " for c in str(name)), room) for name in names]
    count = Counter(short)
    return [f"{text} ({n})" if count[text] > 1 and "…" in text else text for n, text in enumerate(short, 1)]


def _shortened(text: str, room: float) -> str:
    if inches(text) <= room:
        return text
    for kept in range(min(len(text), _MOST_LETTERS), 2, -1):
        from_end = kept // 3
        cut = f"{text[: kept - from_end]}…{text[-from_end:]}"
        if inches(cut) <= room:
            return cut
    return text[0] + "…"


def fonts_for(text: str) -> list[str]:
    """The usual font, then installed ones for any letters that it lacks."""
    families, missing = [FONT], {ord(c) for c in text if c.isprintable()} - _letters_of(font_manager.findfont(FONT))
    regular = (font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400)
    for font in sorted(regular, key=lambda font: ("Last Resort" in font.name, "Sans" not in font.name, font.name)):
        if not missing:
            break
        with suppress(OSError, RuntimeError):  # a font that has gone since matplotlib listed it
            face = FT2Font(font.fname)
            found = {letter for letter in missing if face.get_char_index(letter)}
            if found:
                families.append(font.name)
                missing -= found
    return families


@cache
def _letters_of(path: str) -> frozenset[int]:
    return frozenset(FT2Font(str(path)).get_charmap())
