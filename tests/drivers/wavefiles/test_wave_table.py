import gzip

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.events import Marker
from drivers.options import ReadOptions
from drivers.wavefiles import read_waves
from monitor.inputs.loading import load

PRESSURES = [90.25 + n % 30 for n in range(400)]


def table(header="time_s,bp_mmhg", row="{s:.2f},{p}"):
    rows = (row.format(s=n / 100, ms=10 * n, p=p, kpa=p / 7.50062) for n, p in enumerate(PRESSURES))
    return "\n".join([header, *rows, ""])


def samples(recording, channel="bp_mmhg"):
    return np.concatenate([wave.samples for wave in recording.waves(100) if wave.channel == channel])


@pytest.fixture
def read(tmp_path):
    def written(content, **options):
        (path := tmp_path / "waves.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, ReadOptions(**options))

    return written


ALIKE = {
    "plain": table(),
    "CNAP": table('"Time [s]";"Pressure [mmHg]";', "{s:.2f};{p};").replace("\n", "\r\n"),
    "decimal comma": table("Zeit (s);ABP (mmHg)", "{s:.2f};{p}").replace(".", ","),
    "quoted": table('"time_s","bp_mmhg"', '"{s:.2f}","{p}"'),
    "titles and a footer": "ECG and BP, room 2\n\n" + table() + "Total,400\nEnd of export\n",
    "units row": table("Time\tBP\nms\tkPa", "{ms}\t{kpa:.6f}"),
    "NumPy": table("# time_s bp_mmhg", "{s:.6e} {p:.6e}"),
    "clock times": table("Time,BP", "10:59:{s:05.2f},{p}"),
    "Unix times": table("timestamp,BP", "17000000{s:05.2f},{p}"),
    "beside beat columns": table("time_s,HR,bp_mmhg", "{s:.2f},60,{p}"),
    "header again": table().replace("2.00,", "time_s,bp_mmhg\n# resumed\n2.00,"),
    "UTF-16": table().encode("utf-16"),
    "gzip": gzip.compress(table().encode("utf-8-sig"), mtime=0),
}


@pytest.mark.parametrize("name", ALIKE)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, name):
    recording = read(ALIKE[name])
    assert (recording.rates_hz, recording.span_s) == ({"bp_mmhg": 100}, pytest.approx((0, 4)))
    assert samples(recording) == pytest.approx(PRESSURES, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("ABP", "{p}"), {"rate_hz": 100}),
        (table("when,what", "{ms},{p}"), {"columns": {"time": "when", "bp": "what"}, "units": {"time": "ms"}}),
        (table().partition("\n")[2], {"columns": {"time": "1", "bp": "2"}}),
    ],
    ids=["no times", "odd names", "no header"],
)
def test_flags_say_what_a_table_does_not(read, text, options):
    assert samples(read(text, **options)) == pytest.approx(PRESSURES)


def test_a_spreadsheet_error_is_a_missing_sample_and_not_a_comment(read):
    values = ["#DIV/0!" if 100 <= n < 110 else str(p) for n, p in enumerate(PRESSURES)]
    read_back = samples(read("\n".join(["bp_mmhg", *values]), rate_hz=100))
    assert (len(read_back), np.flatnonzero(np.isnan(read_back)).tolist()) == (400, list(range(100, 110)))


def test_one_lost_sample_is_bridged_and_a_longer_hole_is_not(read):
    lines = table().split("\n")
    lines[11], lines[101:111] = "#N/A,100.25", []
    read_back = samples(read("\n".join(lines)))
    assert (read_back[10], np.isnan(read_back).sum()) == (pytest.approx(PRESSURES[10]), 10)


def test_a_slower_channel_leaves_cells_empty(read):
    rows = (f"{n / 500},{n % 7},{80 + n % 11 if n % 5 == 0 else ''}" for n in range(2000))
    assert read("\n".join(["time_s,ecg_mv,bp_mmhg", *rows])).rates_hz == {"ecg_mv": 500, "bp_mmhg": 100}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_markers_are_read_from_sample_rows_and_rows_of_their_own(read, encoding):
    text = table("time_s,bp_mmhg,marker", "{s:.2f},{p},").replace("\n1.01", "Übelkeit\n1.01")
    recording = read(text.replace("\n2.01", "\n2.005,,Tilt up\n2.01").encode(encoding))
    assert recording.markers == [Marker(1.0, "Übelkeit"), Marker(2.005, "Tilt up")]
    assert samples(recording) == pytest.approx(PRESSURES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table().replace("2.00,", "1.00,"), "line 202: its time is earlier"),
        (table().replace("2.00,110.25", "2.00,11O.25"), "line 202: under 'bp_mmhg'"),
        (table().replace("2.00,110.25", "2.00,110,25"), "line 202: has 3 cells"),
        (table().replace("2.00,", "bp_mmhg,time_s\n2.00,"), "line 202: is a second header"),
        (table() + "999999,100\n", "limit of 48 hours"),
        (table("time,bp_mmhg", "{ms},{p}"), "--unit time=ms"),
        (table("time_s,BP (V)"), "--unit bp=UNIT"),
        (table("time_s,ABP,fiAP", "{s},{p},{p}"), "--column bp=NUMBER"),
        (table("time_s,dzdt_ohm_s"), "no ECG or pressure"),
        (table("ABP", "{p}"), "--rate"),
        ("time_s,ecg_mv\n", "no samples"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_bad_table_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"waves\.csv.*{cause}"):
        read(text)


@pytest.mark.parametrize(
    "text", ["From the ECG\nrri_ms\n800\n810\n", "time_s,rri_ms,ECG quality\n1,800,1\n1.8,810,1\n2.6,805,1\n"]
)
def test_a_beat_table_that_mentions_a_wave_is_left_to_the_beat_reader(tmp_path, text):
    (path := tmp_path / "beats.csv").write_text(text)
    assert read_waves(path) is None


def test_a_written_table_gives_back_its_beats_markers_and_origin(patient, found_in):
    person = patient("ecg_mv", "bp_mmhg", "dzdt_ohm_s")
    person.markers = [Marker(5.001, '=Tilt "up", 70°')]
    found = found_in(path := person.table())
    assert (found.markers, load(path).origin) == (person.markers, "simulated")
    assert found.time_s == pytest.approx(person.found().time_s, abs=1e-3)
    with pytest.raises(InputError, match="never overwritten"):
        person.table()
