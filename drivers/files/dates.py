"""The date and time at which a file begins. An unreadable or ambiguous one is None, and never an error."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
_YEARS = range(1971, 2200)  # any other is a clock that was never set
_YEAR_FIRST = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[ T_](\d\d)[:.](\d\d)[:.](\d\d(?:[.,]\d+)?) ?(Z|[-+]00:?00)?", re.IGNORECASE
)
# With dots, or with VU-AMS's slash before the time, the day comes first. With slashes it could be the month.
_DAY_FIRST = re.compile(r"(\d\d)[.-](\d\d)[.-](\d{4}|\d\d)(?:(?<=\.\d{4}),? |/)(\d\d):(\d\d):(\d\d(?:[.,]\d+)?)")


def from_unix(seconds: float) -> datetime | None:
    """In this computer's time zone."""
    with suppress(ValueError, OverflowError, OSError):
        return _if_set(datetime.fromtimestamp(seconds))
    return None


def from_spreadsheet(days: float) -> datetime | None:
    """From a day number with a fraction."""
    with suppress(ValueError, OverflowError):
        return _if_set(SPREADSHEET_DAY_ZERO + timedelta(milliseconds=round(days * 86_400_000)))
    return None


def from_text(text: str) -> datetime | None:
    """The first date with a time in a text, as it is written; only universal time is turned into local time."""
    if found := _YEAR_FIRST.search(text):
        year, month, day, hour, minute, second, universal = found.groups()
    elif found := _DAY_FIRST.search(text):
        (day, month, year, hour, minute, second), universal = found.groups(), None
        year = year if len(year) == len("2020") else f"20{year}"
    else:
        return None
    with suppress(ValueError, OverflowError):
        moment = datetime(int(year), int(month), int(day), int(hour), int(minute))
        moment += timedelta(seconds=float(second.replace(",", ".")))
        return from_unix((moment - datetime(1970, 1, 1)).total_seconds()) if universal else _if_set(moment)
    return None


def _if_set(moment: datetime) -> datetime | None:
    return moment if moment.year in _YEARS else None
