"""Whether a reading as a whole could have come from a patient. Single artefacts are the filter's business."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from drivers.details import Details, warning
from drivers.errors import AmbiguousFile
from drivers.events import Beat
from drivers.options import ReadOptions
from drivers.signals import SIGNALS
from drivers.wavefiles.dataset import WaveDataset

_FEWEST_VALUES = 5
_SAMPLED_BEATS = 300
_SLOWEST_USUAL_MS = 4000.0  # a single interval may be far longer, but not most of them
_CHUNK_S = 10.0


def check_beats(beats: Sequence[Beat], options: ReadOptions) -> None:
    """Refuse a signal whose usual value no patient has, unless the user has stated its unit."""
    sample = beats[:: max(1, len(beats) // _SAMPLED_BEATS)]
    for key, signal in SIGNALS.items():
        # 0 is how many devices write "not measured".
        values = [value for beat in sample if abs(value := getattr(beat, signal.column)) > 0]
        if len(values) < _FEWEST_VALUES or key in options.units or (key == "sv" and sample[-1].sv_relative):
            continue
        usual = median(values)
        if not signal.lowest <= usual <= (_SLOWEST_USUAL_MS if key == "rri" else signal.highest):
            raise AmbiguousFile(
                f"its {signal.name} is mostly about {usual:.4g} {signal.unit}, which no patient has; "
                f"give the unit with --unit {key}=UNIT, or another column with --column {key}=NAME (or none)"
            )
    pulses = [pulse for beat in sample if abs(pulse := beat.sbp_mmhg - beat.dbp_mmhg) > 0 and beat.sbp_mmhg > 0]
    if len(pulses) >= _FEWEST_VALUES and median(pulses) < 0:
        raise AmbiguousFile(
            "its diastolic pressure is mostly above its systolic; "
            "name the right columns with --column sbp=NAME and --column dbp=NAME"
        )


def check_waves(dataset: WaveDataset, options: ReadOptions) -> Details:
    """Refuse a pressure wave that is never a blood pressure; beside an ECG, which still gives beats, only warn."""
    if "bp_mmhg" not in dataset.rates_hz or "bp" in options.units:
        return []
    systolic, levels = SIGNALS["sbp"], []
    for wave in dataset.waves(_CHUNK_S):
        if wave.channel == "bp_mmhg" and len(samples := wave.samples[np.isfinite(wave.samples)]):
            levels.append(float(np.percentile(samples, 90)))
            if systolic.lowest <= levels[-1] <= systolic.highest:
                return []
    if not levels:
        return []
    cause = (
        f"its pressure wave stays at about {median(levels):.4g}, which is no blood pressure in mmHg; "
        "give the unit with --unit bp=UNIT, or another channel with --column bp=NAME (or none)"
    )
    if "ecg_mv" not in dataset.rates_hz:
        raise AmbiguousFile(cause)
    return [warning(cause)]
