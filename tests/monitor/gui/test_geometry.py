import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.gui.plots.geometry import break_at_gaps, round_limits, spread, thin, widen_lone_points


def pieces(y):
    """The lowest and highest value of each stretch between gaps."""
    stretches = np.split(y, np.flatnonzero(np.isnan(y)))
    return [(np.nanmin(stretch), np.nanmax(stretch)) for stretch in stretches if np.isfinite(stretch).any()]


@given(st.lists(st.floats(0, 9) | st.just(np.nan), min_size=1, max_size=200), st.integers(1, 50))
def test_thinning_keeps_every_gap_and_the_extremes_between_gaps(values, step):
    x, y = thin(np.arange(len(values), dtype=float), np.array(values), step)
    assert pieces(y) == pieces(np.array(values))
    assert (np.diff(x) >= 0).all()


def test_thinning_leaves_two_points_a_step():
    assert len(thin(np.arange(9000.0), np.sin(np.arange(9000.0)), 30)[0]) == 600


def test_a_beat_between_two_silences_is_drawn_but_joined_to_neither_side():
    time_s, values = break_at_gaps(np.array([0.0, 1, 10, 20, 21]), np.array([1.0, 2, 9, 3, 4]), 3)
    np.testing.assert_array_equal(widen_lone_points(time_s, values, 0.5)[1], [1, 2, np.nan, 9, 9, np.nan, 3, 4])


def test_a_scale_has_round_limits_and_does_not_magnify_a_flat_line():
    assert round_limits(np.array([83, np.nan, 141]), 10, 3) == (80, 150)
    assert round_limits(np.array([120.0]), 10, 4) == (100, 140)


def test_crowded_labels_step_aside_and_the_latest_is_never_left_out():
    assert spread([100, 110, 500], [50] * 3, room=520, farthest=100) == [100, 150, 470]
    assert spread([490] * 6, [50] * 6, room=500, farthest=100) == [None, None, None, 350, 400, 450]
