"""Numbers and times as every display writes them."""

from datetime import datetime


def figure(value: float | None, decimals: int = 0) -> str:
    """A number, or dashes for one that is missing."""
    return "--" if value is None or value != value else f"{value:.{decimals}f}"


def clock(time_s: float) -> str:
    """A time on the source's own axis, as minutes and seconds: "13:44"."""
    minutes, seconds = divmod(abs(int(time_s)), 60)
    return f"{'-' if time_s <= -1 else ''}{minutes}:{seconds:02}"


def time_of_day(moment: datetime | None) -> str:
    """Such as "09:41:07", or nothing where the source has no clock."""
    return f"{moment:%H:%M:%S}" if moment else ""


def between(one_s: float, other_s: float) -> str:
    """How far apart `clock` shows two times, written so that it cannot be taken for a time itself: "2 min 5 s"."""
    minutes, rest = divmod(abs(int(other_s) - int(one_s)), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * (rest > 0 or not minutes))
