"""The terminal display: a live table on a screen, lines in a log, or JSON for a pipe."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import timedelta

import msgspec
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from drivers.signals import SIGNALS
from monitor import DISCLAIMER
from monitor.alarms.catalogue import ALARMS
from monitor.cli.output import printable
from monitor.clinic.wording import clock, figure
from monitor.gui.state.beats import is_rejected
from monitor.gui.state.bed import STALE_S
from monitor.wire.access import Credentials
from monitor.wire.client import Answer, Client, News
from monitor.wire.messages import (
    AlarmInfo,
    AlarmMessage,
    BeatMessage,
    Link,
    MarkerMessage,
    Reset,
    StatusMessage,
)

_STYLES = {"high": "bold white on red", "medium": "bold black on yellow", "low": "black on cyan"}


@dataclass
class _View:
    client: Client
    beat: BeatMessage | None = None
    sv_relative: bool = False  # as the latest beat with a stroke volume said
    notices: list[str] = field(default_factory=list)  # those last printed
    linked: bool = True
    ended: bool = False
    announced: set[str] = field(default_factory=set)


def watch(
    endpoints: Sequence[str],
    credentials: Credentials | None = None,
    *,
    as_json: bool = False,
    until_end: bool = False,
) -> None:
    """Runs until Ctrl-C or, with `until_end`, until every service has ended."""
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        views = [_View(stack.enter_context(Client(endpoint, credentials=credentials))) for endpoint in endpoints]
        on_screen = sys.stdout.isatty() and not as_json
        if on_screen:
            console = Console(highlight=False, markup=False, emoji=False)
            stack.enter_context(Live(get_renderable=lambda: _screen(views), console=console, refresh_per_second=4))
        elif not as_json:
            print(DISCLAIMER, flush=True)
        for view, news in _follow(views, until_end):
            if as_json:
                sys.stdout.buffer.write(msgspec.json.encode(news) + b"\n")
                sys.stdout.buffer.flush()
            elif not (on_screen and isinstance(news, BeatMessage)) and (line := _line(view, news)):
                print(printable(line), flush=True)
            if on_screen and _has_new_alarm(view):
                console.bell()


def _follow(views: list[_View], until_end: bool) -> Iterator[tuple[_View, News]]:
    while not (until_end and all(view.ended for view in views)):
        for view in views:
            for news in view.client.poll(0.05 / len(views)):
                match news:
                    case BeatMessage():
                        view.beat = news
                        view.sv_relative = view.sv_relative if news.sv_ml is None else news.sv_relative
                    case Reset():
                        view.beat = None
                    case Link():
                        view.linked = news.up
                    case StatusMessage():
                        caught_up = (view.beat.seq if view.beat else 0) >= news.last["beat"]
                        view.ended = news.state == "stopped" or (news.state == "ended" and caught_up)
                yield view, news


def _has_new_alarm(view: _View) -> bool:
    """Judged by the status, since an alarm message may be history that was fetched."""
    alarms = view.client.status.alarms if view.client.status else []
    standing = {alarm.alarm for alarm in alarms if not alarm.acknowledged} | (set() if view.linked else {"link_lost"})
    new, view.announced = standing - view.announced, standing
    return bool(new)


def _line(view: _View, news: News) -> str | None:
    match news:
        case Link():
            return f"{news.endpoint}: {'connected' if news.up else 'HIGH ' + ALARMS['link_lost'].title}"
        case Answer():
            return f"{view.client.endpoint}: some messages were missed and could not be fetched"
        case BeatMessage():
            values = (
                f"{signal.label} {_value(news, key)} (SampEn {figure(getattr(news, f'sampen_{key}'), 2)})"
                for key, signal in SIGNALS.items()
                if getattr(news, signal.column) is not None
            )
            body = "  ".join([*values, f"risk {figure(news.risk, 2)}"])
        case AlarmMessage():
            body = f"ALARM {news.alarm} {news.state}: {_alarm(news)}"
        case MarkerMessage():
            body = f"marker: {news.text}"
        case StatusMessage(state="stopped"):
            body = "the service has stopped"
        case StatusMessage() if (said := notices(news)) != view.notices:
            view.notices, fresh = said, [notice for notice in said if notice not in view.notices]
            if not fresh and said:
                return None
            body = "; ".join(fresh) or "the early warning is judging"
        case _:
            return None
    return f"{news.bed} [{news.origin}] {clock(news.time_s)}  {body}"


def _screen(views: list[_View]) -> RenderableType:
    return Group(*map(_bed, views), Text(DISCLAIMER, "dim"))


def _bed(view: _View) -> RenderableType:
    status, beat = view.client.status, view.beat
    if not view.linked:
        return Text(f" HIGH {ALARMS['link_lost'].title}: {view.client.endpoint} ", _STYLES["high"])
    if status is None:
        return Text(f"Connecting to {view.client.endpoint}")
    if beat and status.time_s - beat.time_s > STALE_S:
        beat = None
    state = status.state.replace("_", " ")
    heading = f"{status.bed}  {status.origin.upper()}  {status.source}  {_moment(status)}  {state}"
    table = Table("Signal", "Value", "SampEn", "Baseline", "State")
    for key, signal in SIGNALS.items():
        if status.channels.get(key, "absent") != "absent":
            unit = "(relative)" if key == "sv" and view.sv_relative else signal.unit
            table.add_row(
                Text(signal.label, signal.colour),
                f"{_value(beat, key):>5} {unit}",
                figure(getattr(beat, f"sampen_{key}", None), 2),
                figure(getattr(beat, f"baseline_{key}", None), 2),
                status.channels[key].replace("_", " "),
            )
    risk = f"Risk {figure(beat.risk if beat else None, 2)}, alarm at {status.risk_threshold:.2f}"
    alarms = [Text(f" {printable(_alarm(alarm))} ", _STYLES[alarm.priority]) for alarm in status.alarms]
    if not alarms and not status.not_judging:
        alarms = [Text("No alarm")]
    said = [Text(printable(notice), "bold") for notice in notices(status)]
    return Group(Text(printable(heading), "bold"), table, Text(risk), *alarms, *said)


def notices(status: StatusMessage) -> list[str]:
    """What a status says besides its alarms that whoever is watching should know."""
    return [
        *([f"Not judging: {status.not_judging}"] if status.not_judging else []),
        *(["Beats have returned after a long silence: is this the same patient?"] if status.asks_same_patient else []),
        *(f"Warning: {warning}" for warning in status.warnings),
    ]


def _moment(status: StatusMessage) -> str:
    time_of_day = status.clock_zero and status.clock_zero + timedelta(seconds=status.time_s)
    return clock(status.time_s) + (f" ({time_of_day:%H:%M:%S})" if time_of_day else "")


def _value(beat: BeatMessage | None, key: str) -> str:
    value = figure(getattr(beat, SIGNALS[key].column, None))
    return f"{value}?" if beat and is_rejected(beat, key) else value


def _alarm(alarm: AlarmInfo | AlarmMessage) -> str:
    ended = " (ended)" if alarm.state == "latched" else ""
    acknowledged = " (acknowledged)" if alarm.acknowledged else ""
    return f"{alarm.priority.upper()} {alarm.title}{ended}{acknowledged}: {alarm.text}"
