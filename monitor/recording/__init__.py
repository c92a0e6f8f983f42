"""A test kept in one SQLite file: what came in, in order, and the alarms as they happened."""

from monitor.recording.reader import SavedTest, is_being_written, is_recording, unfinished_recording
from monitor.recording.writer import Recorder, new_recording_path

__all__ = ["Recorder", "SavedTest", "is_being_written", "is_recording", "new_recording_path", "unfinished_recording"]
