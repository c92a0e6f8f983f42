"""Bare RR intervals: one a line, or a Polar `.hrm` file."""

import re

from drivers.errors import InputError, LineError
from drivers.files.recording import BeatRecording, OpenFile
from drivers.files.table import parse_table


def is_rr_text(text: str) -> bool:
    lines = [line for line in text[:2000].split("\n") if line.strip() and not line.startswith("#")]
    return bool(lines) and all(re.fullmatch(r'\s*"?\d+([.,]\d+)?"?\s*', line) for line in lines[:5])


def read_rr_text(file: OpenFile, text: str, name: str = "RR text", first_line: int = 1) -> BeatRecording:
    try:
        return parse_table("RR\n" + text, file.options).recording(name)
    except LineError as error:
        raise LineError(error, error.line + first_line - 2) from error


def is_polar(text: str) -> bool:
    return "[Params]" in text[:200]


def read_polar(file: OpenFile, text: str) -> BeatRecording:
    head, found, body = text.partition("[HRData]")
    if not found or not re.search(r"(?m)^\s*Interval\s*=\s*238\b", head):
        raise InputError("is a Polar file without RR intervals, which need Interval=238 and [HRData]")
    return read_rr_text(file, body.partition("[")[0], "Polar HRM", head.count("\n") + 1)
