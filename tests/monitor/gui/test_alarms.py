import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.clinic.schedules import find_schedule
from monitor.gui.panels.banner import is_lit
from monitor.gui.qt import QtCore
from monitor.gui.state.alarms import Episode


def test_an_alarm_is_shown_and_heard_until_one_key_pauses_and_another_acknowledges_it(replay, until):
    operator = replay(590)
    speaker = operator.window.speaker
    until(lambda: speaker.sounding == "high")
    assert operator.banner.headline == "!!! HIGH  Presyncope"
    assert operator.banner.reason == operator.bed.status.alarms[0].text
    assert operator.banner.age.endswith("ago")
    assert "Falling complexity" in [other.title for other in operator.banner.others]
    assert operator.view.chart.readouts[-1].figures.alarm == "high"

    operator.press("M")
    until(lambda: operator.banner.audio_pause.startswith("1:") and speaker.sounding is None)
    operator.press("M")
    until(lambda: not operator.banner.audio_pause and speaker.sounding == "high")
    operator.press("A")
    until(lambda: "acknowledged" in operator.banner.age and speaker.sounding is None)
    assert not operator.banner.lit


def test_nitroglycerin_is_not_prompted_while_the_patient_is_collapsing(replay):
    operator = replay(300)
    operator.view.paperwork.choose(find_schedule("fast-italian"))
    operator.pause_at(310)
    assert operator.prompt.startswith("Give nitroglycerin")
    operator.pause_at(590)
    assert operator.prompt == "Look at the patient first"


def test_the_history_lists_alarms_and_markers_and_shows_the_one_clicked(replay):
    operator = replay(680)
    history, chart = operator.view.history, operator.view.chart
    operator.press("H")
    rows = [[history.item(row, column).text() for column in range(1, 6)] for row in range(history.rowCount())]
    assert history.isVisible()
    assert "!!! Presyncope" in [row[1] for row in rows]
    assert [row[4] for row in rows if row[1] == "Marker"] == ["Tilt down", "Syncope", "Tilt up", "Supine"]

    history.cellClicked.emit([row[4] for row in rows].index("Tilt up"), 0)
    assert not history.isVisible()
    assert chart.trends.range_s == pytest.approx((0, 300), abs=1)
    assert "LOOKING BACK" in chart.caveat.text()


def test_a_lost_link_is_an_alarm_that_blanks_the_values_and_can_be_silenced(replay, until):
    operator = replay(590)
    assert "--" not in operator.values
    operator.service.stop()
    until(lambda: "No link" in operator.banner.headline and set(operator.values) == {"--"})
    assert operator.window.speaker.sounding == "high"
    assert operator.view.header.identity.origin.text() == "OFFLINE"
    assert "NOT CURRENT" in operator.view.chart.caveat.text()
    operator.press("A")
    until(lambda: operator.window.speaker.sounding is None)


def test_an_exception_in_a_slot_or_in_drawing_shows_as_a_fault(replay, until, monkeypatch):
    operator = replay(10)
    QtCore.QTimer.singleShot(0, lambda: 1 / 0)
    until(lambda: "Display fault" in operator.banner.headline and "ZeroDivisionError" in operator.banner.reason)
    operator.press("A")
    until(lambda: "Display fault" not in operator.banner.headline)

    with monkeypatch.context() as broken:
        broken.setattr(operator.view.chart.trends, "refresh", lambda _rows: {}["beat"])
        until(lambda: "KeyError" in operator.banner.reason and "OUT OF DATE" in operator.view.chart.caveat.text())
        assert operator.window.speaker.sounding == "high"
    operator.press("A")


def test_sound_that_is_unavailable_shows_on_screen(replay, until, monkeypatch):
    window = replay(10).window
    for works in (False, True):
        monkeypatch.setattr("monitor.gui.sound.SoundCard.works", works)
        until(lambda works=works: window.no_sound.isVisible() != works)
    monkeypatch.undo()


@pytest.mark.parametrize(
    ("priority", "slowest_hz", "fastest_hz"), [("high", 1.4, 2.8), ("medium", 0.4, 0.8), ("low", 0, 0)]
)
def test_each_priority_flashes_at_its_conventional_rate(priority, slowest_hz, fastest_hz):
    lit = [is_lit(Episode("any", priority, "", "", 0), step / 20) for step in range(200)]
    flashes = sum(lit[step] and not lit[step - 1] for step in range(1, 200))
    assert any(lit)
    assert slowest_hz <= flashes / 10 <= fastest_hz


def test_an_acknowledged_alarm_that_goes_on_is_heard_again_as_a_reminder(live, device, until):
    def low_pressure(seconds):
        device.write("".join(f"{n},{1000 + n % 7},{55 + n % 5},{35 + n % 3}\n" for n in seconds))
        until(lambda: live.bed.beats.latest.time_s >= seconds[-1] and live.bed.status.beats == len(live.bed.beats))

    low_pressure(range(1091, 1121))
    until(lambda: live.window.speaker.sounding == "high")
    live.press("A")
    until(lambda: live.window.speaker.sounding is None)
    low_pressure(range(1121, 1191))
    until(lambda: live.window.speaker.sounding == "high" and "reminder" in live.banner.age)
