"""Pages that are filled from the top. Lengths are in points.

Writing on a `Paper` only notes what goes where, so trying a layout costs next to nothing. `printing` does the drawing.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from monitor.clinic.lab import PaperSize
from monitor.report.lettering import shorten, width, wrap
from monitor.report.printing import Axes, Box, Page, Words, print_pages

Align = Literal["left", "centre", "right"]

WIDTH, TOP = 510.0, 50.0  # x runs from 0 to WIDTH, centred on the sheet; y runs down from the sheet's top
SIZE, SMALL, LINE = 8.0, 7.0, 11.0
INK, FAINT, RULE, TINT, WARNING = "#111827", "#59626e", "#b6bcc6", "#eef1f5", "#b3261e"
AXIS_ROOM = 36.0  # to the left of a plot, for its scale
_SHEETS: dict[PaperSize, tuple[float, float]] = {"A4": (595.3, 841.9), "Letter": (612.0, 792.0)}
_BOTTOM_MARGIN, _CELL_GAP, _DESCENT, _SMALL_LINE = 44.0, 7.0, 2.6, 9.5


@dataclass(frozen=True)
class Column:
    """A column of a table."""

    title: str  # a line break makes a second line
    width: float
    align: Align = "right"

    def lines(self, text: str, most: int = 1000) -> list[str]:
        """A cell's text, wrapped to fit."""
        return wrap(text, self.width - _CELL_GAP, SIZE, most=most)


