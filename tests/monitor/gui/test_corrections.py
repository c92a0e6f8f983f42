"""Undoing, moving and rewording markers in the window."""

import shutil

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.events import Marker
from monitor.clinic.schedules import find_schedule
from monitor.inputs.loading import load


def test_an_early_faint_is_undone_and_put_back_and_the_prompts_follow(live, until):
    live.view.paperwork.choose(find_schedule("italian"))
    live.press("U")
    live.press("F")
    until(lambda: live.markers == ["Tilt up", "Syncope"] and live.prompt.startswith("Syncope at"))
    faint = live.bed.markers[-1]
    live.press("Ctrl+Z")
    until(lambda: live.markers == ["Tilt up"] and live.prompt.startswith("Give nitroglycerin"))
    assert live.notice.startswith("Undone: “Syncope” at 18:")
    live.press("Ctrl+Y")
    until(lambda: live.bed.markers[-1:] == [faint] and live.prompt.startswith("Syncope at"))


def test_a_marker_is_moved_reworded_and_undone_from_the_history(live, until):
    live.press("S")
    until(lambda: live.markers)
    live.click_history("Symptoms", "Change…")
    live.type("99:00\n")
    assert "between 16:40 and 18:" in live.dialog().problem.text()
    live.type("17:10\tTilt up\n")
    until(lambda: live.bed.markers == [Marker(1030, "Tilt up")])
    until(lambda: live.view.header.phase_timer.text().startswith("Tilt 1:"))
    live.click_history("Tilt up", "Undo")
    until(lambda: live.bed.has_all_markers and not live.markers)
    live.press("Ctrl+Z")
    until(lambda: live.notice.startswith("Not undone"))


def test_a_correction_in_a_replay_is_saved_beside_the_file(replay, simulated, tmp_path, until):
    file = shutil.copy(simulated, tmp_path / simulated.name)
    operator = replay(310, file=file)
    operator.click_history("Tilt up", "Change…")
    operator.type("2:00\n")
    until(lambda: Marker(120, "Tilt up") in operator.bed.markers)
    saved = [event for event in load(file).events() if isinstance(event, Marker) and event.text == "Tilt up"]
    assert saved == [Marker(120, "Tilt up")]


def test_an_alarm_goes_on_sounding_without_a_break_through_a_correction(replay, until):
    operator = replay(590)
    speaker, heard = operator.window.speaker, set()
    operator.press("S")
    until(lambda: "Symptoms" in operator.markers and speaker.sounding == "high")
    session = operator.bed.status.session
    operator.press("Ctrl+Z")

    def corrected():
        heard.add(speaker.sounding)
        status = operator.bed.status
        return status.session != session and not status.replay.seeking and len(operator.bed.beats) == status.beats

    until(corrected)
    assert heard == {"high"}
