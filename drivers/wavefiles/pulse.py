"""Telling the arterial pressure wave by its pulse, where the names of a lab's channels leave it open.

Beside the wave, a lab's template often has its systolic, mean and diastolic values, a Valsalva mouthpiece and CO2, all
in mmHg and under names of the lab's own making.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from drivers.aliases import plain
from drivers.errors import InputError
from drivers.events import Floats
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose, kind_of

_WINDOW_S = 4.0
_LEVEL_MMHG = (55, 200)  # the pulmonary artery pulses too, but lower
_LEAST_PULSE_MMHG = 12
_CROSSINGS = (2, 16)  # upwards through the window's mean
_COARSE_HZ = 25.0
_LEAST_SHARE = 0.2  # of the windows; the cuff may start late

# A channel's samples from its start, with their rate.
Sampler = Callable[[int], tuple[Floats, float]]


def with_pressure_chosen(labels: Sequence[Label], sampler: Sampler, options: ReadOptions) -> ReadOptions:
    """The options, naming the channel in mmHg that pulses. Of several, one that is named as a pressure comes first."""
    in_mmhg = [index for index, label in enumerate(labels) if plain(label.unit) == "mmhg"]
    named = [index for index, label in enumerate(labels) if kind_of(label) == "bp"]
    if "bp" in options.columns or not in_mmhg or (len(in_mmhg) == 1 and named == in_mmhg):
        return options
    by_name = []
    with suppress(InputError):
        by_name = [choice.index for choice in choose(labels, options) if choice.channel == "bp_mmhg"]
    ranked = sorted(in_mmhg, key=lambda index: (index not in by_name, index not in named))
    pulsing = next((index for index in ranked if _pulses(*sampler(index))), None)
    return options if pulsing is None else replace(options, columns={**options.columns, "bp": str(pulsing + 1)})


def _pulses(samples: Floats, rate_hz: float) -> bool:
    if not _COARSE_HZ <= rate_hz < np.inf:
        return False
    step = int(rate_hz / _COARSE_HZ)
    size = round(_WINDOW_S * rate_hz / step)
    coarse = samples[::step]
    windows = coarse[: len(coarse) // size * size].reshape(-1, size)
    if not len(windows):
        return False
    with np.errstate(all="ignore"):
        means = windows.mean(axis=1)
        crossings = (np.diff((windows > means[:, None]).astype(int), axis=1) > 0).sum(axis=1)
        pulsing = (np.ptp(windows, axis=1) > _LEAST_PULSE_MMHG) & (means > _LEVEL_MMHG[0]) & (means < _LEVEL_MMHG[1])
    return bool(np.mean(pulsing & (crossings >= _CROSSINGS[0]) & (crossings <= _CROSSINGS[1])) > _LEAST_SHARE)
