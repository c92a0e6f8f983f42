"""A4 pages that are filled from the top."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drivers.errors import require

_LEFT, _WIDTH, _TOP, _BOTTOM, _LINE = 0.08, 0.85, 0.945, 0.05, 0.0135


class Paper:
    def __init__(self, heading: str) -> None:
        self.pages: list[Any] = []
        self._heading = heading
        self.new_page()

    def new_page(self) -> None:
        self.pages.append(require("matplotlib.figure", "plots").Figure(figsize=(8.27, 11.69)))
        self.pages[-1].text(_LEFT, 0.968, self._heading, color="0.3")
        self.pages[-1].text(_LEFT + _WIDTH, 0.025, f"Page {len(self.pages)}", ha="right", color="0.3")
        self._y = _TOP

    def title(self, text: str) -> None:
        self._room(8 * _LINE)
        self.pages[-1].text(_LEFT, self._take(2.2 * _LINE) + 0.004, text, size=11, weight="bold")

    def text(self, text: str) -> None:
        for line in textwrap.wrap(text, 112) or [""]:
            self.pages[-1].text(_LEFT, self._take(_LINE), line)

    def table(self, rows: Sequence[Sequence[str]], first_width: float = 0.22) -> None:
        """The first row is the heading. A short row runs on over the cells that it lacks."""
        step = (_WIDTH - first_width) / max(len(rows[0]) - 1, 1)
        for number, cells in enumerate(rows):
            y = self._take(_LINE)
            for index, cell in enumerate(cells):
                x = _LEFT + (first_width + (index - 1) * step if index else 0)
                self.pages[-1].text(x, y, cell, weight="normal" if number else "bold")
        self._take(_LINE / 2)

    def plots(self, height: float, rows: int, columns: int, **options: Any) -> Any:
        bottom = self._take(height)
        edges = {"left": _LEFT + 0.02, "right": _LEFT + _WIDTH, "bottom": bottom + 0.04, "top": bottom + height - 0.02}
        return self.pages[-1].subplots(rows, columns, gridspec_kw=edges | {"wspace": 0.35, "hspace": 0.15}, **options)

    def _room(self, height: float) -> None:
        if self._y - height < _BOTTOM:
            self.new_page()

    def _take(self, height: float) -> float:
        self._room(height)
        self._y -= height
        return self._y


@contextmanager
def pdf(path: Path, heading: str) -> Iterator[Paper]:
    matplotlib = require("matplotlib", "plots")
    # Without `parse_math`, a $ in a marker would start a formula.
    style = {"text.parse_math": False, "font.size": 8, "axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it prints as a box; the JSON has the text
        yield (paper := Paper(heading))
        with require("matplotlib.backends.backend_pdf", "plots").PdfPages(path) as file:
            for page in paper.pages:
                file.savefig(page)
