"""Fitting any text, a user's included, onto a page."""

from functools import cache

from drivers.errors import require

_FONT = "DejaVu Sans"  # comes with matplotlib, and has Latin, Greek and Cyrillic
_FALLBACKS = ("Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS", "Droid Sans Fallback", "WenQuanYi Zen Hei")


@cache
def families(*, bold: bool = False) -> list[str]:
    """The fonts to try in turn. The fallbacks have no bold, so a user's text is never set in it."""
    installed = {font.name for font in require("matplotlib.font_manager", "plots").fontManager.ttflist}
    return [_FONT, *(name for name in _FALLBACKS if name in installed and not bold)]


def legible(text: str) -> str:
    """One line, with the code of any character that no font here has, which says more than an empty box."""
    return " ".join("".join(map(_legible, text)).split())


def width(text: str, size: float, *, bold: bool = False) -> float:
    return size * sum(_advance(character, bold) for character in text)


def wrap(text: str, room: float, size: float, *, bold: bool = False, most: int = 1000) -> list[str]:
    """Legible lines no wider than `room`. If there would be more than `most`, the last ends in an ellipsis."""
    lines: list[str] = []
    rest = legible(text)
    while len(lines) < most - 1 and (end := _fitting(rest, room, size, bold)) < len(rest):
        end = space if (space := rest.rfind(" ", 0, end + 1)) > 0 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    if _fitting(rest, room, size, bold) < len(rest):
        rest = rest[: _fitting(rest, room - width("…", size, bold=bold), size, bold)].rstrip() + "…"
    return [*lines, rest]


def shorten(text: str, room: float, size: float) -> str:
    return wrap(text, room, size, most=1)[0]


def _fitting(text: str, room: float, size: float, bold: bool) -> int:
    """How many characters fit; at least one, so that wrapping always moves on."""
    for count, character in enumerate(text):
        room -= size * _advance(character, bold)
        if room < 0:
            return max(count, 1)
    return len(text)


@cache
def _legible(character: str) -> str:
    if not character.isprintable():
        return " "
    fonts = require("matplotlib.font_manager", "plots")
    known = any(fonts.get_font(fonts.findfont(name)).get_char_index(ord(character)) for name in families())
    return character if known else f"<U+{ord(character):04X}>"


@cache
def _advance(character: str, bold: bool) -> float:
    """As a share of the font's size. It is measured between bars, because a space has no ink."""
    properties = require("matplotlib.font_manager", "plots").FontProperties
    font = properties(family=families(bold=bold), weight="bold" if bold else "normal", size=1)
    measure = require("matplotlib.textpath", "plots").text_to_path.get_text_width_height_descent
    return float(measure(f"|{character}|", font, False)[0] - measure("||", font, False)[0])
