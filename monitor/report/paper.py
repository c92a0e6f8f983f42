"""A4 pages that are filled from the top. Lengths are in points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from drivers.errors import require
from monitor.report.lettering import families, shorten, width, wrap
from monitor.storage.saving import replacing

PAGE_WIDTH, PAGE_HEIGHT = 595.3, 841.9
LEFT, WIDTH, TOP, BOTTOM = 45.0, 510.0, 52.0, 796.0
SIZE, SMALL, LINE = 8.0, 7.0, 11.0
INK, FAINT, RULE, TINT, WARNING = "#111827", "#59626e", "#b6bcc6", "#eef1f5", "#b3261e"
_AXIS_ROOM, _CELL_GAP = 38.0, 7.0
_STYLE = {
    "text.parse_math": False,  # or a $ in a marker would start a formula
    "pdf.fonttype": 42,  # so that the text can be searched and copied
    "font.size": SMALL,
    "axes.titlesize": SIZE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.5,
    "axes.formatter.useoffset": False,
    "grid.color": "#dde1e7",
    "grid.linewidth": 0.4,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    **{f"{axis}tick.major.{what}": size for axis in "xy" for what, size in (("size", 2), ("width", 0.5), ("pad", 2))},
}


@dataclass(frozen=True)
class Column:
    title: str  # a line break makes a second line
    width: float
    align: Literal["left", "right"] = "right"


class Paper:
    def __init__(self) -> None:
        self.pages: list[Any] = []
        self.y = TOP
        self.new_page()

    def new_page(self) -> None:
        self.pages.append(require("matplotlib.figure", "plots").Figure(figsize=(PAGE_WIDTH / 72, PAGE_HEIGHT / 72)))
        self.y = TOP

    def keep(self, height: float) -> None:
        """Turn the page unless so much more fits."""
        if self.y + height > BOTTOM + 0.01:
            self.new_page()

    def put(self, x: float, y: float, text: str, *, bold: bool = False, size: float = SIZE, **style: Any) -> None:
        """Text that is known to be legible and to fit, with its baseline at `y`."""
        style = {"color": INK, "weight": "bold" if bold else "normal", "family": families(bold=bold)} | style
        self.pages[-1].text(x / PAGE_WIDTH, 1 - y / PAGE_HEIGHT, text, size=size, **style)

    def fill(self, x: float, y: float, across: float, down: float, colour: str) -> None:
        box = (x / PAGE_WIDTH, 1 - y / PAGE_HEIGHT), across / PAGE_WIDTH, -down / PAGE_HEIGHT
        self.pages[-1].add_artist(require("matplotlib.patches", "plots").Rectangle(*box, lw=0, fc=colour, zorder=-1))

    def rule(self, y: float, x: float = LEFT, across: float = WIDTH) -> None:
        self.fill(x, y, across, 0.5, RULE)

    def title(self, text: str, keep: float = 4 * LINE) -> None:
        """`keep` is how much of what follows must be on the same page."""
        self.keep(2.4 * LINE + keep)
        self.y += 1.9 * LINE
        self.put(LEFT, self.y, text, bold=True, size=10)
        self.y += 0.4 * LINE

    def text(self, text: str, *, bold: bool = False) -> None:
        for line in wrap(text, WIDTH, SIZE, bold=bold):
            self._line(line, bold=bold)

    def note(self, text: str) -> None:
        for line in wrap(text, WIDTH, SMALL):
            self._line(line, size=SMALL, color=FAINT)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[str]], most_lines: int = 12) -> None:
        """Cells wrap to `most_lines`. The heading is repeated on each page."""
        heading = [column.title.split("\n") for column in columns]
        depth = max(map(len, heading))
        heading = [[""] * (depth - len(lines)) + lines for lines in heading]
        for number, row in enumerate(rows):
            cells = [
                wrap(cell, column.width - _CELL_GAP, SIZE, most=most_lines)
                for cell, column in zip(row, columns, strict=True)
            ]
            height = LINE * max(map(len, cells))
            if not number or self.y + height > BOTTOM:
                self.keep(depth * LINE + 1 + height)
                self._row(columns, heading, size=SMALL, color=FAINT)
                self.rule(self.y, across=sum(column.width for column in columns))
                self.y += 1
            if number % 2:
                self.fill(LEFT, self.y, sum(column.width for column in columns), height, TINT)
            self._row(columns, cells)
        self.y += 4

    def plots(self, heights: Sequence[float], columns: int = 1, *, gap: float = 6, **options: Any) -> Any:
        """A grid of axes with rows of these heights, and room below for the last one's labels."""
        total = sum(heights) + gap * (len(heights) - 1)
        self.keep(total + gap + 2.4 * LINE)
        top, self.y = self.y + gap, self.y + gap + total + 2.4 * LINE
        across = (WIDTH - columns * _AXIS_ROOM) / columns
        grid = {
            "left": (LEFT + _AXIS_ROOM) / PAGE_WIDTH,
            "right": (LEFT + WIDTH) / PAGE_WIDTH,
            "top": 1 - top / PAGE_HEIGHT,
            "bottom": 1 - (top + total) / PAGE_HEIGHT,
            "height_ratios": heights,
            "hspace": gap * len(heights) / sum(heights),
            "wspace": _AXIS_ROOM / across,
        }
        return self.pages[-1].subplots(len(heights), columns, gridspec_kw=grid, squeeze=False, **options)

    def legend(self, colours: Mapping[str, str]) -> None:
        x = LEFT + WIDTH
        for name, colour in colours.items():
            label = shorten(name, WIDTH / 3, SMALL)
            if x + (across := width(label, SMALL) + 24) > LEFT + WIDTH:
                self.keep(LINE)
                x, self.y = LEFT + _AXIS_ROOM, self.y + LINE
            self.fill(x, self.y - 6.5, 9, 3, colour)
            self.put(x + 12, self.y - 2.6, label, size=SMALL)
            x += across

    def _line(self, line: str, **style: Any) -> None:
        self.keep(LINE)
        self.y += LINE
        self.put(LEFT, self.y - 2.6, line, **style)

    def _row(self, columns: Sequence[Column], cells: Sequence[Sequence[str]], **style: Any) -> None:
        left = LEFT
        for column, lines in zip(columns, cells, strict=True):
            x = left + 4 if column.align == "left" else left + column.width - 3
            for number, line in enumerate(lines, 1):
                if line:
                    self.put(x, self.y + number * LINE - 2.6, line, ha=column.align, **style)
            left += column.width
        self.y += LINE * max(map(len, cells))


