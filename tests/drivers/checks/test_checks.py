import numpy as np
import pytest

from drivers.details import warnings_of
from drivers.errors import AmbiguousFile, InputError
from drivers.events import Beat, Fault, Marker
from drivers.files.follow import FollowedFile
from drivers.files.lines import TableLines
from drivers.formats import read_file
from drivers.options import NO_OPTIONS, ReadOptions
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes, outputs

RRI_MS = np.random.default_rng(0).normal(850, 40, 200).round()
TIMES_S = np.cumsum(RRI_MS) / 1000
UNIX_MS = 1_700_000_000_000


def table(header, *columns):
    rows = (
        ",".join(f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in row)
        for row in zip(*columns, strict=True)
    )
    return "\n".join([header, *rows, ""]).lstrip("\n").replace("nan", "")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "test.csv").write_text(text, encoding="utf-8")
        return read_file(tmp_path / "test.csv", ReadOptions(**options))

    return read


def column(dataset, field):
    return np.array([getattr(event, field) for event in dataset.events() if isinstance(event, Beat)])


def alarms(dataset):
    found = episodes(output for output in outputs(dataset) if isinstance(output, Alarm))
    return [alarm.name for alarm in found if alarm.name in ("pause", "no_data", "beats_lost")]


def without(values, first, stop):
    return np.delete(values, range(first, stop))


ARRIVALS_MS = {
    "in packets of two": np.repeat(1000 * TIMES_S[1::2], 2) + np.tile([0, 12], 100),
    "each second": np.ceil(TIMES_S) * 1000,
    "with jitter": 1000 * TIMES_S + np.random.default_rng(1).uniform(0, 300, 200),
    "held up for a minute": np.where((TIMES_S > 20) & (TIMES_S < 80), 80_000, 1000 * TIMES_S),
    "held up for 8 s": np.where((TIMES_S > 50) & (TIMES_S < 58), 58_000, 1000 * TIMES_S),
}


@pytest.mark.parametrize("arrivals_ms", ARRIVALS_MS.values(), ids=ARRIVALS_MS)
@pytest.mark.parametrize("lost", [0, 12])
def test_packets_are_placed_by_their_intervals_and_only_lost_ones_alarm(read, arrivals_ms, lost):
    kept = without(np.arange(200), 120, 120 + lost)
    dataset = read(table("timestamp,rr", UNIX_MS + arrivals_ms[kept].round(), RRI_MS[kept]))
    assert column(dataset, "rri_ms").tolist() == RRI_MS[kept].tolist()
    assert column(dataset, "time_s") == pytest.approx(TIMES_S[kept] - TIMES_S[0], abs=0.1 if lost else 1e-6)
    assert alarms(dataset) == ["beats_lost"] * bool(lost)


def test_a_wristband_that_keeps_few_of_the_beats_is_still_read_as_it_is(read):
    kept = [at for at in range(200) if at % 20 in (0, 1, 6, 11, 16)]
    dataset = read(table("1577872800.000000, IBI", TIMES_S[kept], RRI_MS[kept] / 1000))
    assert column(dataset, "time_s") == pytest.approx(TIMES_S[kept])
    assert set(alarms(dataset)) == {"beats_lost"}


def test_a_marker_stays_with_its_beat_when_the_beats_are_placed_anew(read):
    labels = ["Tilt up" if at == 100 else "" for at in range(200)]
    dataset = read(table("timestamp,rr,event", UNIX_MS + ARRIVALS_MS["with jitter"].round(), RRI_MS, labels))
    assert [e.time_s for e in dataset.events() if isinstance(e, Marker)] == [column(dataset, "time_s")[100]]


def test_an_asystole_among_packets_stays_a_pause(read):
    rri_ms = np.where(np.arange(200) == 100, 9000, RRI_MS)
    assert alarms(read(table("timestamp,rr", UNIX_MS + np.ceil(np.cumsum(rri_ms) / 1000) * 1000, rri_ms))) == ["pause"]


