"""Draws laid-out pages into a PDF with matplotlib. Lengths are in points from the sheet's bottom left corner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from drivers.errors import require
from monitor.report.lettering import FONT, families, has_bold
from monitor.storage.saving import replacing

Axes = Any  # matplotlib is an extra, so its types cannot be named here

_POINTS_PER_INCH = 72
_STYLE = {
    "text.parse_math": False,  # or a $ in a marker would start a formula
    "pdf.fonttype": 3,  # takes outlines from any kind of font, quickly; the text can still be searched and copied
    "font.family": FONT,
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titlepad": 3,
    "axes.titley": 1.0,  # or each title is placed by measuring all else in its plot
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#59626e",
    "axes.linewidth": 0.5,
    "axes.formatter.useoffset": False,
    "grid.color": "#dde1e7",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    **{f"{axis}tick.major.{what}": size for axis in "xy" for what, size in (("size", 2), ("width", 0.5), ("pad", 2))},
}


class Box(NamedTuple):
    """A rectangle on the sheet."""

    left: float
    bottom: float
    across: float
    up: float


class Words(NamedTuple):
    """One line of legible text, from the left end of its baseline."""

    x: float
    y: float
    text: str
    size: float
    bold: bool
    colour: str
    angle_deg: float = 0


@dataclass
class Page:
    """What is on a page, from the back to the front."""

    patches: list[tuple[Box, str]] = field(default_factory=list)  # with their colours
    words: list[Words] = field(default_factory=list)
    plots: list[tuple[Box, Callable[[Axes], object]]] = field(default_factory=list)  # with what fills their axes


def print_pages(pages: Sequence[Page], sheet: tuple[float, float], path: Path, title: str) -> None:
    """Write the file whole or not at all."""
    pdf_pages = require("matplotlib.backends.backend_pdf", "plots").PdfPages
    with (
        # From the defaults, so that a user's own matplotlibrc cannot upset the layout.
        require("matplotlib.style", "plots").context(["default", _STYLE]),
        replacing(path) as draft,
        pdf_pages(draft, metadata={"Title": title}) as file,
    ):
        for page in pages:
            figure = require("matplotlib.figure", "plots").Figure(figsize=[side / _POINTS_PER_INCH for side in sheet])
            flat = require("matplotlib.artist", "plots").Artist()
            flat.draw = partial(_draw_flat, page)
            figure.add_artist(flat).set_zorder(-1)
            for box, draw in page.plots:
                draw(figure.add_axes([length / side for length, side in zip(box, sheet * 2, strict=True)]))
            file.savefig(figure)


def _draw_flat(page: Page, renderer: Any) -> None:
    """Straight onto the renderer. An artist for each cell of a table would measure it again, and take twice as long."""
    transforms, colours = require("matplotlib.transforms", "plots"), require("matplotlib.colors", "plots")
    square, pen = require("matplotlib.path", "plots").Path.unit_rectangle(), renderer.new_gc()
    pen.set_linewidth(0)
    for box, colour in page.patches:
        place = transforms.Affine2D.from_values(box.across, 0, 0, box.up, box.left, box.bottom)
        renderer.draw_path(pen, square, place, colours.to_rgb(colour))
    for words in page.words:
        pen.set_foreground(words.colour)
        font = _font(tuple(families(words.text)), words.size, words.bold and has_bold(words.text))
        renderer.draw_text(pen, words.x, words.y, words.text, font, words.angle_deg)
    pen.restore()


@cache
def _font(names: tuple[str, ...], size: float, bold: bool) -> Any:
    properties = require("matplotlib.font_manager", "plots").FontProperties
    return properties(family=list(names), size=size, weight="bold" if bold else "normal")
