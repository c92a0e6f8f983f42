"""What every driver produces. Times are seconds on the source's own axis; missing values are NaN."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Span = tuple[float, float]  # from and to, in seconds
WaveChannel = Literal["ecg_mv", "bp_mmhg", "dzdt_ohm_s", "z0_ohm", "ecg2_mv", "ecg3_mv", "pleth"]
FaultName = Literal[
    "port_lost",
    "stream_lost",
    "line_noise",
    "lead_off",
    "pressure_lost",
    "pressure_held",
    "ventricular_flutter",
    "overrun",
    "beats_lost",
    "monitor_stalled",
    "recording_failed",
    "delivery_failed",
    "service_fault",
    "bed_failed",
]


@dataclass(frozen=True, slots=True)
class Beat:
    """One heartbeat as measured. `rri_ms` is the interval that ends at `time_s`."""

    time_s: float
    rri_ms: float = nan
    sbp_mmhg: float = nan
    dbp_mmhg: float = nan
    map_mmhg: float = nan
    sv_ml: float = nan
    co_l_min: float = nan
    tpr_dyn_s_cm5: float = nan
    rb_ms: float = nan
    lvet_ms: float = nan
    sv_relative: bool = False  # `sv_ml` is on an arbitrary scale, not in millilitres
    doubtful: tuple[str, ...] = ()  # keys of the signals that the device or detector itself distrusts
    # What `sv_ml` was worked out from, where it comes from impedance:
    ejection_ohm: float = nan  # the height of dZ/dt times the ejection time
    z0_ohm: float = nan  # the base impedance
    sv_body_ml: float = nan  # the formula's term for the body's size; where it changes, `sv_ml` is on a new scale

    @property
    def rate_bpm(self) -> float:
        """The heart rate that this one interval amounts to."""
        return 60_000 / self.rri_ms if self.rri_ms > 0 else nan


@dataclass(frozen=True, slots=True)
class Marker:
    """Text at a moment; `drivers.markers` says what it means. It goes before a beat of the same time."""

    time_s: float
    text: str


@dataclass(frozen=True, slots=True)
class Tick:
    """Time has reached `time_s` with no further beat."""

    time_s: float
    signal_seen: bool = False  # a sound waveform is arriving, so no beat means asystole and not a lost feed


@dataclass(frozen=True, slots=True)
class Fault:
    """A technical problem, or a rhythm that has no beats, begins or ends. Each name is a row in the table of alarms."""

    time_s: float
    name: FaultName
    active: bool = True
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Acknowledge:
    """The operator has seen one alarm, or all of them."""

    time_s: float
    alarm: str | None = None


@dataclass(frozen=True, slots=True)
class LimitChange:
    """The operator has changed some alarm limits for this test. The keys are those under `[limits]`."""

    time_s: float
    limits: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Point:
    """A landmark in a waveform: "R", "systole", "diastole", "B", "C" or "X"."""

    name: str
    time_s: float
    value: float


@dataclass(frozen=True, slots=True, eq=False)
class Wave:
    """Evenly spaced samples of one channel, from `time_s` on. Its points may lie in earlier chunks."""

    time_s: float
    channel: WaveChannel
    rate_hz: float
    samples: Floats
    points: tuple[Point, ...] = ()


Event = Beat | Marker | Tick | Fault | Acknowledge | LimitChange | Wave
