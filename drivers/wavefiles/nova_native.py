"""A Finapres NOVA's own `.nsc`: a ZIP archive with a description in XML, and a file of times and of values a signal."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.files import nova
from drivers.files.cells import tidy
from drivers.files.columns import FLAG_KEYS, SIGNAL_KEYS, find_columns, settle_units
from drivers.files.dataset import BeatDataset, describe_header, in_order
from drivers.files.dates import from_text
from drivers.files.input_file import MAX_LINES, MAX_STREAMED_BYTES, InputFile
from drivers.files.rows import Row
from drivers.files.text import too_large
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.wavefiles.channels import KEYS, Label, choose
from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.samples import TrackBuilder

_DESCRIPTION = "Measurement.xml"
_MOST_DESCRIPTION_BYTES = 16 * 2**20
_TICK_S = 1e-4
_FULL_SCALE, _MISSING = 32_767, -32_768
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    ValueError,
    RuntimeError,
    OSError,
)


@dataclass(frozen=True)
class _Signal:
    label: Label
    is_wave: bool
    times_file: str
    values_file: str
    lowest: float
    highest: float


class _Archive:
    def __init__(self, file: InputFile) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(file.data()))
        entries = self._zip.infolist()
        described = next((entry for entry in entries if PurePosixPath(entry.filename).name == _DESCRIPTION), None)
        if described is None:
            raise InputError(
                f"has no {_DESCRIPTION}, so it is not a Finapres NOVA recording; export CSV from NOVAScope"
            )
        if described.file_size > _MOST_DESCRIPTION_BYTES:
            raise too_large(_MOST_DESCRIPTION_BYTES)
        if sum(entry.file_size for entry in entries) > MAX_STREAMED_BYTES:
            raise too_large(MAX_STREAMED_BYTES)
        self._folder = described.filename.removesuffix(_DESCRIPTION)
        self._root = ElementTree.fromstring(self._zip.read(described))
        self.began = from_text(self._root.findtext("MeasurementBegin", ""))

    def signals(self) -> list[_Signal]:
        """Of two with one name the later counts, which is the model's and not the arm cuff's."""
        signals = {}
        for container in self._root.iter("SignalContainer"):
            for signal in container.iterfind("ModelSignals/Signal"):
                name, unit, kind, values_file, lowest, highest = (
                    signal.findtext(tag, "").strip()
                    for tag in ("ShortName", "Units", "Type", "DataFile", "MinValue", "MaxValue")
                )
                times_file = container.findtext("XAxis/DataFile", "").strip()
                if {self._folder + times_file, self._folder + values_file} <= self._zip.NameToInfo.keys():
                    bounds = float(lowest.replace(",", ".")), float(highest.replace(",", "."))
                    signals[name] = _Signal(Label(name, unit), kind == "Waveform", times_file, values_file, *bounds)
        return list(signals.values())

    def samples(self, signal: _Signal) -> Floats:
        """Rows of a time and a value."""
        ticks = np.frombuffer(self._zip.read(self._folder + signal.times_file), "<u4")
        raw = np.frombuffer(self._zip.read(self._folder + signal.values_file), "<i2")[: len(ticks)]
        with np.errstate(all="ignore"):
            values = np.where(
                raw == _MISSING, np.nan, signal.lowest + raw * ((signal.highest - signal.lowest) / _FULL_SCALE)
            )
        rows = np.column_stack([(ticks[: len(raw)] * _TICK_S).round(4), values])
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def markers(self) -> Iterator[Marker]:
        for marker in self._root.iterfind("Markers/*"):
            is_shown = marker.get("Visible", "").lower() != "false" and marker.get("MarkerType") != "Recording"
            moment, text = from_text(marker.get("MarkerTimeAbs", "")), tidy(marker.get("Label", ""))
            if is_shown and text and moment and self.began:
                yield Marker((moment - self.began).total_seconds(), text)


def matches(file: InputFile) -> bool:
    """A ZIP archive with the ending, or whose first entries are a NOVA's."""
    is_own = file.path.suffix.lower() == ".nsc" or _DESCRIPTION.encode() in file.start or b".nsd" in file.start[:200]
    return file.start.startswith(b"PK\x03\x04") and is_own


def read(file: InputFile) -> BeatDataset | WaveDataset:
    """The device's own beats beside its waves. Beats are detected only if it has none, or the user names a channel."""
    try:
        archive = _Archive(file)
        if file.options.columns.keys() & KEYS or not (beats := _beats(archive, file.options)):
            return _waves(archive, file.options)
        if any(signal.is_wave for signal in archive.signals()):
            try:
                return beats.beside(_waves(archive, NO_OPTIONS))
            except InputError as error:
                beats.details.append(warning(f"its waveforms are not shown: {error}"))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("is a Finapres NOVA recording that is cut short or damaged") from None
    return beats


def _beats(archive: _Archive, options: ReadOptions) -> BeatDataset | None:
    trends = [signal for signal in archive.signals() if not signal.is_wave]
    names = [f"{signal.label.name}({signal.label.unit})" for signal in trends]
    columns = find_columns(names, options, lambda column: bool((archive.samples(trends[column.index])[:, 1] > 0).any()))
    columns = {key: column for key, column in columns.items() if key not in ("time", "marker")}
    if not columns.keys() & SIGNAL_KEYS:
        return None
    settle_units(columns, options.units)
    rows: list[Row] = []
    for key, column in columns.items():
        samples = archive.samples(trends[column.index])
        if len(rows) + len(samples) > MAX_LINES:
            raise InputError(f"has more than the limit of {MAX_LINES:,} values")
        for time_s, value in samples[np.isfinite(samples[:, 1])].tolist():
            if key == "hr":
                rows.append(Row(time_s, {"rri": 60_000 / value if value > 0 else np.nan}))
            else:
                rows.append(Row(time_s, {key: round(value * column.factor, 0 if key in FLAG_KEYS else 3)}))
    events = [*archive.markers(), *(event for row in nova.joined(rows) for event in row.events())]
    details = describe_header(names, columns)
    return BeatDataset(
        "Finapres NOVA .nsc", in_order(events), "replayed", details, archive.began, from_rate="hr" in columns
    )


def _waves(archive: _Archive, options: ReadOptions) -> WaveDataset:
    waves = [signal for signal in archive.signals() if signal.is_wave]
    labels, tracks = [signal.label for signal in waves], []
    for choice in choose(labels, options):
        builder = TrackBuilder([choice])
        builder.add(samples := archive.samples(waves[choice.index]))
        tracks += builder.tracks() if len(samples) > 1 else []
    return WaveDataset.from_tracks(
        "Finapres NOVA .nsc, waveforms", tracks, archive.markers(), options, labels=labels, clock_zero=archive.began
    )
