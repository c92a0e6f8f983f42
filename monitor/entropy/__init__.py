"""Entropy of beat-to-beat series. An undefined value is NaN, never 0 or infinity."""

from monitor.entropy.approximate import approximate_entropy
from monitor.entropy.fuzzy import fuzzy_entropy
from monitor.entropy.multiscale import multiscale_entropy, multiscale_fuzzy_entropy
from monitor.entropy.permutation import ordinal_patterns, permutation_entropy
from monitor.entropy.sample import sample_entropy
from monitor.entropy.sliding import SlidingSampEn, sliding_sample_entropy

__all__ = [
    "SlidingSampEn",
    "approximate_entropy",
    "fuzzy_entropy",
    "multiscale_entropy",
    "multiscale_fuzzy_entropy",
    "ordinal_patterns",
    "permutation_entropy",
    "sample_entropy",
    "sliding_sample_entropy",
]
