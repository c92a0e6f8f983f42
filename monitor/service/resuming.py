"""Which recording a restarted service may go on in. It must never be another patient's."""

import logging
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import InputError, file_error
from drivers.events import Beat
from drivers.files.follow import FollowedFile
from drivers.source import Feed
from monitor.recording import SavedTest, is_being_written, unfinished_recording
from monitor.recording.reader import last_recording

log = logging.getLogger(__name__)

_TELLING_BEATS = 20  # no two tests have this many in common by chance


@dataclass(frozen=True)
class Interrupted:
    """A test that a crash cut short."""

    path: Path
    saved: SavedTest
    shift_s: float | None  # from the source's time to the recording's, if the source goes on where it left off


def interrupted_test(bed: str, named: Path | None, feed: Feed | None) -> Interrupted | None:
    """The test to go on with, or None to begin a new one. A followed file is moved on to what is new in it."""
    if named and not named.exists():
        return None
    followed = feed if isinstance(feed, FollowedFile) else None
    # After "New patient", the test that was under way is the bed's latest, not the one that was named.
    path = named if named and not SavedTest(named).finished else unfinished_recording(bed)
    if path is None:
        if named:
            raise file_error(named, "holds a finished test; choose another name")
        if followed:
            _skip_recorded_beats(bed, followed)
        return None
    if is_being_written(path):
        raise file_error(path, "cannot be resumed: another service is still recording to it")
    saved = SavedTest(path)
    if followed is None or not (last_beats := _last_beats(saved)):
        return Interrupted(path, saved, None)
    if (stated_s := followed.skip_past(last_beats)) is not None:
        return Interrupted(path, saved, last_beats[-1].time_s - stated_s)
    if named:
        raise file_error(path, "cannot be resumed: the followed file now holds another test")
    log.warning("not resuming %s: the followed file now holds another test", path.name)
    return None


def _skip_recorded_beats(bed: str, followed: FollowedFile) -> None:
    """The beats of a test that is over must not come again as a new patient's."""
    with suppress(InputError):
        if (path := last_recording(bed)) and (last_beats := _last_beats(SavedTest(path))):
            followed.skip_past(last_beats)


def _last_beats(saved: SavedTest) -> deque[Beat]:
    return deque((event for event in saved.events() if isinstance(event, Beat)), _TELLING_BEATS)
