"""What a client may ask of a service, and the reply. One JSON frame each way."""

from typing import Annotated, ClassVar, Literal

import msgspec

from drivers.replay import MAX_SPEED
from monitor.wire.messages import KEPT_KINDS, KeptKind

__all__ = [
    "AcknowledgeAlarm",
    "Command",
    "EditBeat",
    "Fetch",
    "GetOutline",
    "Landmark",
    "Mark",
    "NewPatient",
    "PauseAudio",
    "Play",
    "Reply",
    "Seek",
    "Stop",
    "UndoEdit",
]

MAX_COMMAND_BYTES = 8192
MAX_MARKER_CHARACTERS = 500


class _Command(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="command"):
    controls: ClassVar[bool] = True  # False where the right to read is enough


class Fetch(_Command, frozen=True, tag="fetch"):
    """One page of the session's messages with `seq` above `after`, oldest first."""

    controls: ClassVar[bool] = False
    after: int = 0
    kinds: tuple[KeptKind, ...] = KEPT_KINDS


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
    """Set a marker now."""

    text: Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_MARKER_CHARACTERS)]


class NewPatient(_Command, frozen=True, tag="new_patient"):
    """Clear all state, and start a new recording."""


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
    Fetch | GetOutline | AcknowledgeAlarm | PauseAudio | Mark | NewPatient | Play | Seek | EditBeat | UndoEdit | Stop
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
    more: bool = False  # fetch: there is another page. outline: it is still being worked out
    outline: list[Landmark] = []