class Paper:
    """A document in the making. `y` is how far down the current page has been filled."""

    def __init__(self, size: PaperSize = "A4") -> None:
        self.sheet = _SHEETS[size]
        self.bottom = self.sheet[1] - _BOTTOM_MARGIN
        self.pages = [Page()]
        self.y = TOP
        self._reach = TOP  # the furthest down that anything has asked to be kept together

    def new_page(self) -> None:
        """Turn the page."""
        self.pages.append(Page())
        self.y = TOP

    def keep(self, height: float) -> None:
        """Turn the page unless so much more fits."""
        self._reach = max(self._reach, self.y + height)
        if self.y + height > self.bottom + 0.01:
            self.new_page()

    def spare(self, write: Callable[["Paper"], object]) -> float:
        """The room that would be left on this page after writing something; negative if it would not fit."""
        scrap = Paper()
        scrap.y, scrap.bottom = self.y, float("inf")
        write(scrap)
        return self.bottom - max(scrap.y, scrap._reach)

    # At a given place

    def put(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: float = SIZE,
        bold: bool = False,
        colour: str = INK,
        align: Align = "left",
    ) -> None:
        """Text that is known to be legible and to fit, with its baseline at `y`."""
        if text:
            left = x - width(text, size, bold=bold) * {"left": 0, "centre": 0.5, "right": 1}[align]
            self.pages[-1].words.append(Words(*self._on_sheet(left, y), text, size, bold, colour))

    def put_upright(self, x: float, y: float, text: str, size: float) -> None:
        """A label that reads upwards, with the middle of its baseline at this point."""
        self.pages[-1].words.append(Words(*self._on_sheet(x, y + width(text, size) / 2), text, size, False, INK, 90))

    def fill(self, x: float, y: float, across: float, down: float, colour: str) -> None:
        """A rectangle behind the text and the plots, and over the earlier rectangles."""
        self.pages[-1].patches.append((self._box(x, y, across, down), colour))

    def rule(self, y: float, x: float = 0, across: float = WIDTH) -> None:
        """A thin horizontal line."""
        self.fill(x, y, across, 0.5, RULE)

    def plot(self, x: float, y: float, across: float, down: float, draw: Callable[[Axes], object]) -> None:
        """Axes, which `draw` fills when the document is written. Their scales and titles lie outside the box."""
        self.pages[-1].plots.append((self._box(x, y, across, down), draw))

    # Below what came before

    def title(self, text: str, keep: float = 4 * LINE) -> None:
        """A heading. `keep` is how much of what follows must be on the same page."""
        self.keep(2 * LINE + keep)
        self.y += 1.6 * LINE
        self.put(0, self.y, text, bold=True, size=10)
        self.y += 0.4 * LINE

    def text(self, text: str, *, bold: bool = False, most: int = 1000) -> None:
        """A paragraph."""
        for line in wrap(text, WIDTH, SIZE, bold=bold, most=most):
            self._line(line, LINE, bold=bold)

    def note(self, text: str, colour: str = FAINT, most: int = 1000) -> None:
        """A paragraph of small print."""
        for line in wrap(text, WIDTH, SMALL, most=most):
            self._line(line, _SMALL_LINE, size=SMALL, colour=colour)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[str]], most_lines: int = 12) -> None:
        """Cells wrap to `most_lines`. The heading is repeated on each page. With no rows, nothing is written."""
        heading = [column.title.split("\n") for column in columns]
        depth, across = max(map(len, heading)), sum(column.width for column in columns)
        heading = [[""] * (depth - len(lines)) + lines for lines in heading]
        for number, row in enumerate(rows):
            cells = [column.lines(cell, most_lines) for cell, column in zip(row, columns, strict=True)]
            height = LINE * max(map(len, cells))
            if not number or self.y + height > self.bottom:
                self.keep(depth * LINE + 1 + height)
                self._row(columns, heading, size=SMALL, colour=FAINT)
                self.rule(self.y, across=across)
                self.y += 1
            if number % 2:
                self.fill(0, self.y, across, height, TINT)
            self._row(columns, cells)
        self.y += 3 * bool(rows)

    def plots(
        self, draws: Sequence[Callable[[Axes], object]], columns: int, height: float, axis_room: float = AXIS_ROOM
    ) -> None:
        """Plots in as many rows as they take, each with room for a title above and two lines of scale below."""
        across = WIDTH / columns
        for first in range(0, len(draws), columns):
            self.keep(height + 3.8 * LINE)
            for column, draw in enumerate(draws[first : first + columns]):
                self.plot(column * across + axis_room, self.y + 1.5 * LINE, across - axis_room, height, draw)
            self.y += height + 3.8 * LINE

    def legend(self, colours: Mapping[str, str]) -> None:
        """A dash of each colour, with its name."""
        x = WIDTH
        for name, colour in colours.items():
            label = shorten(name, WIDTH / 3, SMALL)
            if x + (across := width(label, SMALL) + 21) > WIDTH + 9:
                self.keep(LINE)
                x, self.y = AXIS_ROOM, self.y + LINE
            self.fill(x, self.y - 6.5, 9, 3, colour)
            self.put(x + 12, self.y - _DESCENT, label, size=SMALL)
            x += across

    def _on_sheet(self, x: float, y: float) -> tuple[float, float]:
        return x + (self.sheet[0] - WIDTH) / 2, self.sheet[1] - y

    def _box(self, x: float, y: float, across: float, down: float) -> Box:
        return Box(*self._on_sheet(x, y + down), across, down)

    def _line(self, line: str, height: float, **style: Any) -> None:
        self.keep(height)
        self.y += height
        self.put(0, self.y - _DESCENT, line, **style)

    def _row(self, columns: Sequence[Column], cells: Sequence[Sequence[str]], **style: Any) -> None:
        left = 0.0
        for column, lines in zip(columns, cells, strict=True):
            x = left + 4 if column.align == "left" else left + column.width - 3
            for number, line in enumerate(lines, 1):
                self.put(x, self.y + number * LINE - _DESCENT, line, align=column.align, **style)
            left += column.width
        self.y += LINE * max(map(len, cells))


@contextmanager
def pdf(path: Path, title: str, size: PaperSize, warning: str = "", subject: str = "") -> Iterator[Paper]:
    """Write a document whole or not at all.

    Every page gets the title, the warning and its number. It gets the subject too, which may name a patient and so
    is kept out of the file's properties: viewers and print queues show those.
    """
    yield (paper := Paper(size))
    heading = shorten(" · ".join(filter(None, (title, subject))), WIDTH - width(warning, SIZE, bold=True) - 20, SMALL)
    pages, paper.pages = paper.pages, []
    for number, page in enumerate(pages, 1):
        paper.pages.append(page)
        paper.put(0, TOP - 16, heading, size=SMALL, colour=FAINT)
        paper.put(WIDTH, TOP - 16, warning, bold=True, colour=WARNING, align="right")
        paper.put(WIDTH, paper.bottom + 18, f"Page {number} of {len(pages)}", size=SMALL, colour=FAINT, align="right")
    print_pages(pages, paper.sheet, path, title)
