"""One bed, laid out in full and as a tile."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.actions import Actions
from monitor.gui.banner import Banner
from monitor.gui.bed import BedState
from monitor.gui.conduct import Pacer, Timers
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.readout import Readout
from monitor.gui.replay_bar import ReplayBar
from monitor.gui.strips import Strips
from monitor.gui.theme import Label, button, row
from monitor.gui.trends import Trends
from monitor.protocols import TiltProtocol
from monitor.service.local import LocalService
from monitor.wire.commands import AcknowledgeAlarm, Mark, PauseAudio
from monitor.wording import clock, figure

_MARKER_KEYS = {"Tilt up": "U", "Tilt down": "D", "Nitroglycerin": "G", "Symptoms": "S", "Syncope": "F"}
_OTHER_MARKERS = ("Supine", "Stand", "Walk", "Recovery")
_NOTICE_S = 8.0
_REDRAW_S = 0.2


def shown_signals(bed: BedState) -> list[str]:
    """Mean pressure takes the systolic's row where it is the only pressure."""
    channels = bed.status.channels if bed.status else {}
    only_mean = channels.get("sbp") == "absent" and channels.get("map") != "absent"
    return ["rri", "map" if only_mean else "sbp", "dbp", "sv"]


class _Heading(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.origin, self._name = Label(), Label(style="font-size: 16px;", elastic=True)
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.origin)
        layout.addWidget(self._name, 1)

    def refresh(self, bed: BedState) -> None:
        if status := bed.status:
            style = f"background: {theme.ORIGIN[status.origin]}; font-size: 18px; font-weight: bold; padding: 3px 12px;"
            self.origin.put(status.origin.upper(), style)
            failing = any(alarm.alarm == "recording_failed" for alarm in status.alarms)
            recording = " · recording" * bool(status.recording and not failing)
            self._name.put(f"{status.bed} · {status.source}{recording}")


