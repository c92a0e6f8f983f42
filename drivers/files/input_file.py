"""A file as every reader is given it, and the row that a format has in the table of formats."""

import gzip
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import IO

from drivers.errors import InputError
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.text import (
    GZIP,
    MAX_LINE,
    UNPACKING_ERRORS,
    badly_packed,
    decode,
    decode_line,
    encoding_of,
    is_garbled,
    is_unicode,
    read_bytes,
    too_large,
)
from drivers.options import ReadOptions
from drivers.source import Dataset, LineParser, Origin, announced_origin

MAX_LINES = 2_000_000  # of a file that is read whole: a week at 198 beats a minute
MAX_STREAMED_BYTES = 2**30  # of a file that is read in blocks: ten hours of three channels at 1,000 Hz, as text
TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".gz")
_CONTROL = re.compile(rb"\0+|[\1-\x08\x0e-\x1a\x1c-\x1f]")
_START_BYTES = MAX_LINE
_TOP_LINES = MOST_TITLE_LINES + 50  # the titles, and enough rows to see what they hold
_BLOCK_CHARACTERS = 1 << 18


class InputFile:
    """A file that may be gzipped. Each part is read when it is first asked for, and once only.

    `start`, `top` and `title` are for recognising it. A reader then takes `lines`, `blocks`, `data` or `plain_path`.
    With `text`, it stands for text that has been taken out of the file, such as a workbook's sheet.
    """

    def __init__(self, path: Path, options: ReadOptions, text: str | None = None) -> None:
        self.path = path
        self.options = options
        self._text = text
        self._code_page_assumed = False

    @cached_property
    def is_packed(self) -> bool:
        """Whether it is gzipped."""
        with self.path.open("rb") as file:
            return self._text is None and file.read(len(GZIP)) == GZIP

    @cached_property
    def start(self) -> bytes:
        """The first 16 kB, unpacked."""
        if self._text is not None:
            return b""
        try:
            with self._open() as file:
                return file.read(_START_BYTES)
        except UNPACKING_ERRORS:
            raise badly_packed() from None

    @cached_property
    def top(self) -> list[str]:
        """The first lines, without their ends. There are none if it is not text."""
        with suppress(*UNPACKING_ERRORS, UnicodeError, InputError), self._open_text() as file:
            lines = islice(iter(partial(file.readline, MAX_LINE), ""), _TOP_LINES)
            top = [decode_line(line.rstrip("\n\0\x1a")) for line in lines]
            return [] if "\0" in "".join(top[:1]) else top
        return []  # whoever reads it whole names the cause

    @property
    def is_text(self) -> bool:
        """False if it has control characters throughout. Text with a stretch of damage is still text."""
        first = self.start.rstrip(b"\0\x1a")
        is_wide = (self.options.encoding or encoding_of(self.start)).lower().startswith(("utf-16", "utf-32", "utf16"))
        return is_wide or len(_CONTROL.findall(first)) <= max(2, len(first) // 100)

    @cached_property
    def title(self) -> str:
        """As many of the first lines as titles can fill, as one text."""
        return "\n".join(self.top[:MOST_TITLE_LINES])

    @cached_property
    def lines(self) -> list[str]:
        """All lines, without their ends."""
        if (text := self._text) is None:
            data = self.data()
            text = decode(data, self.options.encoding)
            self._code_page_assumed = not self.options.encoding and not is_unicode(data)
        if text.count("\n") > MAX_LINES:
            raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
        if not text or text.isspace():
            raise InputError("is empty")
        return text.split("\n")

    @property
    def plain_path(self) -> Path:
        """For a library that opens the file itself."""
        if self.is_packed:
            raise InputError("is gzipped, which its format cannot be; unpack it first")
        return self.path

    def data(self) -> bytes:
        """All bytes, unpacked."""
        return read_bytes(self.path)

    def blocks(self, skipped: int) -> Iterator[str]:
        """The text below so many lines, in blocks of whole lines. Give `decode_line` each line whose words matter."""
        characters = 0
        try:
            with self._open_text() as file:
                for _ in range(skipped):
                    file.readline(MAX_LINE)
                while text := file.read(_BLOCK_CHARACTERS) + file.readline(MAX_LINE):
                    if (characters := characters + len(text)) > MAX_STREAMED_BYTES:
                        raise too_large(MAX_STREAMED_BYTES)
                    yield text
        except UNPACKING_ERRORS:
            raise badly_packed() from None
        except UnicodeError:
            raise InputError("is cut short, or is not text in its encoding; --encoding names another") from None

    def with_lines(self, lines: Iterable[str]) -> "InputFile":
        """The file as a reader has recast it. Keep each line in its place, so that an error names the right one."""
        recast = InputFile(self.path, self.options, "\n".join(lines))
        recast._code_page_assumed = self._code_page_assumed
        return recast

    def origin(self, title_lines: int) -> Origin:
        """Simulated, if one of so many first lines says so."""
        return "simulated" if "simulated" in map(announced_origin, self.top[:title_lines]) else "replayed"

    def check_markers(self, texts: Iterable[str]) -> None:
        """Refuse to pass on markers that were decoded wrongly. Garbled title lines do no harm."""
        if self._code_page_assumed and any(map(is_garbled, texts)):
            raise InputError(
                "its markers are in neither UTF-8 nor cp1252; name its code page with --encoding, "
                "such as cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese)"
            )

    def _open(self) -> IO[bytes]:
        return io.BufferedReader(gzip.open(self.path)) if self.is_packed else self.path.open("rb")

    @contextmanager
    def _open_text(self) -> Iterator[IO[str]]:
        """Bytes that are not UTF-8 stay escaped, since the first of them may lie anywhere in the file."""
        if self._text is not None:
            yield io.StringIO(self._text)
            return
        encoding = self.options.encoding or encoding_of(self.start).replace("cp1252", "utf-8-sig")
        with io.TextIOWrapper(self._open(), encoding, errors="surrogateescape") as file:
            yield file


@dataclass(frozen=True)
class Format:
    """A row of the table in `drivers.formats`."""

    name: str  # as it reads after "is", such as "an EDF file"
    matches: Callable[[InputFile], bool]  # by the file's name, `start`, `top` or `title` alone
    read: Callable[[InputFile], Dataset]
    follow: Callable[[ReadOptions], LineParser] | None = None  # None if it cannot be read while it grows
    has_waves: bool = False  # `read` can give a `WaveDataset`
    # Its usual endings, which a file chooser offers. They decide nothing.
    suffixes: tuple[str, ...] = TEXT_SUFFIXES
