"""The controls of a replay."""

from monitor.gui.bed import BedState
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.theme import Label, button
from monitor.wire.commands import Landmark, Play, Seek
from monitor.wording import clock

_SPEEDS = (0.5, 1, 2, 5, 10, 30, 60)


class ReplayBar(QtWidgets.QWidget):
    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self._outline: list[Landmark] = []
        self.slider = QtWidgets.QSlider(Qt.Horizontal)
        self.slider.setTracking(False)
        self.slider.setPageStep(60)
        self.slider.valueChanged.connect(self._seek)
        self.speed, self.jump = QtWidgets.QComboBox(), QtWidgets.QComboBox()
        self.speed.addItems([f"{speed:g}×" for speed in _SPEEDS])
        self.speed.activated.connect(self._set_speed)
        self.jump.setFixedWidth(230)
        self.jump.addItem("Jump to…")
        self.jump.activated.connect(self._jump)
        self._position = Label()
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (button("Play/pause", "P", self._toggle), self.speed, self.slider, self._position, self.jump):
            widget.setFocusPolicy(Qt.NoFocus)
            layout.addWidget(widget)

    def refresh(self) -> None:
        replay = self._bed.status.replay if self._bed.status else None
        self.setVisible(replay is not None)
        if replay is None:
            return
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setRange(int(replay.start_s), int(replay.end_s) + 1)
            self.slider.setValue(int(self._bed.now_s))
            self.slider.blockSignals(False)
        self.speed.setCurrentIndex(_SPEEDS.index(replay.speed) if replay.speed in _SPEEDS else -1)
        pace = "seeking" if replay.seeking else f"{replay.speed:g}×" if replay.playing else "PAUSED"
        self._position.put(f"{clock(self.slider.sliderPosition())} / {clock(replay.end_s)}  {pace}")
        if self._outline != self._bed.outline:
            self._outline = self._bed.outline
            self.jump.clear()
            self.jump.addItems(["Jump to…", *(f"{clock(p.time_s)} {p.kind}: {p.text}" for p in self._outline)])

    def _seek(self, time_s: float) -> None:
        self._bed.client.send(Seek(time_s))

    def _set_speed(self, index: int) -> None:
        self._bed.client.send(Play(speed=_SPEEDS[index]))

    def _toggle(self) -> None:
        if self._bed.status and (replay := self._bed.status.replay):
            self._bed.client.send(Play(playing=not replay.playing))

    def _jump(self, index: int) -> None:
        if index:
            self._seek(self._outline[index - 1].time_s + 0.001)
        self.jump.setCurrentIndex(0)
