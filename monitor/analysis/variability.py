"""Heart-rate variability of RR intervals in milliseconds. What cannot be measured is NaN."""

from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from monitor.entropy.sample import as_series, varies

_NN50_MS = 50 + 1e-6  # a step of just 50 ms must not count for a rounding error in its last digit
_DFA_BOXES = np.arange(4, 17)
_RESAMPLED_HZ = 4.0
_LF_HZ, _HF_HZ = (0.04, 0.15), (0.15, 0.4)
_SHORTEST_SPECTRUM_S = 120  # the Task Force's least for LF power


def time_domain(rri_ms: ArrayLike) -> dict[str, float]:
    """Mean RR, SDNN, RMSSD and pNN50 (ESC and NASPE Task Force, 1996), and the Poincaré plot's SD1 and SD2.

    SDNN is the SD of the intervals. RMSSD is the root mean square of their successive differences, and pNN50 the
    percentage of those differences over 50 ms. SD1 and SD2 are the SDs of the points (RR, next RR) across and along
    the line of identity. SDs divide by N − 1.

    >>> measures = time_domain([800, 860, 820, 790, 850])
    >>> measures["mean_rr_ms"], round(measures["rmssd_ms"], 1), measures["pnn50_percent"]
    (824.0, 49.2, 50.0)
    """
    names = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms")
    rri = as_series(rri_ms)
    if len(rri) < 3 or not np.isfinite(rri).all():
        return dict.fromkeys(names, nan)
    steps, sums = np.diff(rri), rri[1:] + rri[:-1]
    values = [rri.mean(), rri.std(ddof=1), sqrt(np.mean(steps**2)), 100 * np.mean(abs(steps) > _NN50_MS)]
    values += [steps.std(ddof=1) / sqrt(2), sums.std(ddof=1) / sqrt(2)]
    return dict(zip(names, map(float, values), strict=True))


def dfa_alpha1(rri_ms: ArrayLike) -> float:
    """The short-term exponent of detrended fluctuation analysis, after Peng et al. (1995).

    The running sum of the centred intervals is cut into boxes of 4 to 16 beats that do not overlap, and each loses
    its straight line. α1 is the slope of the root mean square of what is left against the box size, both in
    logarithms: a little over 0.5 for white noise, and 1.5 for a random walk. It needs 64 intervals.

    >>> round(dfa_alpha1([800 + int(digit) for digit in str(3**1000)]), 1)
    0.6
    """
    rri, sizes = as_series(rri_ms), _DFA_BOXES
    if not varies(rri, 4 * sizes[-1]):
        return nan
    profile, fluctuations = np.cumsum(rri - rri.mean()), []
    for size in sizes:
        boxes = profile[: len(profile) // size * size].reshape(-1, size).T
        fluctuations.append(sqrt(np.polyfit(np.arange(size), boxes, 1, full=True)[1].sum() / boxes.size))
    return float(np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]) if min(fluctuations) > 0 else nan


def spectral_powers(rri_ms: ArrayLike) -> dict[str, float]:
    """Power in the Task Force's (1996) bands, LF 0.04 to 0.15 Hz and HF 0.15 to 0.4 Hz, and HF's highest peak.

    A cubic spline through the intervals is sampled at 4 Hz. Welch's method takes Hann windows of 64 s, which
    overlap by half and each lose their straight line. It needs two minutes of intervals.

    >>> breathing = 1000 + 20 * np.sin(2 * np.pi * 0.2 * np.arange(300))  # a variance of 200 ms²
    >>> [round(spectral_powers(breathing)[name], digits) for name, digits in [("hf_ms2", -1), ("hf_peak_hz", 2)]]
    [200.0, 0.2]
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import find_peaks, welch

    rri = as_series(rri_ms)
    if not varies(rri, 4) or rri.min() <= 0 or rri[1:].sum() < 1000 * _SHORTEST_SPECTRUM_S:
        return dict.fromkeys(("lf_ms2", "hf_ms2", "hf_peak_hz"), nan)
    time_s = np.cumsum(rri) / 1000
    even = CubicSpline(time_s, rri)(np.arange(time_s[0], time_s[-1], 1 / _RESAMPLED_HZ))
    hz, density = welch(even, _RESAMPLED_HZ, nperseg=256, nfft=2048, detrend="linear")
    lf, hf = ((low <= hz) & (hz < high) for low, high in (_LF_HZ, _HF_HZ))
    peaks = [peak for peak in find_peaks(density)[0] if hf[peak]]  # not the band's edge, which is LF's flank
    return {
        "lf_ms2": float(density[lf].sum() * hz[1]),
        "hf_ms2": float(density[hf].sum() * hz[1]),
        "hf_peak_hz": float(hz[peaks[density[peaks].argmax()]]) if peaks else nan,
    }
