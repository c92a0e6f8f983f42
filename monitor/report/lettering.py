"""Fitting any text, a user's included, onto a page.

Matplotlib shapes and orders every script. This module finds a font for each character, and breaks lines.
"""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from drivers.errors import require

FONT = "DejaVu Sans"  # comes with matplotlib, and has Latin, Greek, Cyrillic, Arabic and Hebrew
_FONT_PACKAGES = ("noto_cjk_sans_jp_regular", "fontpkg_noto_sans_devanagari")  # of the extra `plots`
_JOINERS = "\u200c\u200d"  # they have no ink, but Persian and Indic spelling needs them
_PLACEHOLDER_FONTS = ("Last Resort", ".LastResort")  # these have a box for every character
_REGULAR_WEIGHT = 400
_MEASURED_AT, _FIXED_POINT = 100, 2**16  # points; and the unit of FreeType's advances


def families(text: str) -> list[str]:
    """The fonts that a legible text needs, to be tried in turn."""
    return [FONT] if text.isascii() else list(dict.fromkeys([FONT, *filter(None, map(_family_with, text))]))


def has_bold(text: str) -> bool:
    """Whether a text can be set in bold, which only the main font has."""
    return text.isascii() or all(_font(FONT, bold=True).get_char_index(ord(character)) for character in text)


def unprintable(text: str) -> list[str]:
    """The characters of a text that no font here has."""
    return [each for each in dict.fromkeys(text) if each.isprintable() and not _family_with(each)]


def legible(text: str) -> str:
    """One line, with the code of any character that no font here has, which says more than an empty box."""
    return " ".join("".join(map(_legible, text)).split())


def width(text: str, size: float, *, bold: bool = False) -> float:
    """Of a legible text, in points. Kerning and joining can only make it narrower."""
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
    """One legible line, which ends in an ellipsis if the text does not fit."""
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
    if character in _JOINERS:
        return character
    if not character.isprintable():
        return "" if unicodedata.category(character) == "Cf" else " "
    return character if _family_with(character) else f"<U+{ord(character):04X}>"


@cache
def _advance(character: str, bold: bool) -> float:
    """As a share of the font's size."""
    font = _font(_family_with(character) or FONT, bold=bold and has_bold(character))
    font.set_size(_MEASURED_AT, 72)
    glyph = font.load_char(ord(character), require("matplotlib.ft2font", "plots").LoadFlags.NO_HINTING)
    return float(glyph.linearHoriAdvance / _FIXED_POINT / _MEASURED_AT)


@cache
def _family_with(character: str) -> str | None:
    """The first font that has a character."""
    for family in _installed_families():
        with suppress(OSError, RuntimeError, ValueError):  # one that was removed or damaged since it was listed
            if (font := _font(family)).scalable and font.get_char_index(ord(character)):
                return family
    return None


def _installed_families() -> Iterator[str]:
    """The main font, then those that are shipped, then the machine's own, with plain sans-serif faces first."""
    yield FONT
    yield from _shipped_families()
    fonts = require("matplotlib.font_manager", "plots").fontManager.ttflist
    regular = {font.name for font in fonts if font.weight == _REGULAR_WEIGHT and font.style == "normal"}
    real = (name for name in regular if not name.startswith(_PLACEHOLDER_FONTS) and "Color" not in name)
    yield from sorted(real, key=lambda name: ("Sans" not in name and "UI" not in name, name))


@cache
def _shipped_families() -> list[str]:
    fonts = require("matplotlib.font_manager", "plots")
    folders = [Path(spec.origin).parent for spec in map(find_spec, _FONT_PACKAGES) if spec and spec.origin]
    files = [file for folder in folders for file in folder.rglob("*.[ot]tf")]
    for file in files:
        fonts.fontManager.addfont(file)
    return [fonts.get_font(file).family_name for file in files]


def _font(family: str, *, bold: bool = False) -> Any:
    return require("matplotlib.font_manager", "plots").get_font(_font_file(family, bold))


@cache
def _font_file(family: str, bold: bool) -> Any:
    fonts = require("matplotlib.font_manager", "plots")
    wanted = fonts.FontProperties(family=[family], weight="bold" if bold else "normal")
    return fonts.findfont(wanted, fallback_to_default=False)
