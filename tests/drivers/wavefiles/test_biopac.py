import shutil
import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from drivers.details import warnings_of
from drivers.events import Marker
from drivers.formats import read_file

CASES = Path(__file__).parents[1] / "files/cases"


@pytest.fixture
def control(tmp_path):
    return Path(shutil.copy(CASES / "biopac_control.acq", tmp_path))


def test_a_marker_before_the_first_sample_is_left_out_with_a_warning(control):
    dataset = read_file(CASES / "biopac_negative_marker.acq")
    assert (dataset.markers, dataset.span_s) == ([Marker(8, "Tilt up")], (0, 20))
    assert "the others may be too early" in warnings_of(dataset)[0]
    assert not warnings_of(read_file(control))


def test_no_interval_spans_the_join_of_two_segments(control, found_in):
    whole = found_in(control)
    control.write_bytes(b"apnd".join(control.read_bytes().rsplit(b"flag", 1)))
    joined = found_in(control)
    assert joined.time_s == pytest.approx(whole.time_s, abs=0.001)
    assert np.isnan(joined.rri_ms[1:]).nonzero()[0].tolist() == [np.searchsorted(whole.time_s, 8) - 1]


def test_the_date_of_the_first_segment_is_the_clock(control):
    assert read_file(control).clock_zero is None
    data, start = bytearray(control.read_bytes().replace(b"flag", b"apnd", 1)), datetime(2021, 3, 4, 9, 30)
    struct.pack_into(">Q", data, data.index(b"apnd") + 4, round(1000 * start.timestamp()))
    control.write_bytes(data)
    assert read_file(control).clock_zero == start


def test_a_damaged_file_gives_beats_or_a_clear_error(control, survives_damage):
    survives_damage(control, 25, 3200)
