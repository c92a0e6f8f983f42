"""The alarm banner."""

import time
from dataclasses import dataclass, replace

from monitor.alarms.catalogue import Priority
from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.painting import RIGHT, box, em, text_width, write
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import HELD_KEY_NAME

_FLASH_HZ: dict[Priority, float] = {"high": 2.0, "medium": 0.6, "low": 0.0}  # as patient monitors flash
_LIT_SHARE = 0.6
NOT_JUDGING = "No early warning"
_STILL_ON = "The limit and pause alarms are on."


def is_lit(episode: Episode, at_s: float) -> bool:
    """Whether an alarm's colour fills its banner just now. Once acknowledged, it keeps only an outline."""
    return not episode.acknowledged and at_s * _FLASH_HZ[episode.priority] % 1 < _LIT_SHARE


@dataclass(frozen=True)
class Message:
    """All that the banner shows. It is drawn again only when this changes."""

    headline: str = ""
    reason: str = ""
    age: str = ""
    priority: Priority | None = None
    lit: bool = False
    others: tuple[Episode, ...] = ()
    audio_pause: str = ""  # the countdown
    caveat: str = ""  # beside an alarm: that the early warning cannot judge, and why
    aside: str = ""  # follows the reason where there is room
    is_caution: bool = False  # with no alarm: the headline must not be taken for "all is well"


def message_for(bed: BedState, *, typing: bool = False) -> Message:
    """The most urgent alarm, or else the state of the bed. While the operator is `typing`, it names the key."""
    paused_s = bed.alarms.audio_paused_s
    audio_pause = clock(paused_s) if paused_s else ""
    if not (alarms := bed.alarms.shown):
        return replace(_when_quiet(bed), audio_pause=audio_pause)
    first, *others = alarms
    notes = [f"{clock(bed.alarms.age_s(first, bed.now_s))} ago"]
    notes += ["ended"] if first.ended else []
    notes += ["acknowledged"] if first.acknowledged else []
    notes += ["reminder"] if first.is_reminder and not first.ended else []
    notes += [f"{HELD_KEY_NAME}+A acknowledges"] if typing and not first.acknowledged else []
    return Message(
        headline=f"{first.marks} {first.priority.upper()}  {first.title}",
        reason=first.text,
        age=" · ".join(notes),
        priority=first.priority,
        lit=is_lit(first, time.monotonic()),
        others=tuple(others),
        audio_pause=audio_pause,
        caveat=f"{NOT_JUDGING}: {bed.not_judging}" if bed.not_judging else "",
    )


def _when_quiet(bed: BedState) -> Message:
    """It says "No alarm" only when every alarm is able to sound."""
    if (status := bed.status) is None:
        return Message("Connecting", bed.client.endpoint)
    if bed.replay and bed.replay.seeking:
        return Message("Seeking")
    if status.state == "stopped":
        return Message("The service has stopped")
    if status.test_ended:
        return Message("The test has ended", "" if bed.replay else "The next beat starts a new test.")
    if status.state == "ended":
        return Message("End of the recording")
    if status.state == "waiting":
        return Message("Waiting for beats", status.source)
    why = bed.not_judging
    if status.state == "warming_up":
        reason = f"{NOT_JUDGING}: {why}." if why else "Entropy needs more beats."
        return Message(f"Warming up · {status.warm_up:.0%}", reason, aside=_STILL_ON, is_caution=bool(why))
    if why:
        return Message(NOT_JUDGING, f"{why[0].upper()}{why[1:]}.", aside=_STILL_ON, is_caution=True)
    return Message("No alarm")


class Banner(QtWidgets.QWidget):
    """The most urgent alarm with its age and reason, the others as tags, and the audio pause.

    A `brief` one, for a tile, is lower, has no aside, and leaves the caveat to its owner.
    """

    def __init__(self, bed: BedState, *, brief: bool = False) -> None:
        super().__init__()
        self.message = Message()
        self._bed = bed
        self._brief = brief
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

    def sizeHint(self) -> QtCore.QSize:
        """Any width, and a height that grows with the font."""
        return QtCore.QSize(0, round((3.6 if self._brief else 5.0) * em(self)))

    def refresh(self, *, typing: bool = False) -> None:
        """Called in every frame, for the flashing."""
        if (message := message_for(self._bed, typing=typing)) != self.message:
            self.message = message
            self.setAccessibleName(f"{message.headline} {message.reason} {message.caveat}".strip())
            self.update()

    def paintEvent(self, _: object) -> None:
        """Two lines, measured in fifths of the height."""
        message, area, unit = self.message, QtCore.QRectF(self.rect()), self.height() / 5
        fill, outline, ink = theme.PANEL, None, theme.DIM
        if message.priority and message.lit:
            fill, ink = theme.ALARM_FILL[message.priority], theme.ALARM_INK[message.priority]
        elif message.priority:
            outline, ink = theme.ALARM_FILL[message.priority], theme.ALARM_TEXT[message.priority]
        elif message.is_caution:
            outline, ink = theme.DIM, theme.TEXT
        with QtGui.QPainter(self) as painter:
            if message.audio_pause:
                area.setRight(self._paint_audio_pause(painter, area, unit) - unit / 2)
            box(painter, area, fill, outline)
            has_two_lines = message.reason or message.caveat
            upper = area.adjusted(unit, 0.2 * unit, -unit / 2, -1.8 * unit if has_two_lines else -0.2 * unit)
            lower = area.adjusted(unit, 3.1 * unit, -unit / 2, -0.3 * unit)
            if message.caveat and not self._brief:
                lower.setRight(self._paint_caveat(painter, lower, unit) - unit)
            reason = message.reason if self._brief else f"{message.reason} {message.aside}"
            write(painter, lower, reason, ink, 1.15 * unit)
            write(painter, upper, message.headline, ink, 2.3 * unit, bold=True)
            upper.setLeft(upper.left() + text_width(message.headline, 2.3 * unit, bold=True) + unit)
            write(painter, upper, message.age, ink, 1.4 * unit)
            upper.setLeft(upper.left() + text_width(message.age, 1.4 * unit) + unit)
            self._paint_others(painter, upper, unit, ink)

    def _paint_caveat(self, painter: QtGui.QPainter, line: QtCore.QRectF, unit: float) -> float:
        """At the right of the line, of which it leaves the alarm's reason a third at least. Returns its left edge."""
        size = 1.05 * unit
        width = min(text_width(self.message.caveat, size, bold=True) + unit, line.width() * 2 / 3)
        tag = line.adjusted(line.width() - width, 0, 0, 0)
        box(painter, tag, theme.BACKGROUND)
        write(painter, tag.adjusted(unit / 2, 0, 0, 0), self.message.caveat, theme.TEXT, size, bold=True)
        return tag.left()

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
