"""The countdown, the pacer and the result of a manoeuvre."""

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.manoeuvres import MANOEUVRES
from monitor.clinic.schedules import find_schedule
from monitor.gui.panels.coach import breath, cue_for
from monitor.gui.state.manoeuvres import Attempt
from monitor.wire.commands import Mark


def test_the_pacer_has_a_key_and_paces_fifteen_breaths_a_minute(replay):
    operator = replay(10)
    operator.press("B")
    assert operator.view.coach.isVisible()
    assert operator.view.coach.cue.title == "15 a minute"
    assert [breath(at_s, 15)[0] for at_s in range(60)] == (["Breathe in"] * 2 + ["Breathe out"] * 2) * 15
    assert (breath(0, 15)[1], breath(2, 15)[1]) == (0, 1)


def test_deep_breathing_is_paced_at_six_a_minute():
    attempt = Attempt(MANOEUVRES["deep_breathing"], 100, None)
    assert [cue_for(attempt, 100 + at_s).text for at_s in range(60)] == (["Breathe in"] * 5 + ["Breathe out"] * 5) * 6


def test_a_strain_is_counted_down_and_then_the_wait_for_its_result():
    cues = [cue_for(Attempt(MANOEUVRES["valsalva"], 100, None), now_s) for now_s in (100, 114.5, 115, 144)]
    assert [cue.countdown for cue in cues] == ["0:15", "0:01", "Result in 0:30", "Result in 0:01"]
    assert cues[0].text == "Blow at 40 mmHg"


def test_nobody_is_told_to_go_on_with_a_manoeuvre_after_a_faint(live, until):
    live.bed.send(Mark("Valsalva"))
    until(lambda: live.view.coach.isVisible())
    live.press("F")
    until(lambda: live.view.coach.isHidden())


def test_the_planned_manoeuvre_starts_with_two_keys_and_its_result_shows_at_once(live, device, until):
    coach = live.view.coach
    live.view.paperwork.choose(find_schedule("carotid-massage"))
    live.view.redraw()
    live.press("V")
    live.type("\n")
    until(lambda: coach.cue and coach.cue.text == "Massage the right side")
    assert live.prompt.startswith("Massage the left side in")

    time_s = live.bed.markers[0].time_s // 1
    for number in range(34):
        rri_ms = 2600 if number == 5 else 1000 + number % 7
        time_s += rri_ms / 1000
        device.write(f"{time_s:.3f},{rri_ms},{120 + number % 5},{70 + number % 3}\n")
    until(lambda: coach.cue and not coach.cue.countdown)
    assert coach.cue.text.startswith("Carotid massage right: ")
    assert "2.6 s" in coach.cue.text
    live.click_history(coach.cue.text, "Undo")
    until(lambda: coach.isHidden())
