import numpy as np
import pytest
from msgspec.structs import replace

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.plots.crosshair import read_out
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.wire.commands import SetLimits


def colours_at(trends, time_s):
    image, x = trends.grab().toImage(), int(trends.x_of(time_s))
    return [image.pixelColor(x, y) for y in range(image.height())]


def shows(colours, wanted):
    """Smoothed lines are a little darker than their pen."""
    wanted = QtGui.QColor(wanted).getRgb()
    return any(np.abs(np.subtract(colour.getRgb(), wanted)).max() < 45 for colour in colours)


def test_each_row_has_its_trace_and_current_value_on_shaded_phases(replay):
    operator = replay(280)
    beat, chart = operator.bed.beats.latest, operator.view.chart
    assert operator.view.header.identity.origin.text() == "SIMULATED"
    expected = [60_000 / beat.rri_ms, beat.sbp_mmhg, beat.dbp_mmhg, beat.sv_ml]
    assert operator.values == [*(f"{value:.0f}" for value in expected), f"{beat.risk:.2f}"]
    assert chart.readouts[4].figures.main.caption == "Risk index"
    assert chart.readouts[0].figures.beside.value == f"{beat.rri_ms:.0f}"
    assert chart.readouts[1].figures.below.value == f"{beat.sampen_sbp:.2f}"

    supine, tilted = colours_at(chart.trends, 100), colours_at(chart.trends, 260)
    assert all(shows(tilted, SIGNALS[key].colour) for key in ("rri", "sbp", "dbp", "sv"))
    assert (supine[2].name(), tilted[2].name()) == (theme.PHASE["supine"], theme.PHASE["tilt"])


def test_a_gap_stays_empty_a_rejected_beat_is_marked_and_absent_signals_say_so(replay, tmp_path):
    rri_ms = 800 + 30 * np.sin(np.arange(200.0))
    rri_ms[[60, 61]] = 450, 1150
    time_s = np.cumsum(rri_ms) / 1000 + 40 * (np.arange(200) >= 100)
    np.savetxt(file := tmp_path / "rr.csv", np.c_[time_s, rri_ms], "%.3f", ",", header="time_s,rri_ms", comments="")
    operator = replay(100, file=file)
    assert operator.view.header.identity.origin.text() == "REPLAYED"
    assert operator.values[0] == "--"  # the last beat is 20 s old

    operator.pause_at(190)
    chart, green = operator.view.chart, SIGNALS["rri"].colour
    assert [shows(colours_at(chart.trends, at_s), green) for at_s in (30, 100, 150)] == [True, False, True]
    crosses_s = chart.trends.sheet.curves["rejected_rri"].getData()[0].reshape(-1, 4).mean(axis=1)
    assert sorted(crosses_s) == pytest.approx(time_s[60:62], abs=0.001)
    captions = [readout.figures.main.caption for readout in chart.readouts[1:4]]
    assert captions == ["sBP not measured", "dBP not measured", "SV not measured"]
    assert chart.readouts[4].figures.main.caption == "Risk, from rate alone"


