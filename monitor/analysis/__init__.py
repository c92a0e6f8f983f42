"""After the test: measures of variability and of the reflexes, the published studies, and their statistics."""

from monitor.analysis.autonomic import baroreflex_sensitivity
from monitor.analysis.surrogates import SurrogateTest, surrogate_test
from monitor.analysis.variability import dfa_alpha1, spectral_powers, time_domain

__all__ = [
    "SurrogateTest",
    "baroreflex_sensitivity",
    "dfa_alpha1",
    "spectral_powers",
    "surrogate_test",
    "time_domain",
]
