"""The controls of a replay."""

from math import ceil, floor
from typing import Any

from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import KeyButton, Label, action, row
from monitor.wire.commands import Landmark, Play, Seek

_SPEEDS = (0.5, 1, 2, 5, 10, 30, 60)
_STEP_S = 10.0
_PAST_S = 0.001  # a jump lands just after its landmark, so that the landmark has happened
_GRACE_S = 2.0  # going back while playing must not return to the landmark just left
_HANDLE_PX = 16  # as in the style sheet
_LANDMARK_COLOURS = {"marker": theme.TEXT, "alarm": theme.ALARM_TEXT["high"], "edit": theme.DIM}


class Scrubber(QtWidgets.QSlider):
    """A slider in seconds that goes straight to a click. Markers stand above its groove, and alarms below."""

    def __init__(self) -> None:
        super().__init__(Qt.Horizontal)
        self.landmarks: list[Landmark] = []
        self.setTracking(False)  # a seek runs the test again, so only the release asks for one
        self.setMinimumHeight(24)

    def mousePressEvent(self, event: Any) -> None:
        """Bring the handle under the pointer, where a drag can take it on."""
        share = (event.x() - _HANDLE_PX / 2) / (self.width() - _HANDLE_PX)
        self.setSliderPosition(round(self.minimum() + share * (self.maximum() - self.minimum())))
        super().mousePressEvent(event)

    def paintEvent(self, event: Any) -> None:
        """The landmarks, and then the slider over them."""
        seconds = max(self.maximum() - self.minimum(), 1)
        with QtGui.QPainter(self) as painter:
            for landmark in self.landmarks:
                x = _HANDLE_PX / 2 + (landmark.time_s - self.minimum()) / seconds * (self.width() - _HANDLE_PX)
                top = self.height() / 2 + (4 if landmark.kind == "alarm" else -11)
                painter.fillRect(QtCore.QRectF(x - 1, top, 2, 7), QtGui.QColor(_LANDMARK_COLOURS[landmark.kind]))
        super().paintEvent(event)


class ReplayBar(QtWidgets.QWidget):
    """Hidden, and its keys with it, unless the bed is a replay."""

    sought = QtCore.pyqtSignal()

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self.play = action(self, "Pause", self._toggle, "P", "Space")
        action(self, "Back 10 s", lambda: self._seek(bed.now_s - _STEP_S), "Left")
        action(self, "Forward 10 s", lambda: self._seek(bed.now_s + _STEP_S), "Right")
        action(self, "Previous event", self._jump_back, "PgUp")
        action(self, "Next event", self._jump_forward, "PgDown")

        self.slider, self.position = Scrubber(), Label()
        self.slider.valueChanged.connect(self._seek)
        self.slider.sliderMoved.connect(self.refresh)
        self.speed = QtWidgets.QComboBox()
        for speed in _SPEEDS:
            self.speed.addItem(f"{speed:g}×", speed)
        self.speed.activated.connect(lambda: bed.send(Play(speed=self.speed.currentData())))
        self.jump_menu = QtWidgets.QMenu(self)
        self.jump_menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self.jump_menu.aboutToShow.connect(self._list_landmarks)
        jump = QtWidgets.QPushButton("Jump to…")
        jump.setMenu(self.jump_menu)

        widgets = (KeyButton(self.play), self.speed, self.slider, self.position, jump)
        for widget in widgets:
            widget.setFocusPolicy(Qt.NoFocus)
        self.setLayout(row(*widgets, stretch=self.slider))
        self.hide()

    def refresh(self) -> None:
        """Follow the replay, except while the operator holds the slider."""
        bed, slider = self._bed, self.slider
        self.setVisible(bed.replay is not None)
        if not (replay := bed.replay):
            return
        self.play.setText("Again" if self._ended else "Pause" if replay.playing else "Play")
        if not slider.isSliderDown() and not replay.seeking:
            slider.blockSignals(True)
            slider.setRange(floor(replay.start_s), ceil(replay.end_s))
            slider.setValue(floor(bed.now_s))
            slider.blockSignals(False)
        if slider.landmarks != bed.outline:
            slider.landmarks = bed.outline
            slider.update()
        if self.speed.currentData() != replay.speed:
            self._show_speed(replay.speed)
        position = f"{clock(slider.sliderPosition())} / {clock(replay.end_s)}"
        self.position.put(*((position, "") if replay.playing else (f"PAUSED  {position}", "strong")))

    def _show_speed(self, speed: float) -> None:
        speeds = [self.speed.itemData(index) for index in range(self.speed.count())]
        if speed not in speeds:  # one from the command line
            self.speed.addItem(f"{speed:g}×", speed)
        self.speed.setCurrentIndex([*speeds, speed].index(speed))

    @property
    def _ended(self) -> bool:
        return self._bed.status is not None and self._bed.status.state == "ended"

    def _toggle(self) -> None:
        if replay := self._bed.replay:
            self._bed.send(Play(playing=self._ended or not replay.playing))
            if self._ended:
                self._seek(replay.start_s)

    def _seek(self, time_s: float) -> None:
        self._bed.send(Seek(time_s))
        self.sought.emit()

    def _list_landmarks(self) -> None:
        self.jump_menu.clear()
        for landmark in self._bed.outline:
            text = f"{clock(landmark.time_s)}  {landmark.kind}: {' '.join(landmark.text.split())[:60]}"
            self.jump_menu.addAction(text.replace("&", "&&"), lambda at=landmark: self._seek(at.time_s + _PAST_S))
        if not self._bed.outline:
            self.jump_menu.addAction("No markers or alarms")

    def _jump_back(self) -> None:
        bed = self._bed
        grace_s = _GRACE_S * bed.replay.speed if bed.replay and bed.replay.playing else 2 * _PAST_S
        earlier = [landmark.time_s for landmark in bed.outline if landmark.time_s < bed.now_s - grace_s]
        self._seek(max(earlier, default=bed.start_s) + _PAST_S)

    def _jump_forward(self) -> None:
        if later := [landmark.time_s for landmark in self._bed.outline if landmark.time_s > self._bed.now_s]:
            self._seek(min(later) + _PAST_S)
