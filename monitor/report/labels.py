"""How signals, measures and their values read on paper."""

from math import isnan

from drivers.signals import SIGNALS
from monitor.clinic.wording import figure

SIGNAL_LABELS = {key: signal.label for key, signal in SIGNALS.items()} | {"hr": "Rate", "co": "CO", "tpr": "TPR"}
UNITS = {key: signal.unit for key, signal in SIGNALS.items()} | {"hr": "/min", "co": "l/min", "tpr": "dyn·s/cm⁵"}
# Darker than the display's, for white paper. Red and yellow stay with the alarms.
COLOURS = {"rri": "#15703a", "hr": "#15703a", "sbp": "#a3216b", "dbp": "#5b3fb0", "map": "#b45f2a", "sv": "#1d5fa8"}
SERIES_COLOURS = (  # for groups and phases; the first seven are Okabe and Ito's, for colour-blind readers
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#7f7f7f",
    "#882255",
    "#999933",
    "#332288",
    "#44aa99",
)

MEASURES = {  # label, decimals
    "mean": ("Mean", 1),
    "sd": ("SD", 1),
    "apen": ("ApEn", 2),
    "sampen": ("SampEn", 2),
    "max": ("Maximum", 0),
    "max_beat": ("Beat of the maximum", 0),
    "min": ("Minimum", 0),
    "min_beat": ("Beat of the minimum", 0),
    "beats_between": ("Beats between the two", 0),
    "sliding_max": ("Sliding SampEn, maximum", 2),
    "sliding_min": ("Sliding SampEn, minimum", 2),
    "sliding_beats_between": ("Beats between those two", 0),
    "mean_rr_ms": ("Mean RR, ms", 0),
    "sdnn_ms": ("SDNN, ms", 1),
    "rmssd_ms": ("RMSSD, ms", 1),
    "pnn50_percent": ("pNN50, %", 1),
    "sd1_ms": ("SD1, ms", 1),
    "sd2_ms": ("SD2, ms", 1),
    "dfa_alpha1": ("DFA α1", 2),
    "permen": ("PermEn", 2),
    "lf_ms2": ("LF power, ms²", 0),
    "hf_ms2": ("HF power, ms²", 0),
    "hf_peak_hz": ("HF peak, Hz", 2),
    "lf_hf_ratio": ("LF/HF", 2),
    "brs_ms_per_mmhg": ("Baroreflex, ms/mmHg", 1),
    "apen_ar": ("ApEn of surrogates", 2),
    "sampen_ar": ("SampEn of surrogates", 2),
    **{f"pattern_{order}_percent": (f"Pattern {order}, %", 1) for order in (123, 132, 213, 231, 312, 321)},
}


def value_of(measures: dict[str, float], name: str, decimals: int | None = None) -> str:
    """Empty for a measure that does not apply, and dashes for one that is undefined."""
    return figure(measures[name], MEASURES[name][1] if decimals is None else decimals) if name in measures else ""


def p_value(p: float) -> str:
    """A p value as papers print it."""
    return "" if isnan(p) else "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def unit_of(signal: str, *, sv_relative: bool) -> str:
    """A signal's unit. A relative stroke volume has none, and neither has what is worked out from it."""
    return "relative" if sv_relative and signal in ("sv", "co", "tpr") else UNITS[signal]


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return f"{text[:1].upper()}{text[1:]}."
