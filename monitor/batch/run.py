"""A whole dataset through the pipeline, at full speed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from drivers.source import Dataset
from monitor.alarms.manager import Alarm
from monitor.inputs.loading import settings_for
from monitor.pipeline import Output, Pipeline
from monitor.settings import Settings


def outputs(dataset: Dataset, settings: Settings | None = None) -> Iterator[Output]:
    """All that a new pipeline gives out for a dataset. A recording runs with its own settings under the user's."""
    pipeline = Pipeline(settings_for(dataset, settings))
    for event in dataset.events():
        yield from pipeline.push(event)


def episodes(changes: Iterable[Alarm]) -> list[Alarm]:
    """Each alarm's last state with the reason that raised it, in the order of their starts."""
    latest: dict[tuple[str, float], Alarm] = {}
    for alarm in changes:
        key = alarm.name, alarm.start_s
        latest[key] = replace(alarm, text=latest.get(key, alarm).text)
    return sorted(latest.values(), key=lambda alarm: alarm.start_s)
