"""Recognises ventricular flutter and coarse fibrillation: an ECG that swings without rest, and has no beats.

The idea is that of Kuo and Dillman's "VF filter" (Computers in Cardiology 1978): half a period on, such an ECG is its
own opposite. They estimate one period from the slopes; here each possible half period is tried. The kurtosis and the
steepness of the wave are added, to rule out fast rhythms that do have separate complexes.
"""

import math

import numpy as np

from drivers.compiled import Record, Records, compiled, kernel_part, new_record
from drivers.detection.filters import Section, filtered, high_pass, recalled, store
from drivers.events import Floats

_RATE_HZ = 50.0  # block means at about this rate hold all of the swing, and no mains hum
_WANDER_HZ = 1.5
_WINDOW_S, _EVERY_S = 2.5, 0.25  # a shorter window would take a run of ventricular beats for flutter
_SWING_HZ = (2.7, 8.0)  # 160 to 480 a minute
# Half a period on, a sine is its own opposite: −1. Runs of ventricular tachycardia reach about −0.7.
_BEGINS_BELOW, _GOES_ON_BELOW = -0.75, -0.5
_SMOOTH_KURTOSIS, _SPIKY_KURTOSIS = 2.5, 5.0  # a sine has 1.5, noise 3, and separate beats far more
_SHARPEST = 1.7  # its slopes over those of a sine of its period; a fast sinus rhythm's QRS complexes give more
_LEAST_RMS_MV = 0.07  # 0.2 mV from peak to peak, the customary limit of coarse fibrillation; tremor is below it
_REST_S, _REST_SHARE = 0.5, 0.15  # it has ended once the ECG rests this long, at this share of the swing
_BEATING_S, _DISORDER_S = 1.5, 6.0  # or has not swung for the first and is spiky, or for the second

_STATE = np.dtype(
    [
        ("total", "f8"),  # of the samples in the block that is being filled,
        ("summed", "i8"),  # and their number
        ("blocks", "i8"),
        ("level", "f8"),  # the mean of the last block that had no gap
        ("high_pass", "f8", 2),
        ("disorder_s", "f8"),  # since it last swung
        ("active", "?"),
        ("lingers", "?"),  # it has lost its rhythm, but neither beats nor rest have followed
    ],
    align=True,
)


class FlutterWatch:
    """Watches one lead. `active` says whether it shows flutter or fibrillation now.

    Fibrillation loses its rhythm as it goes on. Beats are then looked for again, but it is over only once one is found
    or the ECG rests.
    """

    def __init__(self, rate_hz: float) -> None:
        self._block = max(1, round(rate_hz / _RATE_HZ))
        self._rate_hz = rate_hz / self._block
        self._section = high_pass(_WANDER_HZ, self._rate_hz)
        self._state = new_record(_STATE)
        self._window = np.zeros(round(_WINDOW_S * self._rate_hz))
        self.active = False

    def push(self, samples: Floats) -> None:
        """Take the next samples."""
        self.active = _watch(samples, self._state, self._window, self._section, self._block, self._rate_hz)

    @property
    def lingers(self) -> bool:
        """Whether it has lost its rhythm, so that beats are looked for again."""
        return bool(self._state["lingers"][0])

    def end(self) -> None:
        """A clear QRS complex has been found."""
        self.active = self._state["lingers"] = False


@compiled
def _watch(samples: Floats, states: Records, window: Floats, section: Section, block: int, rate_hz: float) -> bool:
    """Average the samples in blocks, take out the wander, and judge the window each time that it has moved on."""
    state, every = states[0], round(_EVERY_S * rate_hz)
    total, summed = state.total, state.summed
    for sample in samples:
        total += sample
        summed += 1
        if summed == block:
            if math.isfinite(total):
                state.level = total / block
            place = state.blocks % every
            swing, memory = filtered(state.level, section, recalled(state.high_pass))
            store(state.high_pass, memory)
            window[len(window) - every + place] = swing
            total, summed = 0.0, 0
            state.blocks += 1
            if place == every - 1:
                _judge(window, state, rate_hz)
                for k in range(len(window) - every):
                    window[k] = window[k + every]
    state.total, state.summed = total, summed
    return bool(state.active or state.lingers)


@kernel_part
def _judge(window: Floats, state: Record, rate_hz: float) -> None:
    squares = fourths = 0.0
    for value in window:
        squares += value**2
        fourths += value**4
    rms, kurtosis = math.sqrt(squares / len(window)), len(window) * fourths / squares**2
    if not (state.active or state.lingers) and not (rms > _LEAST_RMS_MV and kurtosis < _SMOOTH_KURTOSIS):
        return
    opposition, lag = 1.0, 1
    for half_period in range(round(rate_hz / 2 / _SWING_HZ[1]), round(rate_hz / 2 / _SWING_HZ[0]) + 1):
        correlation = _correlation(window, half_period)
        if correlation < opposition:
            opposition, lag = correlation, half_period
    sharpness = math.acos(_correlation(window, 1)) * lag / math.pi
    swinging = opposition < _GOES_ON_BELOW and sharpness < _SHARPEST
    resting = _rms(window[-round(_REST_S * rate_hz) :]) < max(_REST_SHARE * rms, _LEAST_RMS_MV / 2)
    state.disorder_s = 0.0 if swinging else state.disorder_s + _EVERY_S
    beating = state.disorder_s > _BEATING_S and kurtosis > _SPIKY_KURTOSIS
    if resting or beating:
        state.active = state.lingers = False
    elif state.active and state.disorder_s > _DISORDER_S:
        state.active, state.lingers = False, True
    elif swinging and opposition < _BEGINS_BELOW:
        state.active, state.lingers = True, False


@kernel_part
def _correlation(window: Floats, lag: int) -> float:
    products = squares = 0.0
    for i in range(lag, len(window)):
        products += window[i] * window[i - lag]
        squares += window[i] ** 2 + window[i - lag] ** 2
    return 2 * products / squares


@kernel_part
def _rms(values: Floats) -> float:
    squares = 0.0
    for value in values:
        squares += value**2
    return math.sqrt(squares / len(values))
