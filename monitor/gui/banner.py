"""The alarm banner."""

import time

from monitor.gui import theme
from monitor.gui.bed import BedState
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.theme import Label
from monitor.wording import clock

_FLASH_HZ = {"high": 2.0, "medium": 0.6, "low": 0.0}
_MARKS = {"high": "!!! HIGH", "medium": "!! MEDIUM", "low": "! LOW"}
_QUIET = {"waiting": "Waiting for beats", "monitoring": "No alarm", "ended": "End of the recording"}


class Banner(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.reason = Label(elastic=True), Label(elastic=True)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addWidget(self.reason)
        self.setFixedHeight(76)

    def refresh(self, bed: BedState) -> None:
        background, colour = theme.PANEL, theme.DIM
        if alarms := bed.alarms():
            first = alarms[0]
            notes = " · ended" * first.ended + " · acknowledged" * first.acknowledged
            headline = f"{_MARKS[first.priority]}  {first.title} · {clock(first.age_s)} ago{notes}"
            others = ", ".join(alarm.title for alarm in alarms[1:])
            headline += f"   + {others}" * bool(others)
            reason = self.reason.fontMetrics().elidedText(first.text, Qt.ElideRight, self.width() - 50)
            background, colour = theme.PRIORITY[first.priority], "white" if first.priority == "high" else "black"
            if first.acknowledged or time.monotonic() * _FLASH_HZ[first.priority] % 1 > 0.6:
                background, colour = theme.PANEL, "#ff6b6b" if first.priority == "high" else background
        elif bed.status is None:
            headline, reason = "Connecting", bed.client.endpoint
        elif bed.status.state == "warming_up":
            headline, reason = f"Warming up · {bed.status.warm_up:.0%}", "Limit and pause alarms are already on."
        else:
            headline, reason = _QUIET.get(bed.status.state, "The service has stopped"), ""
        style = f"background: {background}; color: {colour}; padding: 0 14px;"
        self.headline.put(headline, style + "font-size: 28px; font-weight: bold;")
        self.reason.put(reason, style + "font-size: 17px;")
