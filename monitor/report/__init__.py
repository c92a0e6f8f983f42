"""A test's report, and a cohort's figures."""
