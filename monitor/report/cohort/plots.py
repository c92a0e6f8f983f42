"""The kinds of plot that the papers use."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from drivers.events import Floats
from monitor.analysis.statistics import ALPHA, Result
from monitor.report.lettering import shorten
from monitor.report.paper import INK

_MOST_BRACKETS = 6
_LABEL_SIZE = 6


def boxes(plot: Any, samples: Mapping[str, Floats], colours: Sequence[str], pairs: Sequence[Result]) -> None:
    """A box for each sample, with its size beneath, and a bracket over each pair that differs after Bonferroni."""
    known = [values[np.isfinite(values)] for values in samples.values()]
    if not any(map(len, known)):
        say_empty(plot)
        return
    thin = {"linewidth": 0.6, "color": INK}
    drawn = plot.boxplot(
        known,
        widths=0.55,
        patch_artist=True,
        showcaps=False,
        whiskerprops=thin,
        medianprops=thin | {"linewidth": 1.1},
        flierprops={"markersize": 1.8, "markeredgewidth": 0.4},
    )
    for box, colour in zip(drawn["boxes"], colours, strict=False):
        box.set(facecolor=(colour, 0.45), edgecolor=INK, linewidth=0.6)
    room = plot.get_position().width * plot.figure.get_figwidth() * 72 / len(known)
    labels = [
        f"{shorten(name, room - 1, _LABEL_SIZE)}\n{len(values)}" if room > 20 else str(len(values))
        for name, values in zip(samples, known, strict=True)
    ]
    plot.set_xticks(range(1, len(known) + 1), labels, size=_LABEL_SIZE)
    plot.locator_params(axis="y", nbins=5)

    bottom, top = plot.get_ylim()
    step, names = (top - bottom) / 10, list(samples)
    differing = sorted((pair for pair in pairs if pair.p_bonferroni < ALPHA), key=lambda pair: pair.p_bonferroni)
    for level, pair in enumerate(differing[:_MOST_BRACKETS]):
        left, right = (names.index(name) + 1 for name in pair.compared)
        y = top + level * step
        plot.plot([left, left, right, right], [y - step / 4, y, y, y - step / 4], **thin)


def band(plot: Any, x: Floats, mean: Floats, spread: Floats, colour: str) -> None:
    plot.plot(x, mean, color=colour)
    plot.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)


def say_empty(plot: Any) -> None:
    plot.text(0.5, 0.5, "too few tests", ha="center", color="0.5", transform=plot.transAxes)
    plot.tick_params(bottom=False, left=False, labelbottom=False, labelleft=False)