@pytest.mark.parametrize(
    ("header", "after_hole", "alarm"),
    [
        ("time_s,rri_ms", 850.0, "beats_lost"),
        ("time_s,rri_ms", np.nan, "pause"),
        ("time_s,rri_ms", 4095.0, "pause"),  # the most that a Finometer can count
        ("time_s,hr", 70.0, "pause"),  # a rate may be an average
    ],
)
def test_a_hole_is_a_loss_only_if_an_ordinary_interval_follows_in_a_file_and_live(read, header, after_hole, alarm):
    values = without(60_000 / RRI_MS if "hr" in header else RRI_MS, 100, 106)
    values[100] = after_hole
    text = table(header, without(TIMES_S, 100, 106), values)
    dataset, parser = read(text), TableLines(NO_OPTIONS)
    assert alarms(dataset) == [alarm]
    assert repr([event for line in text.splitlines() for event in parser.parse(line)]) == repr(dataset.content)


def test_every_asystole_in_the_real_tilt_tests_stays_as_it_is(shared):
    with_pauses = 0
    for path in sorted((shared / "recordings/tilt/ncsu").glob("*.gz"))[::4]:
        dataset = read_file(path)
        with_pauses += np.nanmax(column(dataset, "rri_ms")) > 3000
        assert not any(isinstance(event, Fault) for event in dataset.events())
        assert not {"mended", "times", "warning"} & dict(dataset.describe()).keys()
    assert with_pauses


@pytest.mark.parametrize("header", ["time", "time_s"])
@pytest.mark.parametrize(("per_s", "zero"), [(1e3, 0), (1 / 60, 0), (1e6, 0), (1 / 86_400, 45_000)])
def test_times_in_another_unit_are_found_by_their_intervals(read, header, per_s, zero):
    dataset = read(table(f"{header},rr", zero + TIMES_S * per_s, RRI_MS))
    assert np.diff(column(dataset, "time_s")) == pytest.approx(RRI_MS[1:] / 1000, abs=1e-3)


def test_an_interval_to_the_next_beat_leaves_the_pressure_with_its_own(read):
    rri_ms = np.where(np.arange(200) == 100, 6000, RRI_MS)
    starts_s, sbp = np.append(0, np.cumsum(rri_ms)[:-1] / 1000), 100.0 + np.arange(200) % 7
    dataset = read(table("time,rr,sbp", starts_s, rri_ms, sbp))
    assert column(dataset, "rri_ms")[1:].tolist() == rri_ms[:-1].tolist()
    assert (column(dataset, "sbp_mmhg").tolist(), alarms(dataset)) == (sbp.tolist(), ["pause"])


@pytest.mark.parametrize("rate_hz", [4, 10, 50])
def test_held_intervals_are_merged_and_an_asystole_among_them_is_kept(read, rate_hz):
    rri_ms = np.where(np.arange(200) == 100, 6000, RRI_MS)
    rri_ms[50:53] = 850  # equal by chance
    times_s = np.cumsum(rri_ms) / 1000
    rows_s = np.arange(times_s[0], times_s[-1] + 0.3, 1 / rate_hz)
    dataset = read(table("time_s,rr", rows_s, rri_ms[np.searchsorted(times_s, rows_s, "right") - 1]))
    assert column(dataset, "rri_ms").tolist() == rri_ms.tolist()
    assert (alarms(dataset), "merged into 200 beats" in warnings_of(dataset)[0]) == (["pause"], True)


@pytest.mark.parametrize("header", ["", "RR", "R peaks"])
def test_a_column_that_only_rises_holds_the_times_of_beats(read, header):
    dataset = read(table(header, 600 + TIMES_S))
    assert column(dataset, "rri_ms")[1:] == pytest.approx(RRI_MS[1:])


@pytest.mark.parametrize("more_ms", [100, 230], ids=["mostly hundreds", "mostly thousands"])
@pytest.mark.parametrize("mark", ",.")
def test_an_interval_whose_thousands_are_marked_like_the_decimals_beside_it_is_no_fraction(read, mark, more_ms):
    rri_ms = RRI_MS + more_ms
    rows = (f"{time_s:.2f};{each:,.0f}\n" for time_s, each in zip(np.cumsum(rri_ms) / 1000, rri_ms, strict=True))
    text = "Time;RR\n" + "".join(rows).replace(",", mark).replace(".", mark)
    assert column(read(text), "rri_ms").tolist() == rri_ms.tolist()


