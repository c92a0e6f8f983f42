import numpy as np
import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.plots.strip import FROZEN_PAPER, LIVE_PAPER
from monitor.gui.qt import Qt, QtCore, QtGui
from monitor.wire.commands import Mark, NewPatient, Play

RATE_HZ = 125
R_PEAKS_S = np.concatenate([np.arange(0.4, 20, 0.8), np.arange(24.4, 70, 0.8)])  # with a pause of 4.8 s


def ecg_table(height_mv=1.0):
    time_s = np.arange(70 * RATE_HZ) / RATE_HZ
    ecg_mv = height_mv * np.exp(-(((time_s[:, None] - R_PEAKS_S) / 0.016) ** 2)).sum(axis=1)
    ecg_mv += np.random.default_rng(1).normal(0, 0.004, len(time_s))
    return "time_s,ecg_mv\n" + "".join(f"{at_s:.3f},{mv:.3f}\n" for at_s, mv in zip(time_s, ecg_mv, strict=True))


@pytest.fixture
def with_pause(replay, tmp_path, until):
    def open_at_end(height_mv=1.0):
        (file := tmp_path / "pause.csv").write_text(ecg_table(height_mv))
        operator = replay(69, file=file)
        until(lambda: operator.view.chart.strips.strips["ecg_mv"].letters)
        return operator

    return open_at_end


def frozen_ecg(operator):
    chart = operator.view.chart
    operator.until(lambda: chart.review.is_frozen and chart.review.is_complete)
    chart.refresh()
    operator.window.grab()  # which lays it out
    return chart.strips.strips["ecg_mv"]