def height_of(write: Callable[[Paper], None]) -> float:
    """Of something shorter than a page, found by writing it on a scrap."""
    write(scrap := Paper())
    return scrap.y - TOP


@contextmanager
def pdf(path: Path, heading: str, warning: str = "") -> Iterator[Paper]:
    """Write a document whole or not at all. Every page gets the heading, the warning and its number."""
    require("matplotlib", "plots")
    # From the defaults, so that a user's own matplotlibrc cannot upset the layout.
    with require("matplotlib.style", "plots").context(["default", _STYLE | {"font.family": families()}]):
        yield (paper := Paper())
        heading = shorten(heading, WIDTH - width(warning, SIZE, bold=True) - 20, SMALL)
        pages, paper.pages = paper.pages, []
        pdf_pages = require("matplotlib.backends.backend_pdf", "plots").PdfPages
        with replacing(path) as draft, pdf_pages(draft, metadata={"Title": heading}) as file:
            for number, page in enumerate(pages, 1):
                paper.pages.append(page)
                paper.put(LEFT, TOP - 18, heading, size=SMALL, color=FAINT)
                paper.put(LEFT + WIDTH, TOP - 18, warning, bold=True, color=WARNING, ha="right")
                footer = f"Page {number} of {len(pages)}"
                paper.put(LEFT + WIDTH, BOTTOM + 20, footer, size=SMALL, color=FAINT, ha="right")
                file.savefig(page)
