"""Beats of a resting patient for a test to disturb, and what the pipeline makes of them."""

from math import nan

import numpy as np

from drivers.events import Beat
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes
from monitor.judged import JudgedBeat
from monitor.pipeline import Pipeline

WARNINGS = {"presyncope", "falling_complexity"}
COUNT = 900


def steady(seed=0):
    """RR, systolic and diastolic of a resting patient, with breathing and 0.1 Hz waves."""
    rng, n = np.random.default_rng(seed), np.arange(COUNT)
    waves = np.sin(n * 1.3) + np.sin(n * 0.5)
    return [level + size * (waves + rng.normal(size=COUNT)) for level, size in ((800, 15), (120, 2), (75, 1.5))]


def beats(rri, sbp=None, dbp=None):
    columns = [np.cumsum(rri) / 1000, rri, *(np.full(len(rri), nan) if x is None else x for x in (sbp, dbp))]
    return [Beat(*row) for row in np.column_stack(columns).tolist()]


def ramp(start, length):
    return np.clip((np.arange(COUNT) - start) / length, 0, 1)


class Run:
    def __init__(self, events, settings=None):
        self.pipeline = Pipeline(settings)
        outputs = [output for event in events for output in self.pipeline.push(event)]
        self.readings = [output for output in outputs if isinstance(output, JudgedBeat)]
        self.alarms = episodes(output for output in outputs if isinstance(output, Alarm))
        self.names = {alarm.name for alarm in self.alarms}

    def first(self, name):
        return next(alarm for alarm in self.alarms if alarm.name == name)

    def rejected(self, key):
        return {i: reading.rejected[key] for i, reading in enumerate(self.readings) if key in reading.rejected}


def collapse(recovers=False):
    """From beat 600, pressure and rate fall for 40 beats. They stay down, or come back from beat 700."""
    rri, sbp, dbp = steady()
    fall = ramp(600, 40) - recovers * ramp(700, 20)
    return beats(rri + 400 * fall, sbp - 65 * fall, dbp - 42 * fall)