class BedView(QtWidgets.QWidget):
    def __init__(self, bed: BedState, service: LocalService | None, protocol: TiltProtocol | None) -> None:
        super().__init__()
        self.bed = bed
        self.heading, self.banner, self.pacer = _Heading(), Banner(), Pacer()
        self.timers, self.replay_bar = Timers(bed, protocol), ReplayBar(bed)
        self.trends = Trends(bed, self._read_pointer)
        self.strips = Strips(bed)
        self.readouts = [Readout(key) for key in (*shown_signals(bed), "risk")]
        self.audio = Label(style="font-size: 16px; font-weight: bold;")
        self._actions = Actions(self, bed, service)
        self._drawn = (-1, 0.0)
        self.trends.setContextMenuPolicy(Qt.CustomContextMenu)
        self.trends.customContextMenuRequested.connect(self._offer_edits)

        values = QtWidgets.QVBoxLayout()
        values.setSpacing(0)
        for readout in self.readouts:
            values.addWidget(readout, 1)
        middle = QtWidgets.QHBoxLayout()
        middle.addWidget(self.trends, 4)
        middle.addLayout(values, 1)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(row(self.heading, self.audio, self.timers, stretch=self.heading))
        layout.addWidget(self.banner)
        layout.addWidget(self.pacer)
        layout.addWidget(self.strips)
        layout.addLayout(middle, 1)
        layout.addWidget(self.replay_bar)
        layout.addWidget(row(*self._buttons()))

    @property
    def notice(self) -> str:
        text, since = self.bed.notice
        if self.trends.end_s is not None:
            return f"LOOKING BACK: W returns to the present.   {text}"
        return text if time.monotonic() - since < _NOTICE_S else ""

    def refresh(self) -> None:
        bed, now = self.bed, time.monotonic()
        self.banner.refresh(bed)
        if self.pacer.isVisible():
            self.pacer.refresh()
        if self._drawn[0] == bed.revision or now - self._drawn[1] < _REDRAW_S:
            return
        self._drawn = (bed.revision, now)
        self.trends.keys = shown_signals(bed)
        for readout, key in zip(self.readouts, [*self.trends.keys, "risk"], strict=True):
            readout.key = key
            readout.refresh(bed)
        paused_s = bed.status.audio_paused_s if bed.status and bed.linked else 0
        self.audio.put(f"AUDIO PAUSED {clock(paused_s)}" if paused_s else "")
        self.heading.refresh(bed)
        self.timers.refresh()
        self.replay_bar.refresh()
        self.trends.update()
        self.strips.setVisible(bool(bed.waves))
        self.strips.update()

    def _buttons(self) -> list[QtWidgets.QPushButton]:
        send, actions = self.bed.client.send, self._actions
        more, menu = button("More", None, self.setFocus), QtWidgets.QMenu(self)
        entries: list[tuple[str, str, Callable[[], Any]]] = [
            ("Breathing pacer", "B", lambda: self.pacer.setVisible(not self.pacer.isVisible())),
            *((f"Mark: {text}", "", partial(send, Mark(text))) for text in _OTHER_MARKERS),
            ("Save a picture…", "Ctrl+S", actions.save_picture),
            ("Export the tables…", "Ctrl+E", partial(actions.export, "analyze")),
            ("Write the report…", "Ctrl+R", partial(actions.export, "report")),
            ("New patient…", "Ctrl+N", actions.new_patient),
        ]
        for text, key, act in entries:
            action = QtWidgets.QAction(text, self)
            action.setShortcut(key)
            action.triggered.connect(lambda _, act=act: act())
            menu.addAction(action)
            self.addAction(action)
        more.setMenu(menu)
        return [
            button("Acknowledge", "A", self._acknowledge),
            button("Pause audio", "M", self._toggle_audio),
            *(button(text, key, partial(send, Mark(text))) for text, key in _MARKER_KEYS.items()),
            button("Note", "N", actions.note),
            button("History", "H", actions.history),
            button("Whole test", "W", self._toggle_span),
            more,
        ]

    def _acknowledge(self) -> None:
        self.bed.acknowledge_own()
        self.bed.client.send(AcknowledgeAlarm())

    def _toggle_audio(self) -> None:
        self.bed.client.send(PauseAudio(not (self.bed.status and self.bed.status.audio_paused_s)))

    def _toggle_span(self) -> None:
        self.trends.show_span(None if (self.trends.span_s, self.trends.end_s) == (300.0, None) else 300.0)

    def _read_pointer(self) -> None:
        bed = self.bed
        if self.trends.pointer_s is not None and bed.count:
            index = bed.nearest(self.trends.pointer_s)
            values = (
                f"{signal.label} {figure(bed.column(signal.column)[index])} "
                f"(SampEn {figure(bed.column(f'sampen_{key}')[index], 2)})"
                for key, signal in SIGNALS.items()
            )
            risk = f"risk {figure(bed.column('risk')[index], 2)}"
            bed.tell("  ".join([clock(bed.column("time_s")[index]), *values, risk]))

    def _offer_edits(self, at: QtCore.QPoint) -> None:
        if self.trends.pointer_s is not None and self.bed.count and self.bed.status and self.bed.status.replay:
            self._actions.edit_beat(self.trends.pointer_s, self.trends.mapToGlobal(at))


class Tile(QtWidgets.QWidget):
    def __init__(self, bed: BedState, on_click: Callable[[], None]) -> None:
        super().__init__()
        self._bed, self._on_click = bed, on_click
        self._heading, self.banner = _Heading(), Banner()
        self._readouts = [Readout(key) for key in ("rri", "sbp", "risk")]
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(self._heading)
        layout.addWidget(self.banner)
        layout.addWidget(row(*self._readouts), 1)
        self.setMaximumHeight(320)
        self.setCursor(Qt.PointingHandCursor)

    def refresh(self) -> None:
        self._heading.refresh(self._bed)
        self.banner.refresh(self._bed)
        self._readouts[1].key = shown_signals(self._bed)[1]
        for readout in self._readouts:
            readout.refresh(self._bed)

    def mousePressEvent(self, _: Any) -> None:
        self._on_click()
