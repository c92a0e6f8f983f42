import pytest

from benchmarks.reports import contradictions, figures_of, sentences_of
from monitor.analysis.course import Course


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("051", "slowest beat 15/min"),  # an asystole of one beat, in a patient who is slow at rest
        ("011", "slowest beat 33/min"),  # slowest only as the table came down
        ("141", "systolic down to 55 mmHg at 3:51"),  # the cuff loses the pulse as the heart stops
        ("035", "no pause"),
        ("004", "A dip took systolic from 107 to 70 mmHg at 29:21, and the rate from 94 to 48/min"),
    ],
)
def test_a_real_report_agrees_with_its_plot(shared, number, expected):
    course = Course.from_file(shared / f"recordings/tilt/ncsu/ncsu_{number}.csv.gz")
    figures = figures_of(course)
    assert expected in sentences_of(figures)
    assert list(contradictions(figures, course)) == []

    figures["extremes"]["lowest_rate_bpm"] = {"value": 47.0, "time_s": 45.0}
    assert "lowest_rate_bpm is from the rest before the tilt" in contradictions(figures, course)
