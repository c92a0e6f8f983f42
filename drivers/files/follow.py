"""A beat table or a Task Force Monitor text export that another program is still writing."""

import codecs
import os
import time
from pathlib import Path

from drivers.errors import InputError, file_error
from drivers.events import Event, Fault
from drivers.files import finapres, tfm
from drivers.files.rows import TableLines
from drivers.files.text import encoding_of
from drivers.options import ReadOptions
from drivers.source import Origin
from drivers.stream import LineParser, LineStream

_POLL_S = 0.05
_CHUNK_BYTES = 65_536


class _EitherLayout:
    """Takes the layout from the header, once that has been written."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._parser: LineParser = TableLines(options)
        self._refused = False

    def parse(self, line: str) -> list[Event]:
        self._refused |= _needs_whole_file(line)
        if self._refused:
            raise InputError("is in a format that cannot be followed")
        if tfm.is_text_export(line + ";"):
            self._parser = tfm.TfmLines(self._options)
        return self._parser.parse(line)


def _needs_whole_file(text: str) -> bool:
    return finapres.is_beatscope(text) or finapres.is_nova(text) or text.startswith(("MATLAB", "PK\x03", "\x1f"))


class FollowedFile:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        with path.open("rb") as file:
            if _needs_whole_file(file.read(300).decode("latin-1")):
                raise file_error(path, "--follow takes a plain beat table or a Task Force Monitor text export")
        self._path = path
        self._options = options
        self._stream = LineStream(_EitherLayout(options), "is it a beat table with a header?")
        self._decoder: codecs.IncrementalDecoder | None = None
        self._offset = 0
        self._lost = False

    @property
    def origin(self) -> Origin:
        return self._stream.origin

    @property
    def skipped(self) -> int:
        return self._stream.skipped

    def read(self, timeout_s: float) -> list[Event]:
        try:
            # Opened anew each time, because on Windows an open file cannot be replaced by its writer.
            with self._path.open("rb") as file:
                if os.fstat(file.fileno()).st_size < self._offset:  # begun again
                    self._offset, self._decoder = 0, None
                    self._stream.restart(mid_line=False)
                file.seek(self._offset)
                data = file.read(_CHUNK_BYTES)
        except OSError as error:
            time.sleep(timeout_s)
            was_lost, self._lost = self._lost, True
            return [] if was_lost else [Fault(0.0, "port_lost", True, f"{self._path.name}: {error.strerror}")]
        if self._lost:
            self._lost = False
            return [Fault(0.0, "port_lost", False)]
        if not data or (self._decoder is None and len(data) < 4):  # too short to show its encoding
            time.sleep(min(timeout_s, _POLL_S))
            return []
        if self._decoder is None:
            self._decoder = codecs.getincrementaldecoder(self._options.encoding or encoding_of(data))("replace")
        self._offset += len(data)
        return self._stream.push(self._decoder.decode(data))

    def close(self) -> None:
        """Nothing is held open between reads."""
