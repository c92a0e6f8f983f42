"""What a service publishes. The JSON Schema is generated from these definitions.

A new field needs a default, since older services and undelivered alerts lack it. A new value of a `Literal` needs a
new `VERSION`, since older clients drop a message that has one.
"""

from datetime import datetime
from typing import TYPE_CHECKING, Literal, get_args

import msgspec

from drivers.markers import MarkerKind
from drivers.signals import SIGNALS
from drivers.source import Origin
from monitor.alarms.catalogue import ALARMS, AlarmKind, Priority
from monitor.alarms.manager import Alarm, AlarmState
from monitor.judged import ChannelState

__all__ = [
    "AlarmInfo",
    "AlarmMessage",
    "BeatMessage",
    "Link",
    "MarkerMessage",
    "Message",
    "ReplayState",
    "Reset",
    "StatusMessage",
    "WaveMessage",
]

VERSION = 1
DEFAULT_ENDPOINT = "tcp://127.0.0.1:5556"

KeptKind = Literal["beat", "alarm", "marker"]  # those that a service keeps, for a subscriber to fetch
KEPT_KINDS: tuple[KeptKind, ...] = get_args(KeptKind)


class Envelope(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind"):
    """The keys that every message has."""

    v: int
    bed: str
    session: str  # changes when history starts afresh: a new test, a corrected marker, a seek, a restart
    seq: int  # counts all of a bed's messages
    prev: int  # `seq` of this session's previous message on the same topic, or 0
    time_s: float
    origin: Origin


class _Beat(Envelope, frozen=True, kw_only=True):
    """The keys that every release gives a beat."""

    rri_ms: float | None
    sbp_mmhg: float | None
    dbp_mmhg: float | None
    map_mmhg: float | None
    sv_ml: float | None
    marker: str | None
    sampen_rri: float | None
    sampen_sbp: float | None
    sampen_dbp: float | None
    sampen_map: float | None
    sampen_sv: float | None
    risk: float | None
    rejected: str | None  # such as "rri:premature sbp:held"
    baseline_rri: float | None
    baseline_sbp: float | None
    baseline_dbp: float | None
    baseline_map: float | None
    baseline_sv: float | None
    co_l_min: float | None
    tpr_dyn_s_cm5: float | None
    rb_ms: float | None
    lvet_ms: float | None
    sv_relative: bool


if TYPE_CHECKING:
    _BeatOfAllSignals = _Beat
else:  # each further row in the table of signals brings its own three keys
    _BeatOfAllSignals = msgspec.defstruct(
        "_BeatOfAllSignals",
        [
            (name, float | None, None)
            for key, signal in SIGNALS.items()
            for name in (signal.column, f"sampen_{key}", f"baseline_{key}")
            if name not in _Beat.__struct_fields__
        ],
        bases=(_Beat,),
        kw_only=True,
    )


class BeatMessage(_BeatOfAllSignals, frozen=True, kw_only=True, tag="beat"):
    """One beat, with the columns of beats.csv. Missing and undefined values are null."""


class AlarmInfo(msgspec.Struct, frozen=True, kw_only=True):
    """An active or latched alarm. `alarm` and `start_s` together name the episode."""

    alarm: str
    priority: Priority
    state: AlarmState
    category: AlarmKind
    title: str
    text: str
    start_s: float
    end_s: float | None
    acknowledged: bool

    @classmethod
    def of(cls, alarm: Alarm) -> "AlarmInfo":
        """An alarm of the pipeline, with its row of the table of alarms."""
        listed = ALARMS[alarm.name]
        return cls(
            alarm=alarm.name,
            priority=listed.priority,
            state=alarm.state,
            category=listed.kind,
            title=listed.title,
            text=alarm.text,
            start_s=alarm.start_s,
            end_s=alarm.end_s,
            acknowledged=alarm.acknowledged,
        )


class AlarmMessage(Envelope, frozen=True, kw_only=True, tag="alarm"):
    """An alarm began, ended or was acknowledged."""

    # The fields of `AlarmInfo`: a message is flat, and a struct can have only one parent with fields.
    alarm: str
    priority: Priority
    state: AlarmState
    category: AlarmKind
    title: str
    text: str
    start_s: float
    end_s: float | None
    acknowledged: bool


class MarkerMessage(Envelope, frozen=True, kw_only=True, tag="marker"):
    """A marker from the device, the file or an operator."""

    text: str
    meaning: MarkerKind
    manoeuvre: str | None = None  # the name of the autonomic manoeuvre that it begins


class WaveMessage(Envelope, frozen=True, kw_only=True, tag="wave"):
    """Samples from `time_s` on, with landmarks as (name, time_s, value). Not kept for fetching."""

    channel: str
    rate_hz: float
    samples: list[float | None]
    points: list[tuple[str, float, float | None]]


class ReplayState(msgspec.Struct, frozen=True, kw_only=True):
    """Where a replay stands."""

    start_s: float
    end_s: float
    speed: float
    playing: bool
    seeking: bool


class StatusMessage(Envelope, frozen=True, kw_only=True, tag="status"):
    """The state of the bed: twice a second, and at once after an alarm or a command."""

    state: Literal["waiting", "warming_up", "monitoring", "ended", "stopped"]
    alarms: list[AlarmInfo]  # the most urgent first
    audio_paused_s: float  # what is left of the pause, or 0
    channels: dict[str, ChannelState]
    warm_up: float  # 0 to 1
    risk_threshold: float
    source: str
    replay: ReplayState | None
    recording: str | None  # the file's name
    beats: int
    skipped_lines: int
    overruns: int
    last: dict[str, int]  # `seq` of this session's latest beat, alarm and marker
    control_port: int
    not_judging: str | None = None  # why there can be no early warning just now; a display must not say "No alarm"
    limits: dict[str, float] = {}  # all that are in force, with the keys of [limits]
    profile: str | None = None  # the profile that was chosen for this test, until a limit is changed by hand
    clock_zero: datetime | None = None  # the local time of day at which `time_s` is 0
    test: str = ""  # changes with the test, and unlike `session` not with a corrected marker or a seek
    test_start_s: float | None = None  # the time of the test's first beat
    test_ended: bool = False  # nothing is judged or recorded until the next beat begins a new test
    test_left_over: bool = False  # it is only the beats that went on after an ended test, with no patient or marker
    asks_same_patient: bool = False  # beats have returned after a long silence; see the command `same_patient`
    case_revision: int = 0  # rises whenever `get_case` would give another answer
    warnings: list[str] = []  # what the operator should know of the file or the recording


class Reset(msgspec.Struct, frozen=True, tag_field="kind", tag="reset"):
    """From the client, not the wire: forget this bed's history, since a new session's follows."""

    bed: str
    session: str


class Link(msgspec.Struct, frozen=True, tag_field="kind", tag="link"):
    """From the client, not the wire: the service has fallen silent, or is heard again."""

    endpoint: str
    up: bool


Message = BeatMessage | AlarmMessage | MarkerMessage | WaveMessage | StatusMessage
