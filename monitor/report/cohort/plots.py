"""The kinds of plot that the papers use. Each holds all groups, so that they share a scale."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivers.events import Floats
from monitor.report.paper import FAINT, INK
from monitor.report.printing import Axes

_MOST_BRACKETS = 4  # over one phase
_LABEL_SIZE = 6
_PHASE_WIDTH = 0.8  # of the room between phases, shared by the groups' boxes


class Difference(NamedTuple):
    """Two groups that differ in a phase."""

    phase: str
    one: str
    other: str


def boxes(
    plot: Axes,
    phases: Mapping[str, Mapping[str, Floats]],
    colours: Mapping[str, str],
    differences: Sequence[Difference],
) -> None:
    """For each phase, the groups' boxes side by side, with their sizes beneath and brackets over those that differ."""
    across = _PHASE_WIDTH / len(colours)
    places = {
        (phase, group): number + across * (rank - (len(colours) - 1) / 2)
        for number, phase in enumerate(phases)
        for rank, group in enumerate(colours)
    }
    known = {(phase, group): values[np.isfinite(values)] for phase in phases for group, values in phases[phase].items()}
    for (phase, group), values in known.items():
        if len(values):
            _box(plot, values, places[phase, group], 0.75 * across, colours[group])
        under = {"transform": plot.get_xaxis_transform(), "ha": "center", "va": "top"}
        plot.text(places[phase, group], -0.02, len(values), size=5, color=FAINT, **under)
    plot.set_xticks(range(len(phases)), list(phases), size=_LABEL_SIZE)
    plot.tick_params(axis="x", length=0, pad=9)
    plot.set_xlim(-0.5, len(phases) - 0.5)
    plot.locator_params(axis="y", nbins=5)

    bottom, top = plot.get_ylim()
    step = (top - bottom) / 14
    for phase in phases:
        for level, pair in enumerate([each for each in differences if each.phase == phase][:_MOST_BRACKETS]):
            left, right, y = places[phase, pair.one], places[phase, pair.other], top + level * step
            plot.plot([left, left, right, right], [y - step / 3, y, y, y - step / 3], linewidth=0.6, color=INK)


def band(plot: Axes, x: Floats, mean: Floats, spread: Floats, colour: str) -> None:
    """A curve, with a shaded band of `spread` on either side."""
    plot.plot(x, mean, color=colour)
    plot.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)


def _box(plot: Axes, values: Floats, place: float, across: float, colour: str) -> None:
    """The median takes the group's colour too, since one or two tests make a box of no height."""
    plot.boxplot(
        values,
        positions=[place],
        widths=across,
        patch_artist=True,
        showcaps=False,
        manage_ticks=False,
        boxprops={"facecolor": (colour, 0.35), "edgecolor": colour, "linewidth": 0.6},
        whiskerprops={"color": colour, "linewidth": 0.6},
        medianprops={"color": colour, "linewidth": 1.4, "solid_capstyle": "butt"},
        flierprops={"markersize": 1.8, "markeredgewidth": 0.4, "markeredgecolor": colour},
    )
