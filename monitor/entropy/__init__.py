"""Entropy of beat-to-beat series. An undefined value is NaN, never 0 or infinity."""

from monitor.entropy.sample import sample_entropy
from monitor.entropy.sliding import SlidingSampEn, sliding_sample_entropy

__all__ = ["SlidingSampEn", "sample_entropy", "sliding_sample_entropy"]
