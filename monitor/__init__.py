"""From beats to entropy and alarms, and from there to displays, recordings and other systems.

`analyze` takes a file to its two tables. A program that brings its own beats pushes events into a `Pipeline`.
See docs/python.md. Each name is imported when it is first used, so that importing this package takes no time.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.errors import InputError
    from drivers.events import Acknowledge, Beat, Fault, LimitChange, Marker, Tick
    from drivers.options import ReadOptions
    from monitor.alarms.manager import Alarm
    from monitor.batch.arrays import Analysis, analyze
    from monitor.judged import JudgedBeat
    from monitor.pipeline import Pipeline
    from monitor.settings import Settings

__all__ = [
    "Acknowledge",
    "Alarm",
    "Analysis",
    "Beat",
    "Fault",
    "InputError",
    "JudgedBeat",
    "LimitChange",
    "Marker",
    "Pipeline",
    "ReadOptions",
    "Settings",
    "Tick",
    "analyze",
]
# Where those names live, the quickest to import first.
_HOMES = (
    "drivers.errors",
    "drivers.options",
    "drivers.events",
    "monitor.settings",
    "monitor.pipeline",
    "monitor.batch.arrays",
)

DISCLAIMER = "Research software, not a certified medical device."


def version() -> str:
    """The version that is installed."""
    from importlib import metadata  # slow to import, and `--help` does not need it

    return metadata.version("presyncope-monitor")


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next(module for module in map(import_module, _HOMES) if hasattr(module, name))
        globals()[name] = found = getattr(home, name)  # so that a loop over beats looks it up only once
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
