"""Streams that arrive at their own pace, on a made-up clock and with no network."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker, Wave
from drivers.lsl.discovery import FoundStream
from drivers.lsl.merger import Merger
from drivers.lsl.receiver import Chunk, Description, Link
from drivers.lsl.roles import assign_roles
from drivers.lsl.timing import CommonClock
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.simulator.waves import RATE_HZ, draw_waves
from monitor.alarms.manager import Alarm
from monitor.pipeline import Pipeline

BEATS = [Beat(0.8 * n, 800.0 + n % 3, 110.0 + n, 70.0 + n % 3) for n in range(1, 50)]
WAVES = draw_waves(BEATS)
CLOCK_S = 5000.0  # where LSL's clock stands at the start


def described(kind, *channels, rate_hz=0.0, count=None, name="Lab"):
    found = FoundStream(name, kind, "host", "", count or len(channels) or 1, rate_hz)
    return Description(found, tuple((*channel.split("|"), "", "")[:3] for channel in channels), kind == "Markers")


ECG, BP = described("ECG", rate_hz=RATE_HZ), described("BP", "Finger pressure|mmHg", rate_hz=RATE_HZ)
RR, CUFF, MARKERS = described("RR"), described("Cuff", "SYS|mmHg", "DIA|mmHg"), described("Markers")


def wave(channel, chunk_s=0.1, delay_s=0.0, clock_s=CLOCK_S, lost_s=(0, 0)):
    """Each chunk, with the moment at which it arrives."""
    times_s = np.arange(len(WAVES[channel])) / RATE_HZ
    parts = np.array_split(np.arange(len(times_s)), round(times_s[-1] / chunk_s))
    return [
        (times_s[part[-1]] + delay_s, Chunk(times_s[part] + clock_s, WAVES[channel][part, None]))
        for part in parts
        if not lost_s[0] <= times_s[part[0]] < lost_s[1]
    ]


def rows(*fields, late_s=0.0, beats=BEATS):
    return [
        (time_s, Chunk(np.array([time_s + CLOCK_S]), np.array([[getattr(beat, field) for field in fields]], float)))
        for beat in beats
        for time_s in [beat.time_s + late_s]
    ]


def texts(*timed, clock_s=CLOCK_S):
    return [(time_s, Chunk(np.array([time_s + clock_s]), np.array([[text]], object))) for time_s, text in timed]


class Run:
    def __init__(self, sent, options=NO_OPTIONS, until_s=40.5):
        clock = CommonClock()
        self.streams = assign_roles(list(sent), clock, options)
        merger = Merger(self.streams, clock, options)
        coming = [
            (at_s, stream, it) for stream, its in zip(self.streams, sent.values(), strict=True) for at_s, it in its
        ]
        coming.sort(key=lambda each: each[0])
        self.timed = []
        for now in np.arange(0, until_s, 0.1):
            arrived = [coming.pop(0)[1:] for _ in range(sum(at_s <= now for at_s, *_ in coming))]
            self.timed += [(now, event) for event in merger.step(arrived, now)]
        self.beats, self.markers = self.of(Beat), self.of(Marker)
        self.faults = [(fault.name, fault.active) for fault in self.of(Fault)]
        pipeline = Pipeline()
        self.alarms = {it.name for _, event in self.timed for it in pipeline.push(event) if isinstance(it, Alarm)}
        self.longest_wait_s = np.diff([now for now, event in self.timed if isinstance(event, Beat)]).max(initial=0)

    def of(self, kind):
        return [event for _, event in self.timed if isinstance(event, kind)]


def test_the_beats_of_two_wave_streams_do_not_depend_on_how_each_arrives():
    even = Run({ECG: wave("ecg_mv"), BP: wave("bp_mmhg")}, until_s=45)
    uneven = Run({ECG: wave("ecg_mv", chunk_s=0.9), BP: wave("bp_mmhg", delay_s=0.7)}, until_s=45)
    assert list(map(repr, even.beats)) == list(map(repr, uneven.beats))
    assert [round(beat.sbp_mmhg) for beat in even.beats[2:-1]] == [beat.sbp_mmhg for beat in BEATS[2:-1]]
    assert not {fault for now, fault in uneven.timed if isinstance(fault, Fault) and now < 40}


def test_streams_with_a_clock_of_their_own_are_placed_by_their_arrival():
    run = Run({ECG: wave("ecg_mv", clock_s=1.7e9), BP: wave("bp_mmhg"), MARKERS: texts((20, b"Tilt up"), clock_s=-1e6)})
    assert sum(beat.sbp_mmhg > 0 for beat in run.beats) > 40
    assert run.markers == [Marker(pytest.approx(20, abs=0.2), "Tilt up")]


def test_beats_go_on_without_a_lost_pressure_wave_which_is_taken_up_again():
    run = Run({ECG: wave("ecg_mv"), BP: wave("bp_mmhg", lost_s=(10, 20))})
    assert [active for name, active in run.faults if name == "stream_lost"] == [True, False]
    assert not run.alarms & {"pause", "port_lost"}
    assert run.longest_wait_s < 3
    assert len(run.beats) >= len(BEATS) - 1
    assert run.beats[-2].sbp_mmhg > 150


def test_the_loss_of_all_waves_is_a_lost_input_and_no_pause():
    links = [(10.05, Link("is gone")), (19.95, Link(None))]
    for sent in (wave("ecg_mv", lost_s=(10, 20)), wave("ecg_mv", lost_s=(10, 20)) + links):
        run = Run({ECG: sent})
        assert run.faults == [("port_lost", True), ("port_lost", False)]
        assert run.alarms == {"port_lost"}
        assert run.beats[-1].time_s == pytest.approx(BEATS[-1].time_s, abs=0.01)


def test_a_lost_marker_stream_does_not_hide_a_pause():
    run = Run({RR: rows("rri_ms", beats=BEATS[:20] + BEATS[30:]), MARKERS: [(5, Link("is gone"))]})
    assert run.alarms == {"stream_lost", "pause"}


@pytest.mark.parametrize("leading", [{ECG: wave("ecg_mv")}, {RR: rows("rri_ms")}], ids=["ECG", "RR"])
@pytest.mark.parametrize("late_s", [0, 0.3])
def test_a_second_devices_pressures_join_the_beats_that_they_belong_to(leading, late_s):
    run = Run({CUFF: rows("sbp_mmhg", "dbp_mmhg", late_s=late_s), **leading})
    assert [(round(beat.rri_ms, -1), beat.sbp_mmhg) for beat in run.beats[1:]] == [(800, b.sbp_mmhg) for b in BEATS[1:]]
    assert not run.alarms


@pytest.mark.parametrize(
    "leading",
    [{ECG: wave("ecg_mv", lost_s=(10, 20))}, {RR: rows("rri_ms", beats=BEATS[:12] + BEATS[25:])}],
    ids=["ECG", "RR"],
)
def test_the_second_devices_beats_stand_alone_while_the_first_has_none(leading):
    run = Run({**leading, CUFF: rows("sbp_mmhg", "dbp_mmhg", late_s=0.2)})
    assert [beat.sbp_mmhg for beat in run.beats] == [beat.sbp_mmhg for beat in BEATS]
    assert run.longest_wait_s < 3
    assert run.alarms <= {"stream_lost"}


def test_intervals_that_share_a_stamp_follow_one_another():
    run = Run({RR: [(1, Chunk(np.array([CLOCK_S] * 2), np.array([[800.0], [700.0]])))]})
    assert [beat.time_s for beat in run.beats] == [0, 0.7]


def test_markers_come_in_their_place_among_the_beats_and_also_when_no_beat_comes():
    sent = texts((0, b"Supine"), (10.1, "Übelkeit\n".encode("cp1252")), (11, b" "), (30, b"Syncope"))
    run = Run({ECG: wave("ecg_mv", lost_s=(20, 50)), MARKERS: sent})
    assert [(marker.time_s, marker.text) for marker in run.markers] == [
        (0, "Supine"),
        (10.1, "Übelkeit"),
        (30, "Syncope"),
    ]
    times_s = [event.time_s for event in run.of(Beat | Marker)]
    assert times_s == sorted(times_s)


def test_a_trigger_line_gives_one_marker_for_each_pulse():
    levels = Chunk(CLOCK_S + 1 + np.arange(6) / 10, np.array([[0], [3], [3], [0], [3], [4]]))
    run = Run({RR: rows("rri_ms"), described("Trigger", rate_hz=10): [(2, levels)]})
    assert [marker.text for marker in run.markers] == ["Trigger 3", "Trigger 3", "Trigger 4"]


def test_samples_that_are_no_numbers_harm_nothing():
    stamps_s = np.array([CLOCK_S, np.nan, 1e300, CLOCK_S + 1])
    run = Run({ECG: [(0, Chunk(stamps_s, np.array([[np.inf], [1.0], [1e308], [np.nan]])))]}, until_s=3)
    assert run.streams[0].skipped == 1
    assert all(wave.time_s < 3 for wave in run.of(Wave))


def test_options_name_the_channels_that_do_not_name_themselves():
    options = ReadOptions(columns={"ecg": "2", "sbp": "top"}, units={"sbp": "kPa"})
    waves, beats = assign_roles(
        [described("EEG", count=8, rate_hz=500), described("X", "low", "top")], CommonClock(), options
    )
    assert [(choice.channel, choice.index) for choice in waves.choices] == [("ecg_mv", 1)]
    assert (beats.columns["sbp"].index, round(beats.columns["sbp"].factor, 1)) == (1, 7.5)


@pytest.mark.parametrize(
    ("streams", "columns", "message"),
    [
        ([MARKERS], {}, "no ECG, pressure or beats"),
        ([described("HR", rate_hz=1.0)], {}, "no ECG or pressure"),
        ([described("Cuff", "SYS|mmHg", rate_hz=100)], {}, "no ECG or pressure"),
        ([described("ECG", rate_hz=20)], {}, "sampled at 20 Hz"),
        ([described("Beats", "RR|furlongs")], {}, r"Lab \(Beats\).*unknown unit"),
        ([RR], {"sbp": "Finger"}, "sbp=Finger is no channel"),
        ([RR], {"spb": "1"}, "no signal .* 'spb'"),
    ],
)
def test_streams_that_cannot_serve_are_refused_with_the_reason(streams, columns, message):
    with pytest.raises(InputError, match=message):
        assign_roles(streams, CommonClock(), ReadOptions(columns=columns))


def test_a_pressure_that_goes_unused_is_warned_of_with_the_flag_that_would_use_it(caplog):
    streams = [described("Amplifier", "ECG", "Aux|mmHg", rate_hz=500), described("Beats", "RR", "Top|mmHg")]
    assign_roles(streams, CommonClock(), NO_OPTIONS)
    assert "--column sbp=2" in caplog.text
    assert "--column bp=2" in caplog.text


@pytest.mark.parametrize("rate_hz", [130, 2048, 10_000])
def test_an_amplifiers_own_rate_serves(rate_hz):
    times_s = np.arange(10 * rate_hz) / rate_hz
    ecg = np.interp(times_s, np.arange(len(WAVES["ecg_mv"])) / RATE_HZ, WAVES["ecg_mv"])
    parts = np.array_split(np.arange(len(ecg)), 50)
    sent = [(times_s[part[-1]], Chunk(CLOCK_S + times_s[part], ecg[part, None])) for part in parts]
    run = Run({described("ECG", rate_hz=rate_hz): sent}, until_s=13)
    assert [beat.time_s for beat in run.beats] == pytest.approx([beat.time_s for beat in BEATS[:12]], abs=0.005)


_STAMPS = st.one_of(st.floats(CLOCK_S - 40, CLOCK_S + 40), st.floats())
_CHUNKS = st.lists(st.tuples(_STAMPS, st.floats()), min_size=1, max_size=4).map(
    lambda rows: Chunk(np.array(rows)[:, 0], np.array(rows)[:, [1, 1]])
)
_SENT = st.lists(
    st.tuples(st.floats(0, 4), st.one_of(_CHUNKS, st.sampled_from([Link("is gone"), Link(None)]))), max_size=5
)


@settings(max_examples=25)
@given(st.fixed_dictionaries({RR: _SENT, CUFF: _SENT, described("Trigger"): _SENT}, optional={ECG: _SENT}))
def test_whatever_is_sent_the_beats_go_forward_on_a_sane_axis(sent):
    run = Run(sent, until_s=6)
    times_s = [beat.time_s for beat in run.beats]
    assert times_s == sorted(times_s)
    assert all(-60 < event.time_s < 20_000 for _, event in run.timed)
