"""Heart-rate variability of RR intervals in milliseconds. What cannot be measured is NaN."""

from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from monitor.entropy.sample import as_series, varies

_RESAMPLED_HZ = 4.0
_LF_HZ, _HF_HZ = (0.04, 0.15), (0.15, 0.4)
_SHORTEST_SPECTRUM_S = 120


def time_domain(rri_ms: ArrayLike) -> dict[str, float]:
    """Mean RR, SDNN, RMSSD, pNN50, and the Poincaré plot's SD1 and SD2. SDs divide by N − 1."""
    names = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms")
    rri = as_series(rri_ms)
    if len(rri) < 3 or not np.isfinite(rri).all():
        return dict.fromkeys(names, nan)
    steps, sums = np.diff(rri), rri[1:] + rri[:-1]
    values = [rri.mean(), rri.std(ddof=1), sqrt(np.mean(steps**2)), 100 * np.mean(abs(steps) > 50)]
    values += [steps.std(ddof=1) / sqrt(2), sums.std(ddof=1) / sqrt(2)]
    return dict(zip(names, map(float, values), strict=True))


def dfa_alpha1(rri_ms: ArrayLike) -> float:
    """The short-term exponent of detrended fluctuation analysis (Peng et al., 1995): boxes of 4 to 16, no overlap."""
    rri, sizes = as_series(rri_ms), np.arange(4, 17)
    if not varies(rri, 4 * sizes[-1]):
        return nan
    profile, fluctuations = np.cumsum(rri - rri.mean()), []
    for size in sizes:
        boxes = profile[: len(profile) // size * size].reshape(-1, size).T
        fluctuations.append(sqrt(np.polyfit(np.arange(size), boxes, 1, full=True)[1].sum() / boxes.size))
    return float(np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]) if min(fluctuations) > 0 else nan


def spectral_powers(rri_ms: ArrayLike) -> dict[str, float]:
    """LF and HF power and the HF peak, by Welch's method (64 s segments) on a cubic spline at 4 Hz."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import welch

    rri = as_series(rri_ms)
    if not varies(rri, 4) or rri.min() <= 0 or rri[1:].sum() < 1000 * _SHORTEST_SPECTRUM_S:
        return dict.fromkeys(("lf_ms2", "hf_ms2", "hf_peak_hz"), nan)
    time_s = np.cumsum(rri) / 1000
    even = CubicSpline(time_s, rri)(np.arange(time_s[0], time_s[-1], 1 / _RESAMPLED_HZ))
    hz, density = welch(even, _RESAMPLED_HZ, nperseg=256, nfft=2048, detrend="linear")
    lf, hf = ((low <= hz) & (hz < high) for low, high in (_LF_HZ, _HF_HZ))
    return {
        "lf_ms2": float(density[lf].sum() * hz[1]),
        "hf_ms2": float(density[hf].sum() * hz[1]),
        "hf_peak_hz": float(hz[hf][density[hf].argmax()]),
    }
