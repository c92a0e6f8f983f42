import shutil

import numpy as np
import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.qt import Qt, QtCore, QtWidgets


def test_the_slider_seeks_to_a_click_and_going_back_repeats_the_straight_run(replay, qtbot, until):
    operator = replay(590)
    bed, slider = operator.bed, operator.view.replay_bar.slider
    straight, alarms = bed.beats["sampen_sbp"].copy(), bed.alarms.history
    qtbot.mouseClick(slider, Qt.LeftButton, pos=slider.rect().center())
    assert slider.value() == pytest.approx(slider.maximum() / 2, abs=2)
    operator.arrive(slider.value())
    assert bed.alarms.shown == []

    slider.setValue(590)
    operator.arrive(590)
    until(lambda: bed.alarms.history == alarms)
    np.testing.assert_array_equal(bed.beats["sampen_sbp"], straight)


def test_keys_and_the_menu_step_and_jump_to_markers_and_alarms(replay, until):
    operator = replay(100)
    bed, bar = operator.bed, operator.view.replay_bar
    until(lambda: "Tilt down" in [landmark.text for landmark in bed.outline])
    for key, time_s in (("Right", 110), ("PgDown", 150), ("Left", 140)):
        operator.press(key)
        operator.arrive(time_s)
    bar.jump_menu.aboutToShow.emit()
    operator.pick(bar.jump_menu, "alarm: Presyncope")
    until(lambda: "Presyncope" in operator.banner.headline and operator.banner.age == "0:00 ago")
    operator.pause_at(200)
    operator.press("PgUp")
    operator.arrive(150)
    operator.press("PgUp")  # from a marker, to the one before it
    operator.arrive(max(landmark.time_s for landmark in bed.outline if landmark.time_s < 149))


def test_it_plays_pauses_changes_speed_and_starts_again_at_the_end(replay, until):
    operator = replay(685)
    bed, bar = operator.bed, operator.view.replay_bar
    assert bar.position.text() == "PAUSED  11:25 / 11:30"
    bar.speed.setCurrentText("60×")
    bar.speed.activated.emit(bar.speed.currentIndex())
    operator.press("P")
    until(lambda: bar.play.text() == "Again" and bed.replay.speed == 60)
    operator.press("Space")
    until(lambda: bed.now_s < 600)
    operator.press("P")
    until(lambda: not bed.replay.playing)


def test_a_beat_can_be_corrected_excluded_and_restored(replay, simulated, tmp_path, until):
    shutil.copy(simulated, tmp_path)
    operator = replay(50, file=tmp_path / simulated.name)
    bed, trends = operator.bed, operator.view.chart.trends
    at = QtCore.QPoint(int(trends.x_of(10)), 20)
    beat = trends.beat_at(at.x())

    def edit(entry):
        operator.arrive(50)
        trends.customContextMenuRequested.emit(at)
        operator.pick(QtWidgets.QApplication.activePopupWidget(), entry)

    def systolic():
        return str((bed.beats.near(beat["time_s"], 0.001) or {}).get("sbp"))

    edit("Correct its sBP")
    field = operator.dialog().findChild(QtWidgets.QDoubleSpinBox)
    assert field.value() == pytest.approx(beat["sbp"], abs=0.06)
    field.setValue(99.5)
    operator.answer("OK")
    until(lambda: systolic() == "99.5")
    edit("Exclude the beat")
    until(lambda: systolic() == "nan")
    edit("Undo")
    until(lambda: systolic() == "99.5")
