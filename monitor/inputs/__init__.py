"""What a user hands in: a file of any kind, its corrections and paperwork, the past tests, and a cohort's index."""

from monitor.inputs.cases import case_of, save_case
from monitor.inputs.past_tests import PastTest, list_tests

__all__ = ["PastTest", "case_of", "list_tests", "save_case"]
