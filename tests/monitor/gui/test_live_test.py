import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.clinic.schedules import find_schedule
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.wire.commands import EndTest
from monitor.wire.messages import MarkerMessage


def test_a_window_that_joins_late_has_the_history_and_says_live(live):
    assert "Time 18:" in live.view.header.time.text()
    assert live.view.header.identity.origin.text() == "LIVE"
    live.until(lambda: "recording to" in live.notice)
    assert not live.view.replay_bar.isVisible()


def test_one_key_sets_each_marker_for_every_subscriber(live, listen, until):
    for key in "UGSFD":
        live.press(key)
    held = QtGui.QKeyEvent(QtCore.QEvent.KeyPress, Qt.Key_F, Qt.NoModifier, "f", True)
    QtWidgets.QApplication.sendEvent(live.window, held)
    live.press("N")
    live.type(" <b>pale & sweating \n")
    until(lambda: live.notice == "Marked “Note: <b>pale & sweating”. Ctrl+Z undoes it.")

    other = listen(live.service.endpoint)
    other.until(lambda: len(other.of(MarkerMessage)) >= 6)
    meanings = [marker.meaning for marker in other.of(MarkerMessage)]
    assert meanings == ["tilt_up", "nitroglycerin", "symptoms", "syncope", "tilt_down", "note"]


def test_a_labs_protocol_counts_down_prompts_and_ends_with_a_faint(live, until, tmp_path):
    steps = (("supine", 1, "Tilt up to 70°"), ("tilt", 10, "Give the spray"))
    tables = "".join(f'[[step]]\nphase = "{p}"\nminutes = {m}\nthen = "{t}"\n' for p, m, t in steps)
    (tmp_path / "lab.toml").write_text(f'name = "Ours"\n{tables}', "utf-8")
    header = live.view.header
    header.choice.activated.emit(header.choice.count() - 1)
    live.name_path(tmp_path / "lab.toml")
    until(lambda: header.prompt.text() == "NOW: Tilt up to 70°" and header.phase_timer.text().startswith("Supine 1:"))
    live.press("U")
    until(
        lambda: header.prompt.text().startswith("Give the spray in") and header.phase_timer.text().startswith("Tilt 0:")
    )
    live.press("F")
    until(lambda: header.prompt.text().startswith("Syncope at 18:"))

    (tmp_path / "lab.toml").write_text('name = "Ours"')
    header.choice.load(tmp_path / "lab.toml")
    until(lambda: "lab.toml" in live.notice and "step" in live.notice)


def test_the_posture_keys_follow_a_protocol_without_a_table(live, until):
    live.view.paperwork.choose(find_schedule("active-stand"))
    live.view.redraw()
    live.press("U")
    until(lambda: live.view.header.prompt.text().startswith("Lie down in"))
    assert [marker.text for marker in live.bed.markers] == ["Stand"]


def test_new_patient_asks_and_then_clears_everything(live, device, until):
    live.press("U")
    live.press("Ctrl+N")
    live.answer("Cancel")
    until(lambda: live.bed.markers)
    assert len(live.bed.beats) == 91

    first_recording = live.bed.status.recording
    live.press("Ctrl+N")
    live.answer("New patient")
    until(lambda: not live.bed.beats and not live.bed.markers and live.bed.status.recording != first_recording)
    device.write("1091,1000,111,70\n")
    until(lambda: live.values[1] == "111" and live.view.header.time.text().startswith("Time 18:"))


@pytest.mark.parametrize(("answer", "stops"), [("Stop the test", True), ("Close only the window", False)])
def test_closing_the_window_asks_first(live, listen, answer, stops):
    assert not live.window.close()
    live.answer("Cancel")
    assert not live.window.close()
    live.answer(answer)
    assert not live.window.isVisible()
    if stops:
        live.service.thread.join()
    else:
        other = listen(live.service.endpoint)
        other.until(lambda: other.status)
    assert live.service.thread.is_alive() != stops


def test_the_screen_stays_awake_for_a_live_test_and_not_for_a_replay(live, replay, until):
    replayed = replay(10)
    until(lambda: live.window._awake._released)
    assert not replayed.window._awake._released
    live.bed.client.request(EndTest())
    until(lambda: live.banner.headline == "The test has ended" and not live.window._awake._released)


def test_after_a_long_silence_another_patient_gets_a_test_of_their_own(live, device, until):
    live.press("I")
    live.type("Ada\n")
    until(lambda: live.patient == "Ada")
    live.press("N")
    device.write("".join(f"{1300 + n},{1000 + n % 7},{100 + n % 5},{60 + n % 3}\n" for n in range(5)))
    until(lambda: live.view.same_patient.isVisible() and len(live.bed.beats) == 96)
    live.type("why")  # the question takes no key from a note
    assert live.dialog().text.text() == "why"
    live.view.same_patient.other.trigger()
    until(lambda: live.view.same_patient.isHidden() and len(live.bed.beats) == 5 and "No patient" in live.patient)
