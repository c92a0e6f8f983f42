"""The one place where a file's bytes are read, unpacked and decoded."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from drivers.errors import InputError

MAX_BYTES = 256 * 2**20  # a week of Task Force Monitor text, the wordiest format, is about 130 MB
MAX_LINE = 16_384


def too_large(limit: int = MAX_BYTES) -> InputError:
    return InputError(f"is larger than the limit of {limit / 2**20:g} MB, unpacked")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    if path.stat().st_size > limit:
        raise too_large(limit)
    with path.open("rb") as file:
        packed = file.peek(2)[:2] == b"\x1f\x8b"
        stream, data = gzip.GzipFile(fileobj=file) if packed else file, bytearray()
        try:
            while len(data) <= limit and (block := stream.read(2**20)):
                data += block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"the compressed data are truncated or damaged ({error})") from error
    if len(data) > limit:
        raise too_large(limit)
    if not data.strip():
        raise InputError("is empty")
    return bytes(data)


def encoding_of(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for zeros, encoding in ((data[1:200:2], "utf-16-le"), (data[:200:2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return encoding
    # Text in cp1252 all but never holds a valid UTF-8 sequence, so one is enough, even beside a stray byte.
    return "utf-8-sig" if data.isascii() or not data.decode(errors="ignore").isascii() else "cp1252"


def decode(data: bytes, encoding: str | None) -> str:
    try:
        encoding = encoding or encoding_of(data)
        text = data.decode(encoding, "replace" if encoding == "utf-8-sig" else "strict")
    except (LookupError, UnicodeError) as error:
        raise InputError("is not text in a known encoding; if it is text, name one with --encoding") from error
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError("holds NUL bytes: it is damaged, or in no known format")
    return text.replace("\r\n", "\n").replace("\r", "\n")


class LineSplitter:
    """Cuts arriving text into whole lines. An endless line comes out cut short, so memory stays bounded."""

    def __init__(self) -> None:
        self._partial = ""

    def push(self, text: str) -> list[str]:
        *lines, self._partial = re.split("[\r\n]", self._partial + text)
        if len(self._partial) > MAX_LINE:
            lines.append("\0")
            self._partial = "\0"  # so that its tail cannot pass for a record either
        return [line for line in lines if line.strip()]
