import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.qt import Qt


def test_each_bed_has_a_tile_and_an_alarm_on_any_is_seen_and_heard(serve, open_window, qtbot, until):
    calm = serve(demo="negative", speed=1, bed="calm")
    fainted = serve(demo="cardioinhibitory", speed=1e6, hold=True, bed="fainted")
    operator = open_window(calm.endpoint, fainted.endpoint)
    window, tiles = operator.window, operator.window.overview.tiles
    until(lambda: tiles[1].banner.message.priority == "high" and tiles[0].readouts[0].figures.main.value.isdigit())
    assert [tile.identity.name.text() for tile in tiles] == ["calm", "fainted"]

    qtbot.mouseClick(tiles[0], Qt.LeftButton)
    assert window.pages.currentWidget() is window.views[0]
    operator.press("A")  # for the bed on show alone
    operator.press("S")
    until(lambda: "Symptoms" in operator.notice and window.beds[1].status.state == "ended")
    assert window.other_beds.tags[0][0].startswith("fainted: !!!")
    assert window.speaker.sounding == "high"

    for key in ("Esc", "2", "A"):
        operator.press(key)
    until(lambda: window.speaker.sounding is None)
    assert "Symptoms" not in [marker.text for marker in window.beds[1].markers]
