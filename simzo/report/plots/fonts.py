"""Finds the fonts that a text needs, measures its width and wraps it."""

from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import LoadFlags

MAIN_FONT = "DejaVu Sans"  # ships with matplotlib, so figures look alike everywhere


@cache
def family_for(character: str) -> str | None:
    """An installed font that has this character; None if there is none."""
    for name, path in _candidates():
        try:
            font = font_manager.get_font(path)
        except (OSError, RuntimeError):  # listed in matplotlib's cache, but since removed
            continue
        if font.scalable and font.get_char_index(ord(character)):
            return name
    return None


@cache
def _candidates() -> list[tuple[str, str]]:
    upright = {
        (entry.name, entry.fname)
        for entry in font_manager.fontManager.ttflist
        if entry.style == "normal" and entry.weight in (400, "normal")
        # Last Resort has a box for every character, and colour fonts cannot be drawn.
        if "Last Resort" not in entry.name and "Color" not in entry.name
    }
    return sorted(upright, key=lambda font: (font[0] != MAIN_FONT, "Sans" not in font[0], font))


@cache
def _advance(character: str) -> float:
    """A character's width in ems. One from another font is taken to be square, as Chinese ones are."""
    font = font_manager.get_font(font_manager.findfont(MAIN_FONT))
    if not font.get_char_index(ord(character)):
        return 1.15
    font.set_size(100, 72)
    return font.load_char(ord(character), flags=LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def width(text: str, size: float) -> float:
    """The inches that the longest line takes at `size` points."""
    return max(sum(map(_advance, line)) for line in text.split("\n")) * size / 72


def wrap(text: str, inches: float, size: float) -> str:
    """Breaks lines at spaces, and inside a word that is too long for one."""
    lines = [""]
    for character in text:
        lines[-1] += character
        if len(lines[-1]) > 1 and character != " " and width(lines[-1], size) > inches:
            head, space, tail = lines[-1].rpartition(" ")
            if space:
                lines[-1:] = [head, tail]
            else:
                lines[-1:] = [tail[:-1], tail[-1]]
    return "\n".join(lines)
