"""After the test: measures of variability, the published studies, and their statistics."""

from monitor.analysis.surrogates import SurrogateTest, surrogate_test
from monitor.analysis.variability import dfa_alpha1, spectral_powers, time_domain

__all__ = ["SurrogateTest", "dfa_alpha1", "spectral_powers", "surrogate_test", "time_domain"]
