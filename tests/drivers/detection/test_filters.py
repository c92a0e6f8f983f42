import pytest
from scipy.signal import butter

from drivers.detection.filters import high_pass, low_pass


@pytest.mark.parametrize(("cutoff_hz", "rate_hz"), [(1.5, 50), (9, 360), (22, 2000)])
@pytest.mark.parametrize(("design", "kind"), [(low_pass, "lowpass"), (high_pass, "highpass")])
def test_the_filters_are_scipys(design, kind, cutoff_hz, rate_hz):
    numerator, denominator = butter(2, cutoff_hz, kind, fs=rate_hz)
    assert design(cutoff_hz, rate_hz) == pytest.approx([*numerator, *denominator[1:]], rel=1e-9)
