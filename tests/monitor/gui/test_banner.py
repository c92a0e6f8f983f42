"""What the banner and the tiles say when the monitor cannot do all of its job."""

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.panels.banner import message_for
from monitor.wire.commands import Play, Seek


def test_it_never_says_no_alarm_while_the_risk_is_not_judged(replay):
    operator = replay(0)
    said = {}
    for time_s in (5, 140, 152, 160, 300):  # the table goes up at 150 s
        operator.pause_at(time_s)
        said[time_s] = message = message_for(operator.bed)
        why_not = operator.bed.status.not_judging
        assert (message.headline == "No alarm") == (operator.bed.beats.latest.risk is not None) == (why_not is None)
        assert why_not is None or why_not[1:] in message.reason
    assert said[5].headline != said[300].headline == "No alarm"


def test_beside_an_alarm_the_banner_and_the_tile_still_say_that_there_is_no_early_warning(
    serve, open_window, tmp_path, until
):
    beats = "".join(f"{n},{1000 + n % 7},{55 + n % 5}\n" for n in range(30))
    (file := tmp_path / "low.csv").write_text(f"time_s,rri_ms,sbp_mmhg\n{beats}")
    operator = open_window(serve(file=file, hold=True).endpoint, serve(demo="negative").endpoint)
    operator.bed.send(Play(playing=False))
    operator.bed.send(Seek(20))
    tile = operator.window.overview.tiles[0]
    until(lambda: "Low pressure" in tile.banner.message.headline and tile.note.isVisible())
    assert tile.note.text() == f"No early warning: {operator.bed.status.not_judging}"
    operator.press("1")
    until(lambda: operator.banner.caveat == tile.note.text())


def test_a_readers_warning_shows_until_it_is_dismissed(replay, tmp_path):
    beats = "".join(f"{n},{1000 + n % 7},{120 + n % 5},{90 + n % 5}\n" for n in range(60))
    (file := tmp_path / "beats.csv").write_text(f"time_s,rri_ms,sbp_mmhg,Other [mmHg]\n{beats}")
    operator = replay(10, file=file)
    warnings = operator.view.warnings
    assert warnings.isVisible()
    assert "Other" in warnings.text.text()
    warnings.dismiss.trigger()
    operator.pause_at(5)
    assert warnings.isHidden()
