"""What a service publishes. The JSON Schema is generated from these definitions.

A new field needs a default, since older services and undelivered alerts lack it. A new value of a `Literal` needs a
new `VERSION`, since older clients drop a message that has one.
"""

from typing import Literal, get_args

import msgspec

from drivers.markers import MarkerKind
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
DEFAULT_BED = "bed1"

KeptKind = Literal["beat", "alarm", "marker"]  # those that a service keeps, for a subscriber to fetch
KEPT_KINDS: tuple[KeptKind, ...] = get_args(KeptKind)


class Envelope(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind"):
    """The keys that every message has."""

    v: int
    bed: str
    session: str  # changes when history starts afresh: a new patient, a seek, a restarted service
    seq: int  # counts all of a bed's messages
    prev: int  # `seq` of this session's previous message on the same topic, or 0
    time_s: float
    origin: Origin


class BeatMessage(Envelope, frozen=True, kw_only=True, tag="beat"):
    """One beat, with the columns of beats.csv. Missing and undefined values are null."""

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


class Reset(msgspec.Struct, frozen=True, tag_field="kind", tag="reset"):
    """From the client, not the wire: forget this bed's history, since a new session's follows."""

    bed: str
    session: str


class Link(msgspec.Struct, frozen=True, tag_field="kind", tag="link"):
    """From the client, not the wire: the service has fallen silent, or is heard again."""

    endpoint: str
    up: bool


Message = BeatMessage | AlarmMessage | MarkerMessage | WaveMessage | StatusMessage