def test_intervals_in_a_straps_own_ticks_are_told_by_the_times(read):
    dataset = read(table("timestamp,rr", UNIX_MS + np.ceil(TIMES_S) * 1000, (RRI_MS * 1.024).round()))
    assert column(dataset, "rri_ms") == pytest.approx(RRI_MS, abs=0.5)


@pytest.mark.parametrize("columns", [[RRI_MS], [TIMES_S, RRI_MS]], ids=["list", "table"])
def test_a_first_row_with_a_word_before_it_is_not_dropped_in_silence(read, columns):
    assert "line 1 is skipped" in warnings_of(read("about " + table("", *columns)))[0]
    assert not warnings_of(read(table("Subject 12", *columns)))


def test_a_paced_rhythm_or_ramp_is_left_alone(read):
    for rri_ms in (np.full(200, 857.0), 600 + 0.5 * np.arange(200)):
        assert (
            column(read(table("time_s,rri_ms", np.cumsum(rri_ms) / 1000, rri_ms)), "rri_ms").tolist() == rri_ms.tolist()
        )


def test_a_rate_logged_each_second_is_read_with_a_warning(read):
    (text,) = warnings_of(read(table("Time (s),HR", np.arange(200), (60_000 / RRI_MS).round())))
    assert "a row is not a beat" in text


def ecg_counts():
    from_beat_s = np.arange(4000) / 500 % 0.9 - 0.3
    return (512 + 300 * np.exp(-((from_beat_s / 0.012) ** 2))).round()


REFUSED = {
    r"rows are 0.25\d* s apart": table("time_s,rr", np.arange(600) / 4, np.interp(np.arange(600) / 4, TIMES_S, RRI_MS)),
    "rows are 30 s apart": table("time_s,hr", 30 * np.arange(200), 60_000 / RRI_MS),
    "is a summary.*'Subject'": table("Subject,HR,SBP", range(20), range(60, 80), range(110, 130)),
    "is a summary.*'RMSSD'": table("RR,RMSSD", RRI_MS, range(200)),
    "systolic is mostly about 16 mmHg.*--unit sbp=": table("RR,SBP", RRI_MS, [16] * 200),
    "RR is mostly about 1.5e.04 ms": table("HR", [4] * 20),
    "diastolic pressure is mostly above": table("RR,SBP,DBP", RRI_MS, [70] * 200, [120] * 200),
    "only rises.*--column rri": table("time,RR", TIMES_S, 1000 * TIMES_S),
    "look like a waveform": table("", ecg_counts()),
    "look like a waveform.*--column ecg=2": table("", range(4000), ecg_counts()),
    "pressure wave stays at about 1.": table("time_s,bp", np.arange(400) / 100, 1 + np.arange(400) % 90 / 200),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_mended_is_refused_with_its_cause(read, cause):
    with pytest.raises(AmbiguousFile, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        ("rows are 30 s apart", {"units": {"time": "s"}}),
        ("rows are 30 s apart", {"columns": {"time": "none"}}),
        ("is a summary.*'RMSSD'", {"columns": {"time": "none"}}),
        ("systolic is mostly about 16 mmHg.*--unit sbp=", {"units": {"sbp": "kPa"}}),
    ],
)
def test_the_flag_that_a_refusal_names_overrules_it(read, cause, options):
    assert len(column(read(REFUSED[cause], **options), "time_s")) == 200


@pytest.mark.parametrize("text", [table("", 600 + TIMES_S), REFUSED["rows are 30 s apart"]], ids=["mended", "refused"])
def test_a_file_that_needs_hindsight_is_not_followed(tmp_path, text):
    (tmp_path / "growing").write_text(text)
    with pytest.raises(InputError, match=r"cannot be followed|a row is not a beat"):
        FollowedFile(tmp_path / "growing", NO_OPTIONS)


def test_unix_milliseconds_and_a_first_interval_of_zero_are_understood_live():
    parser = TableLines(NO_OPTIONS)
    lines = ["timestamp,rr", f"{UNIX_MS},0", f"{UNIX_MS + 800},800"]
    assert repr([event for line in lines for event in parser.parse(line)]) == repr([Beat(0.0), Beat(0.8, 800.0)])
