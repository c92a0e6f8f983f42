"""What a client may ask of a service, and the reply. One JSON frame each way."""

from typing import Annotated, Any, ClassVar, Literal

import msgspec

from drivers.replay import MAX_SPEED
from monitor.clinic.case import Case, Line, Patient
from monitor.settings import LimitSettings
from monitor.wire.messages import KEPT_KINDS, KeptKind, WaveMessage

__all__ = [
    "AcknowledgeAlarm",
    "Command",
    "EditBeat",
    "EditMarker",
    "EndTest",
    "Fetch",
    "FetchWaves",
    "GetCase",
    "GetOutline",
    "Landmark",
    "Mark",
    "NewPatient",
    "PauseAudio",
    "Play",
    "Reply",
    "SamePatient",
    "Seek",
    "SetCase",
    "SetLimits",
    "SetPatient",
    "Stop",
    "UndoEdit",
    "UndoMarker",
]

MAX_COMMAND_BYTES = 8192
MAX_MARKER_CHARACTERS = 500
MAX_WAVES_S = 60.0  # in one reply

_MarkerText = Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_MARKER_CHARACTERS)]


class _Command(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="command"):
    controls: ClassVar[bool] = True  # False where the right to read is enough


class _Changes(_Command, frozen=True):
    """A command that changes only the keys that it is given."""

    def given(self) -> dict[str, Any]:
        """The keys that were given, with their values."""
        return {key: value for key, value in msgspec.structs.asdict(self).items() if value is not msgspec.UNSET}

    def __repr__(self) -> str:
        """Names no value, since they may be a patient's."""
        return f"{type(self).__name__}({', '.join(f'{key}=...' for key in self.given())})"


def _changes_to(struct: type[msgspec.Struct], *, without: str = "", clearable: bool = True) -> Any:
    """A base for a command that has each key of a struct, so that the keys are declared once."""
    also: Any = msgspec.UnsetType | None if clearable else msgspec.UnsetType
    keys = [(key.name, key.type | also, msgspec.UNSET) for key in msgspec.structs.fields(struct) if key.name != without]
    return msgspec.defstruct(f"_{struct.__name__}Changes", keys, bases=(_Changes,), kw_only=True)


class Fetch(_Command, frozen=True, tag="fetch"):
    """One page of the session's messages with `seq` above `after`, oldest first."""

    controls: ClassVar[bool] = False
    after: int = 0
    kinds: tuple[KeptKind, ...] = KEPT_KINDS


class FetchWaves(_Command, frozen=True, tag="fetch_waves"):
    """The waves of any stretch of the test, of up to 60 s."""

    controls: ClassVar[bool] = False
    from_s: float
    to_s: float

    def __post_init__(self) -> None:
        if not 0 < self.to_s - self.from_s <= MAX_WAVES_S:
            raise ValueError(f"to_s must be after from_s, by {MAX_WAVES_S:g} s at most")


class GetOutline(_Command, frozen=True, tag="outline"):
    """The markers and alarms of a whole replay, those still to come included."""

    controls: ClassVar[bool] = False


class AcknowledgeAlarm(_Command, frozen=True, tag="acknowledge"):
    """Acknowledge one alarm by name, or all."""

    alarm: str | None = None


class PauseAudio(_Command, frozen=True, tag="pause_audio"):
    """Start the timed audio pause on every display, or end it."""

    paused: bool = True


class Mark(_Command, frozen=True, tag="mark"):
    """Set a marker now, or at the earlier `time_s`."""

    text: _MarkerText
    time_s: float | None = None


class UndoMarker(_Command, frozen=True, tag="undo_marker"):
    """Withdraw the marker that was set last, or the one at `time_s`. `was`, its text, picks one of several there."""

    time_s: float | None = None
    was: str | None = None


class EditMarker(_Command, frozen=True, tag="edit_marker"):
    """Move the marker at `time_s` to `to_s`, or give it another text, or both."""

    time_s: float
    to_s: float | None = None
    text: _MarkerText | None = None
    was: str | None = None  # its present text, where several share the time


class SetPatient(_changes_to(Patient), frozen=True, kw_only=True, tag="set_patient"):  # type: ignore[misc,call-arg]
    """Say who is being tested. Only the keys given change, and null clears one."""


class SetCase(_changes_to(Case, without="patient"), frozen=True, kw_only=True, tag="set_case"):  # type: ignore[misc,call-arg]
    """Change the rest of the test's paperwork. Only the keys given change, and null clears one."""


class GetCase(_Command, frozen=True, tag="get_case"):
    """The test's paperwork and its file. It names the patient, and so needs the right of control."""


class SetLimits(_changes_to(LimitSettings, clearable=False), frozen=True, kw_only=True, tag="set_limits"):  # type: ignore[misc,call-arg]
    """For this test only, take the limits of a `profile`, or change single ones, or both."""

    profile: str | msgspec.UnsetType = msgspec.UNSET


class EndTest(_Command, frozen=True, tag="end_test"):
    """End the alarms, and close the recording for good. If beats keep coming, they begin a new test."""

    reason: Line = ""


class NewPatient(_Command, frozen=True, tag="new_patient"):
    """End the test, and begin the next at once."""


class SamePatient(_Command, frozen=True, tag="same_patient"):
    """Answer the status's `asks_same_patient`. With false, the beats since the silence become a test of their own."""

    same: bool


class Play(_Command, frozen=True, tag="play"):
    """Pause or resume a replay, or change its speed."""

    playing: bool | None = None
    speed: Annotated[float, msgspec.Meta(gt=0, le=MAX_SPEED)] | None = None


class Seek(_Command, frozen=True, tag="seek"):
    """Move a replay to a time. Its values and alarms there are those of a straight run."""

    time_s: float


class EditBeat(_Command, frozen=True, tag="edit_beat"):
    """In a replay, correct values of the beat at `time_s` by signal key; null excludes one."""

    time_s: float
    values: dict[str, float | None]


class UndoEdit(_Command, frozen=True, tag="undo_edit"):
    """Take back the latest edit."""


class Stop(_Command, frozen=True, tag="stop"):
    """Shut the service down cleanly."""


Command = (
    Fetch
    | FetchWaves
    | GetOutline
    | AcknowledgeAlarm
    | PauseAudio
    | Mark
    | UndoMarker
    | EditMarker
    | SetPatient
    | SetCase
    | GetCase
    | SetLimits
    | EndTest
    | NewPatient
    | SamePatient
    | Play
    | Seek
    | EditBeat
    | UndoEdit
    | Stop
)


class Landmark(msgspec.Struct, frozen=True):
    """A place in a replay to jump to."""

    time_s: float
    kind: Literal["marker", "alarm", "edit"]
    text: str


class Reply(msgspec.Struct, frozen=True):
    """The answer to any command. `error` is null when it was carried out."""

    session: str
    error: str | None = None
    messages: list[msgspec.Raw] = []  # fetch: the messages as they were published
    more: bool = False  # fetch: there is another page. outline, fetch_waves: not complete yet, so ask again
    outline: list[Landmark] = []
    waves: list[WaveMessage] = []  # fetch_waves: chunks that cover the stretch, each channel's in the order of time
    case: Case | None = None  # get_case, end_test
    file: str | None = None  # get_case, end_test: the full path of the recording, or of the file being replayed
    flags: list[str] = []  # get_case, end_test: what `analyze` and `report` need to read that file as the service does
    marker: Landmark | None = None  # undo_marker, edit_marker: the marker as it was
