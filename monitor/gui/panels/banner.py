"""The alarm banner."""

import time
from dataclasses import dataclass

from monitor.alarms.catalogue import Priority
from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.painting import RIGHT, box, em, text_width, write
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState

_FLASH_HZ: dict[Priority, float] = {"high": 2.0, "medium": 0.6, "low": 0.0}  # as patient monitors flash
_LIT_SHARE = 0.6


def is_lit(episode: Episode, at_s: float) -> bool:
    """Whether an alarm's colour fills its banner just now. Once acknowledged, it keeps only an outline."""
    return not episode.acknowledged and at_s * _FLASH_HZ[episode.priority] % 1 < _LIT_SHARE


@dataclass(frozen=True)
class Message:
    headline: str = ""
    reason: str = ""
    age: str = ""
    priority: Priority | None = None
    lit: bool = False
    others: tuple[Episode, ...] = ()
    audio_pause: str = ""  # the countdown


def message_for(bed: BedState) -> Message:
    paused_s = bed.alarms.audio_paused_s
    audio_pause = clock(paused_s) if paused_s else ""
    if not (alarms := bed.alarms.shown):
        return Message(*_when_quiet(bed), audio_pause=audio_pause)
    first, *others = alarms
    notes = [f"{clock(bed.alarms.age_s(first, bed.now_s))} ago"]
    notes += ["ended"] if first.ended else []
    notes += ["acknowledged"] if first.acknowledged else []
    return Message(
        headline=f"{first.marks} {first.priority.upper()}  {first.title}",
        reason=first.text,
        age=" · ".join(notes),
        priority=first.priority,
        lit=is_lit(first, time.monotonic()),
        others=tuple(others),
        audio_pause=audio_pause,
    )


def _when_quiet(bed: BedState) -> tuple[str, str]:
    if bed.status is None:
        return "Connecting", bed.client.endpoint
    if bed.replay and bed.replay.seeking:
        return "Seeking", ""
    match bed.status.state:
        case "waiting":
            return "Waiting for beats", bed.status.source
        case "warming_up":
            return f"Warming up · {bed.status.warm_up:.0%}", "The limit and pause alarms are already on."
        case "monitoring":
            return "No alarm", ""
        case "ended":
            return "End of the recording", ""
        case _:
            return "The service has stopped", ""


class Banner(QtWidgets.QWidget):
    """The most urgent alarm with its age and reason, the others as tags, and the audio pause."""

    def __init__(self, bed: BedState, height_em: float = 5.0) -> None:
        super().__init__()
        self.message = Message()
        self._bed = bed
        self._height_em = height_em
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(0, round(self._height_em * em(self)))

    def refresh(self) -> None:
        if (message := message_for(self._bed)) != self.message:
            self.message = message
            self.setAccessibleName(f"{message.headline} {message.reason}")
            self.update()

    def paintEvent(self, _: object) -> None:
        message, area, unit = self.message, QtCore.QRectF(self.rect()), self.height() / 5
        fill, outline, ink = theme.PANEL, None, theme.DIM
        if message.priority and message.lit:
            fill, ink = theme.ALARM_FILL[message.priority], theme.ALARM_INK[message.priority]
        elif message.priority:
            outline, ink = theme.ALARM_FILL[message.priority], theme.ALARM_TEXT[message.priority]
        with QtGui.QPainter(self) as painter:
            if message.audio_pause:
                area.setRight(self._paint_audio_pause(painter, area, unit) - unit / 2)
            box(painter, area, fill, outline)
            upper = area.adjusted(unit, 0.2 * unit, -unit / 2, -1.8 * unit if message.reason else -0.2 * unit)
            lower = area.adjusted(unit, 3.1 * unit, -unit / 2, -0.3 * unit)
            write(painter, lower, message.reason, ink, 1.15 * unit)
            write(painter, upper, message.headline, ink, 2.3 * unit, bold=True)
            upper.setLeft(upper.left() + text_width(message.headline, 2.3 * unit, bold=True) + unit)
            write(painter, upper, message.age, ink, 1.4 * unit)
            upper.setLeft(upper.left() + text_width(message.age, 1.4 * unit) + unit)
            self._paint_others(painter, upper, unit, ink)

    def _paint_audio_pause(self, painter: QtGui.QPainter, banner: QtCore.QRectF, unit: float) -> float:
        """Returns its left edge."""
        area = banner.adjusted(banner.width() - 10.5 * unit, 0, 0, 0)
        box(painter, area, theme.TEXT)
        caption, countdown = area.adjusted(0, 0, 0, -3 * unit), area.adjusted(0, 1.5 * unit, 0, 0)
        write(painter, caption, "AUDIO PAUSED", "black", 1.1 * unit, Qt.AlignCenter, bold=True)
        write(painter, countdown, self.message.audio_pause, "black", 2.6 * unit, Qt.AlignCenter, bold=True)
        return area.left()

    def _paint_others(self, painter: QtGui.QPainter, area: QtCore.QRectF, unit: float, ink: str) -> None:
        """As many as fit, and a count of the rest."""
        others, size = list(self.message.others), 1.15 * unit
        widths = [text_width(other.marked_title, size, bold=True) + 1.5 * unit for other in others]
        count_width = 0.0
        while others and sum(widths) + count_width > area.width():
            others.pop()
            widths.pop()
            count_width = 3 * unit
        if count_width:
            write(painter, area, f"+{len(self.message.others) - len(others)}", ink, 1.4 * unit, RIGHT, bold=True)
        left = area.right() - count_width - sum(widths)
        for other, width in zip(others, widths, strict=True):
            tag = QtCore.QRectF(left, area.center().y() - unit, width - 0.3 * unit, 2 * unit)
            box(painter, tag, theme.BACKGROUND, theme.ALARM_TEXT[other.priority])
            write(painter, tag, other.marked_title, theme.ALARM_TEXT[other.priority], size, Qt.AlignCenter, bold=True)
            left += width
