"""The one place where a file's bytes are read, unpacked and decoded."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from drivers.errors import InputError, LineError

MAX_BYTES = 256 * 2**20  # a week of Task Force Monitor text, the wordiest format, is about 130 MB
MAX_LINE = 16_384
_BLOCK_BYTES = 2**20
GZIP = b"\x1f\x8b"
UNPACKING_ERRORS = (EOFError, zlib.error, gzip.BadGzipFile)

# What another code page looks like in cp1252: three strange characters in a row, as Cyrillic or Chinese give,
# or a symbol inside a word, as Polish gives.
_GARBLED = re.compile(r"(?=[^\0-\x7f]{3})[äöüÄÖÜßéèàçµ°]*[^\0-\x7fäöüÄÖÜßéèàçµ°]|[a-z][³¹¿¾Ÿ][a-z]|\ufffd")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A way of handling errors in decoding: a byte that does not fit is read as Windows would have meant it.
OR_CP1252 = "presyncope.cp1252"
codecs.register_error(OR_CP1252, _as_cp1252)


def too_large(limit: int = MAX_BYTES) -> InputError:
    """The refusal of a file past its limit."""
    return InputError(f"is larger than the limit of {limit / 2**20:g} MB, unpacked")


def badly_packed() -> InputError:
    """The refusal of a file that cannot be unpacked."""
    return InputError("its compressed data are truncated or damaged")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, unpacked if it is gzipped. Reading stops as soon as it passes the limit."""
    if path.stat().st_size > limit:
        raise too_large(limit)
    data = bytearray()
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP) else file
        try:
            while block := stream.read(_BLOCK_BYTES):
                data += block
                if len(data) > limit:
                    raise too_large(limit)
        except UNPACKING_ERRORS as error:
            raise badly_packed() from error
    if not data or data.isspace():
        raise InputError("is empty")
    return bytes(data)


def encoding_of(data: bytes) -> str:
    """Unicode where the bytes show it, and else the code page of Western Windows."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no byte-order mark, UTF-16 shows by the zero beside each digit.
    for high_bytes, encoding in ((data[1:200:2], "utf-16-le"), (data[:200:2], "utf-16-be")):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return encoding
    # Text in cp1252 all but never holds a valid UTF-8 sequence, so one is enough, even beside a stray byte.
    return "utf-8-sig" if data.isascii() or not data.decode(errors="ignore").isascii() else "cp1252"


def decode(data: bytes, encoding: str | None) -> str:
    """The text, with every line ended by a line feed alone. With no encoding given, it is found out."""
    name = encoding or encoding_of(data)
    try:
        text = data.decode(name, OR_CP1252 if name in ("utf-8", "utf-8-sig", "cp1252") else "strict")
    except UnicodeError as error:
        raise InputError(f"is cut short, or is not text in {name}; --encoding names another") from error
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        raise LineError("holds a NUL byte: the file is damaged", text.count("\n", 0, at) + 1)
    return text


def decode_line(line: str) -> str:
    """A line whose bytes were kept escaped where they are not UTF-8."""
    if line.isascii() or is_unicode(data := line.encode(errors="surrogateescape")):
        return line.replace("\ufeff", "")
    return decode(data, None)


def is_unicode(data: bytes) -> bool:
    """False for text in a code page, which `decode` takes to be cp1252."""
    try:
        data.decode(encoding_of(data).replace("cp1252", "utf-8"))
    except UnicodeError:
        return False
    return True


def is_garbled(text: str) -> bool:
    """Whether text that was read as cp1252 looks as if it were in another code page.

    Which one is for the user to say: a few words are too little to tell, and a wrong guess would look like text.
    """
    return _GARBLED.search(text) is not None


class LineSplitter:
    """Cuts arriving text into whole lines. An endless line comes out as NUL, so memory stays bounded."""

    def __init__(self) -> None:
        self._partial = ""

    def push(self, text: str) -> list[str]:
        """The lines that this text completes."""
        *lines, self._partial = re.split("[\r\n]", self._partial + text)
        if len(self._partial) > MAX_LINE:
            lines.append("\0")
            self._partial = "\0"  # so that its tail cannot pass for a record either
        return [line for line in lines if line.strip()]
