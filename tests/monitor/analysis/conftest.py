import numpy as np
import pytest

from drivers.events import Beat, Marker
from drivers.files import BeatDataset
from monitor.analysis.course import Course


@pytest.fixture
def course_of():
    """A test from rows of (seconds, rate, systolic), joined by straight lines, and markers by their times."""

    def build(corners, markers, faint_s=None, **fixed):
        times_s, rates, pressures = np.array(corners, dtype=float).T
        noise, time_s = np.random.default_rng(0), 0.0
        events = [Marker(at_s, text) for at_s, text in markers.items()]
        while time_s < times_s[-1]:
            rri_ms = 60_000 / np.interp(time_s, times_s, rates) + noise.normal(0, 5)
            time_s += rri_ms / 1000
            sbp = np.interp(time_s, times_s, pressures) + noise.normal(0, 1)
            events.append(Beat(time_s, **{"rri_ms": rri_ms, "sbp_mmhg": sbp, "dbp_mmhg": 0.4 * sbp} | fixed))
        return Course.of(BeatDataset("", sorted(events, key=lambda event: event.time_s)), faint_s=faint_s)

    return build
