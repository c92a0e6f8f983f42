"""Whatever is open, the alarm stays in sight, and acknowledging and marking stay one action away."""

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui import dialogs
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.widgets import HELD_KEY, HELD_KEY_NAME, KeyButton

FORMS = ("N", "I", "L", "Ctrl+T", "Ctrl+S")


def held(letter):
    return QtGui.QKeySequence(int(HELD_KEY) | ord(letter)).toString()


def button(operator, text):
    return next(found for found in operator.view.controls.findChildren(KeyButton) if text in found.text())


def on_screen(widget):
    return QtCore.QRect(widget.mapToGlobal(QtCore.QPoint()), widget.size())


def test_no_form_covers_the_banner_the_values_or_the_buttons_or_needs_scrolling(live):
    view = live.view
    for key in (*FORMS, "F1", "Ctrl+N"):
        live.press(key)
        dialog = live.dialog()
        view.refresh()
        QtWidgets.QApplication.processEvents()
        for kept in (view.banner, view.controls, *(readout for readout in view.chart.readouts if readout.isVisible())):
            assert not on_screen(view.stage).intersects(on_screen(kept)), key
        assert on_screen(view.stage).contains(on_screen(dialog)), key
        live.press("Esc")
        assert view.stage.dialog is None


def test_in_a_form_letters_are_typed_and_with_alt_or_a_click_they_mark(live, qtbot, until):
    for count, key in enumerate(FORMS, 1):
        live.press(key)
        box = QtWidgets.QApplication.focusWidget()
        live.type("fudge ma")
        live.press(held("G"))
        qtbot.mouseClick(button(live, "Symptoms"), Qt.LeftButton)
        until(lambda count=count: live.markers == ["Nitroglycerin", "Symptoms"] * count)
        assert box.hasFocus()
        assert (box.currentText() if isinstance(box, QtWidgets.QComboBox) else box.text()).startswith("fudge ma")
        live.press("Esc")


def test_a_letter_in_a_forms_list_chooses_from_the_list(live, until):
    live.press("I")
    live.type("\t\t\tf\n")
    until(lambda: live.bed.case.patient.sex == "female")
    assert live.markers == []


def test_in_menus_lists_and_questions_the_letter_alone_marks(live, until):
    view = live.view
    openers = (
        lambda: live.press("V"),
        lambda: view.controls.menu.popup(QtCore.QPoint(300, 300)),
        view.header.choice.showPopup,
        lambda: live.press("Ctrl+N"),
        live.window.close,
    )
    for count, open_it in enumerate(openers, 1):
        open_it()
        assert QtWidgets.QApplication.activePopupWidget() or view.stage.dialog
        live.press("F")
        until(lambda count=count: live.markers == ["Syncope"] * count)
        live.press("Esc")
    assert view.paperwork.schedule is None


def test_the_first_click_on_a_button_counts_while_a_menu_is_open(live, qtbot, until):
    live.press("V")
    menu = QtWidgets.QApplication.activePopupWidget()
    qtbot.mouseClick(menu, Qt.LeftButton, pos=menu.mapFromGlobal(on_screen(button(live, "Symptoms")).center()))
    until(lambda: live.markers == ["Symptoms"])
    live.press("Esc")


def test_an_alarm_is_acknowledged_in_mid_note_and_the_banner_says_how(replay, until):
    operator = replay(590)
    operator.press("N")
    operator.type("pale a")
    until(lambda: f"{HELD_KEY_NAME}+A acknowledges" in operator.banner.age)
    operator.press(held("A"))
    until(lambda: "acknowledged" in operator.banner.age and operator.window.speaker.sounding is None)
    operator.type("nd cold\n")
    until(lambda: "Note: pale and cold" in operator.markers)


def test_a_note_is_timed_when_it_is_opened(live, device, until):
    live.press("N")
    opened_s = live.bed.now_s
    device.write("".join(f"{1091 + n},{1000 + n % 7},{120 + n % 5},{70 + n % 3}\n" for n in range(30)))
    until(lambda: live.bed.now_s >= 1120)
    live.type("yawning\n")
    until(lambda: live.markers == ["Note: yawning"])
    assert live.bed.markers[0].time_s == pytest.approx(opened_s, abs=1)


def test_tab_goes_round_a_form_and_enter_still_saves_it(live, until):
    live.press("N")
    live.type("pale\t\t\t")
    until(lambda: live.dialog().text.hasFocus())
    live.type("\n")
    until(lambda: live.markers == ["Note: pale"])

    live.press("N")
    live.type("not meant\t\t\n")  # Enter on Cancel
    assert live.view.stage.dialog is None


def test_a_form_that_is_interrupted_comes_back_with_what_was_typed(live):
    live.press("I")
    live.type("Ada\t47")
    form = live.dialog()
    dialogs.choose(live.view, "Something else", "Now?", {})
    assert live.dialog() is not form
    live.press("Esc")
    live.type("11")
    assert live.dialog() is form
    assert (form.patient.name.text(), form.patient.id.text()) == ("Ada", "4711")