def inked(strip):
    """The times of the spikes on a frozen strip, and their height in large squares, as read from its pixels."""
    image = strip.grab().toImage().convertToFormat(QtGui.QImage.Format_RGB32)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).reshape(image.height(), -1, 4)
    left = round(strip.x_of(strip.range_s[1] - strip.span_s)) + 1
    ink = (pixels[:, left:, :3].max(axis=2) < 90) & (np.ptp(pixels[:, left:, :3], axis=2) < 30)
    rows = np.flatnonzero(ink.any(axis=1))
    spikes = np.flatnonzero(ink[(rows[0] + rows[-1]) // 2 - 2 : (rows[0] + rows[-1]) // 2 + 2].any(axis=0))
    xs = [group.mean() for group in np.split(spikes, np.flatnonzero(np.diff(spikes) > 10) + 1)]
    return [strip.time_at(left + x) for x in xs], (rows[-1] - rows[0]) * strip.pixel_s / 0.2


def test_a_click_on_an_alarm_shows_its_ecg_to_scale_across_the_page(with_pause, qtbot):
    operator = with_pause()
    chart = operator.view.chart
    pause = next(episode for episode in operator.bed.alarms.history if episode.name == "pause")
    operator.window.grab()
    label = next(area for area, time_s in chart.timeline.targets if time_s == pause.start_s)
    qtbot.mouseClick(chart.timeline, Qt.LeftButton, pos=label.center().toPoint())

    strip = frozen_ecg(operator)
    assert chart.review.moment_s == pause.start_s
    assert strip.width() == chart.width()
    start_s, end_s = chart.review.range_s
    spikes_s, squares = inked(strip)
    assert spikes_s == pytest.approx(R_PEAKS_S[(start_s < R_PEAKS_S) & (end_s > R_PEAKS_S)], abs=0.04)
    assert (strip.square_mv, squares) == (0.5, pytest.approx(2, abs=0.25))
    assert chart.strips.bar.title.text() == "FROZEN"

    operator.press("Z")
    assert (strip.square_mv, inked(strip)[1]) == (0.25, pytest.approx(4, abs=0.4))
    operator.press("E")
    assert (strip.paper, chart.strips.bar.isVisible()) == (LIVE_PAPER, False)


def test_a_tall_ecg_gets_a_coarser_scale_and_is_not_cut(with_pause):
    operator = with_pause(height_mv=4.0)
    operator.press("E")
    strip = frozen_ecg(operator)
    assert strip.square_mv * inked(strip)[1] == pytest.approx(4, abs=0.4)


def test_the_waves_follow_a_click_on_a_trend_or_a_marker_and_scroll_to_both_ends(with_pause, qtbot, until):
    operator = with_pause()
    chart, review = operator.view.chart, operator.view.chart.review
    qtbot.mouseClick(chart.trends.viewport(), Qt.LeftButton, pos=QtCore.QPoint(round(chart.trends.x_of(40)), 20))
    assert review.centre_s == pytest.approx(40, abs=0.5)
    for keys, first_s, last_s in (("Shift+Left", 0.4, None), ("Shift+Right", None, R_PEAKS_S[-1])):
        for _ in range(12):
            operator.press(keys)
        spikes_s, _ = inked(frozen_ecg(operator))
        assert (spikes_s[0] if first_s else spikes_s[-1]) == pytest.approx(first_s or last_s, abs=0.04)

    qtbot.mouseClick(chart.strips.bar.slider, Qt.LeftButton)
    assert review.centre_s == pytest.approx(35, abs=2)

    operator.bed.send(Mark("Note: pale", time_s=30))
    until(lambda: operator.bed.markers)
    operator.view.history.picked.emit(operator.bed.markers[0].time_s)
    assert review.centre_s == 30


def test_a_frozen_live_ecg_says_so_and_ends_with_time_a_high_alarm_or_its_patient(
    serve, device, open_window, until, monkeypatch
):
    operator = open_window(serve(port=device.port, protocol="table").endpoint)
    chart = operator.view.chart
    device.write(ecg_table())
    until(lambda: len(operator.bed.beats) > 70 and chart.strips.has_waves)
    chart.show_moment(22)
    strip = frozen_ecg(operator)
    assert np.diff(inked(strip)[0]).max() == pytest.approx(4.8, abs=0.05)
    assert (strip.paper, chart.strips.bar.title.text()) == (FROZEN_PAPER, "FROZEN, NOT LIVE")
    assert f"0:22 ({operator.bed.time_of_day(22)})" in chart.strips.bar.remark.text()

    with monkeypatch.context() as patch:
        patch.setattr("monitor.gui.state.review.LIVE_LOOK_BACK_S", 0.0)
        until(lambda: strip.paper is LIVE_PAPER)
    chart.show_moment(22)
    frozen_ecg(operator)
    device.write("".join(f"{70 + n / RATE_HZ:.3f},{n % 3 / 200}\n" for n in range(6 * RATE_HZ)))
    until(lambda: strip.paper is LIVE_PAPER)
    assert chart.review.returns_in_s > 30  # so it was the new pause that ended it

    chart.show_moment(22)
    frozen_ecg(operator)
    operator.bed.send(NewPatient())
    until(lambda: not chart.review.is_frozen and not chart.review.waves)


def test_every_wave_has_its_detected_points_and_can_be_enlarged(replay, until):
    operator = replay(15, demo="negative", waveforms=True)
    operator.bed.send(Play(playing=True, speed=10))
    chart = operator.view.chart
    strips = [chart.strips.strips[name] for name in ("ecg_mv", "bp_mmhg", "dzdt_ohm_s")]
    until(lambda: {letter for strip in strips for letter, _ in strip.letters} == set("RSDBCX"))
    assert all(strip.isVisible() for strip in strips)
    assert "relative" in chart.readouts[3].figures.main.caption

    usual = [strip.height() for strip in strips]
    operator.press("X")
    until(lambda: all(strip.height() > 1.5 * height for strip, height in zip(strips, usual, strict=True)))
    assert len({strip.width() for strip in strips}) == 1
    assert chart.strips.geometry().right() <= chart.readouts[0].geometry().left()
