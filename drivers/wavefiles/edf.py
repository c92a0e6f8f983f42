"""EDF, EDF+ and BioSemi's 24-bit BDF, continuous or not. A Task Force CARDIO exports EDF+."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from itertools import islice, pairwise

import numpy as np

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.files.input_file import InputFile
from drivers.files.text import OR_CP1252, is_unicode
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset, check_span
from drivers.wavefiles.edf_records import BDF_SIGNATURE, HEADER_BYTES, SIGNAL_COUNT, Records
from drivers.wavefiles.library import MOST_MARKERS, reading, too_many_markers

# An annotation list is an onset, perhaps a duration, and texts that each end in byte 20. A zero ends the list.
_ONSET = re.compile(rb"([+-]\d+(?:[.,]\d*)?)(?:\x15[\d.,]*)?")
_LIST_WITH_TEXT = re.compile(rb"(?<![^\0])(?![+-][\d.]+\x14+\0)[^\0]+")
_TYPED = "UM:"  # a Task Force CARDIO puts this before what the operator typed
_SLACK_S = 1e-4  # between two records that follow on


def matches(file: InputFile) -> bool:
    """By its ending, by BDF's signature, or by a header whose length agrees with its number of signals."""
    if file.path.suffix.lower() in (".edf", ".bdf") or file.start.startswith(BDF_SIGNATURE):
        return True
    signals, header_bytes = file.start[SIGNAL_COUNT].strip(b" \0"), file.start[HEADER_BYTES].strip(b" \0")
    has_numbers = file.start[:8].rstrip(b" \0") == b"0" and signals.isdigit() and header_bytes.isdigit()
    return has_numbers and int(header_bytes) == 256 * (int(signals) + 1)


def read(file: InputFile) -> WaveDataset:
    """The file's waves, with its annotations and a BioSemi's triggers as markers."""
    with reading(file.plain_path, "an EDF or BDF file"):
        records = Records(file.path)
        if not records.duration_s:
            raise InputError("has annotations only, and no waves; open the file that they belong to")
        labels = [records.label(index) for index in range(len(records.signals))]
        choices = choose(labels, file.options)
        check_span(records.count * records.duration_s)
        zero_s, onsets_s = _record_onsets_s(records)
        gaps_s = np.diff(onsets_s) - records.duration_s
        if (gaps_s < -_SLACK_S).any():
            raise InputError("has data records that overlap in time")
        tracks = []
        for first, stop in pairwise([0, *(np.flatnonzero(gaps_s > _SLACK_S) + 1).tolist(), records.count]):
            for choice in choices:
                size = records.signals[choice.index].samples_per_data_record
                samples, rate_hz = partial(records.samples, choice.index, first), size / records.duration_s
                tracks.append(Track(choice, float(onsets_s[first]), rate_hz, (stop - first) * size, samples))
        details = _describe_length(records)
        markers = [*_annotations(records, zero_s, file.options.encoding, details), *_triggers(records, onsets_s)]
        if len(markers) > MOST_MARKERS:
            raise too_many_markers()
        clock_zero = records.start and records.start + timedelta(seconds=zero_s)
        return WaveDataset.from_tracks(
            _name(records, labels), tracks, markers, file.options, labels=labels, details=details, clock_zero=clock_zero
        )


def _name(records: Records, labels: list[Label]) -> str:
    name = ("BDF" if records.is_bdf else "EDF") + ("+" if records.annotation_signals else "")
    return f"Task Force CARDIO, {name}" if any(label.name == "CNAP_BP" for label in labels) else name


def _describe_length(records: Records) -> Details:
    if records.count == records.promised:
        return []
    if records.count < records.promised:
        cause = f"is cut short or was never closed: it has {records.count} of its {records.promised} data records"
    else:
        cause = "was never closed: its header does not count all of its data records"
    return [warning(f"{cause}, and the {records.count * records.duration_s:g} s that are there are read")]


def _record_onsets_s(records: Records) -> tuple[float, Floats]:
    """How long after the header's start the first record begins, and how long after that each record does."""
    onsets_s = np.arange(records.count, dtype=np.float64) * records.duration_s
    if not records.annotation_signals:
        return 0.0, onsets_s
    rows = records.raw(records.annotation_signals[0])
    if records.variant[3:5] != "+D":
        return _onset_s(rows[0].tobytes()) or 0.0, onsets_s
    stamps_s = np.array([_onset_s(row.tobytes()) for row in rows], dtype=np.float64)
    if np.isnan(stamps_s).any():
        raise InputError("is damaged: it has gaps, but one of its data records has no time")
    return float(stamps_s[0]), stamps_s - stamps_s[0]


def _onset_s(text: bytes) -> float | None:
    return float(found[1].replace(b",", b".")) if (found := _ONSET.match(text)) else None


def _annotations(records: Records, zero_s: float, encoding: str | None, details: Details) -> list[Marker]:
    """Those that can be read. What the user should know of the others is added to the details."""
    signals = (np.pad(records.raw(index), ((0, 0), (0, 1))).tobytes() for index in records.annotation_signals)
    lists = [found[0] for data in signals for found in islice(_LIST_WITH_TEXT.finditer(data), MOST_MARKERS + 1)]
    timed = [each for each in lists if _ONSET.fullmatch(each.partition(b"\x14")[0])]
    if len(timed) < len(lists):
        details.append(warning(f"{len(lists) - len(timed)} of its annotations have no time, and are left out"))
    if not encoding and not all(map(is_unicode, timed)):
        details.append(warning("its annotations are not in UTF-8, and are read as Latin-1; --encoding names another"))
    markers, onset_s = [], 0.0
    for part in (part for each in timed for part in each.split(b"\x14") if part):
        if _ONSET.fullmatch(part):  # some recorders leave out the zero between two lists
            onset_s = _onset_s(part) or 0.0
        else:
            text = part.decode(encoding, "replace") if encoding else part.decode(errors=OR_CP1252)
            markers.append(Marker(round(onset_s - zero_s, 6), text.removeprefix(_TYPED)))
    return markers


def _triggers(records: Records, onsets_s: Floats) -> Iterator[Marker]:
    """A BioSemi keeps its 16 trigger lines in the low bits of the channel "Status". Each new code is a marker."""
    for index, signal in enumerate(records.signals):
        if records.is_bdf and signal.label == "Status":
            samples, size = records.raw(index).reshape(-1, 3), signal.samples_per_data_record
            codes = samples[:, 0] | samples[:, 1].astype(np.uint16) << 8
            codes &= ~np.bitwise_and.reduce(codes)  # a line with nothing plugged in is always high
            changes = np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] > 0)) + 1
            for at in changes[: MOST_MARKERS + 1].tolist():
                time_s = onsets_s[at // size] + at % size / size * records.duration_s
                yield Marker(round(float(time_s), 6), f"Trigger {codes[at]}")