def test_keys_and_wheel_zoom_and_the_crosshair_reads_every_value(replay):
    operator = replay(590)
    trends = operator.view.chart.trends
    assert trends.range_s == pytest.approx((290, 590))
    operator.press("W")
    assert trends.range_s == pytest.approx((0, 590), abs=1)
    operator.press("W")
    operator.press("+")
    assert trends.range_s == pytest.approx((390, 590))

    at = QtCore.QPoint(trends.width() // 2, 100)
    trends.grab()  # pyqtgraph maps the pointer through what it last painted
    notch = QtCore.QPoint(0, 120)
    turn = QtGui.QWheelEvent(at, trends.mapToGlobal(at), QtCore.QPoint(), notch, Qt.NoButton, Qt.NoModifier, 0, False)
    QtWidgets.QApplication.sendEvent(trends.viewport(), turn)
    assert 390 < trends.range_s[0] < 490 < trends.range_s[1] < 590
    assert "LOOKING BACK" in operator.view.chart.caveat.text()

    before = trends.grab().toImage()
    move = QtGui.QMouseEvent(QtCore.QEvent.MouseMove, at, Qt.NoButton, Qt.NoButton, Qt.NoModifier)
    QtWidgets.QApplication.sendEvent(trends.viewport(), move)
    assert trends.grab().toImage() != before
    beat = trends.beat_at(at.x())
    lines = {cells[0]: cells[1:] for _, cells in read_out(operator.bed, beat["time_s"], beat)}
    assert beat["time_s"] == pytest.approx(490, abs=1)
    assert {"HR", "RRI", "sBP", "dBP", "MAP", "SV", "Risk"} <= set(lines)
    assert lines["RRI"] == (f"{beat['rri']:.0f} ms", f"{beat['sampen_rri']:.2f}", f"{beat['baseline_rri']:.2f}")


def test_the_clinical_layout_has_a_pressure_band_on_steady_scales_and_is_remembered(replay):
    operator = replay(100)
    chart = operator.view.chart
    assert not chart.is_clinical
    operator.press("C")
    operator.pause_at(280)
    beat = operator.bed.beats.latest
    rate, pressure = f"{60_000 / beat.rri_ms:.0f}", f"{beat.sbp_mmhg:.0f}/{beat.dbp_mmhg:.0f}"
    flow = [f"{beat.co_l_min:.1f}", f"{beat.tpr_dyn_s_cm5:.0f}"]
    assert operator.values == [rate, pressure, *flow, f"{beat.sampen_rri:.2f}", f"{beat.risk:.2f}"]

    lanes = {scale.caption: scale.lane for scale in chart.trends.sheet.scales}
    assert list(lanes) == ["HR", "BP", "CO", "TPR", "SampEn", "Risk"]
    shown = chart.trends.beat_at(chart.trends.x_of(260))
    column = colours_at(chart.trends, shown["time_s"])
    inside, above = (column[round(lanes["BP"].y(mmhg))] for mmhg in (shown["dbp"] + 12, 152))
    assert inside.red() > above.red() + 30
    chart.span_buttons["1 min"].click()
    assert {scale.caption: scale.lane for scale in chart.trends.sheet.scales} == lanes
    assert replay(10).view.chart.is_clinical


def test_a_wild_value_is_drawn_at_the_edge_and_a_click_with_no_waves_freezes_nothing(replay, until):
    operator = replay(60)
    chart, beats = operator.view.chart, operator.bed.beats
    beats.append(replace(beats.latest, rri_ms=1e-300, sbp_mmhg=1e308, sv_ml=1e308, co_l_min=None, rejected=None))
    for _ in range(2):
        chart.toggle_layout()
        assert all(len(scale.figures) < 20 for scale in chart.trends.sheet.scales)
        chart.grab()
    chart.show_moment(30)
    until(lambda: not chart.review.is_frozen)
    assert not chart.strips.isVisible()


def test_limits_stand_beside_their_values_follow_a_change_and_open_their_form(replay, qtbot, until):
    operator = replay(60)
    rate, systolic = operator.view.chart.readouts[:2]
    assert (rate.figures.main.limit, rate.figures.beside.limit) == ("alarm <40 >150", "alarm >3 s")
    assert (systolic.figures.main.limit, systolic.figures.beside.limit) == ("alarm <70", "alarm <50")
    operator.bed.client.request(SetLimits(low_rate_bpm=32, low_systolic_mmhg=85))
    until(lambda: (rate.figures.main.limit, systolic.figures.main.limit) == ("alarm <32 >150", "alarm <85"))
    qtbot.mouseClick(rate, Qt.LeftButton)
    assert operator.dialog().windowTitle() == "Alarm limits"


def test_relative_stroke_volume_is_never_called_ml_even_on_a_beat_that_has_none(replay, tmp_path):
    def cells(second):  # none, relative, none, in ml, relative and none again
        return ",0" if second in (1, 2, 20, 60) else f"{70 + second % 3},{int(not 30 <= second < 40)}"

    rows = "".join(f"{second},{1000 + second % 5},{cells(second)}\n" for second in range(1, 61))
    (file := tmp_path / "sv.csv").write_text(f"time_s,rri_ms,sv_ml,sv_relative\n{rows}")
    operator = replay(2, file=file)
    bed, captions = operator.bed, {}
    for time_s in (2, 20, 35, 60):
        operator.pause_at(time_s)
        captions[time_s] = operator.view.chart.readouts[3].figures.main.caption
    assert captions == {2: "SV not measured", 20: "SV  relative", 35: "SV  ml", 60: "SV  relative"}

    def card(time_s):
        return {cells[0]: cells[1:] for _, cells in read_out(bed, time_s, bed.beats.near(time_s, 0.1))}

    assert [card(time_s)["SV"][0] for time_s in (10, 20, 35, 60)] == ["71 relative", "--", "72 ml", "--"]
    assert [card(time_s)["CO"][0] for time_s in (10, 35)] == ["4.3 relative", "4.3 l/min"]


def test_the_page_fits_a_small_screen_and_grows_with_a_large_one(replay, until):
    operator = replay(590)
    view, usual = operator.view, operator.view.banner.height()
    operator.window.resize(1024, 600)
    until(lambda: view.banner.height() < usual and view.controls.minimumSizeHint().width() <= view.width() <= 1024)
    operator.window.resize(1920, 1080)
    until(lambda: view.banner.height() > 1.3 * usual)
