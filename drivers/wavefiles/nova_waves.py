"""A Finapres NOVA's CSV export with its waveforms, each of which has a file of its own."""

from collections.abc import Iterable

from drivers.details import warning
from drivers.errors import InputError, naming_file
from drivers.files import nova
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import InputFile
from drivers.options import ReadOptions
from drivers.wavefiles import wave_table
from drivers.wavefiles.dataset import WaveDataset

# How the names of the files end, for the ECG and for the pressure, best first.
_ENDINGS = {"ecg_mv": ("ecg ii", "ecg i", "ecg iii", "ecg"), "bp_mmhg": ("rebap", "fiap")}


def matches(file: InputFile) -> bool:
    """The file of one waveform."""
    return nova.matches(file) and wave_table.matches(file)


def read_beats(file: InputFile) -> BeatDataset:
    """The device's beats, with the export's waves beside them."""
    beats = nova.read(file)
    if found := _wave_files(file, _ENDINGS):
        try:
            return beats.beside(read_waves(found[0]))
        except InputError as error:
            beats.details.append(warning(f"its waveforms are not shown: {error}"))
    return beats


def _wave_files(file: InputFile, channels: Iterable[str]) -> list[InputFile]:
    siblings = nova.siblings(file.path)
    options = ReadOptions(encoding=file.options.encoding, decimal=file.options.decimal)
    best = (next((siblings[ending] for ending in _ENDINGS[each] if ending in siblings), None) for each in channels)
    return [InputFile(path, options) for path in best if path]


def read_waves(file: InputFile) -> WaveDataset:
    """This wave with the export's other one, in which beats are then detected."""
    with naming_file(file.path):
        parser, tracks, _ = wave_table.read_tracks(file)
    markers, details = [parser.markers], parser.rows.describe_unused()
    present = {track.choice.channel for track in tracks}
    wanted = [each for each in _ENDINGS if each not in present and each.partition("_")[0] not in file.options.columns]
    for other in _wave_files(file, wanted):
        with naming_file(other.path):
            parser, more, _ = wave_table.read_tracks(other)
        tracks += more
        markers.append(parser.markers)
        details.append(("sibling file", other.path.name))
    every_marker = nova.once_each([nova.listed_markers(file), *markers])
    return WaveDataset.from_tracks(
        "Finapres NOVA waveforms", tracks, every_marker, file.options, details=details, clock_zero=nova.clock_zero(file)
    )
