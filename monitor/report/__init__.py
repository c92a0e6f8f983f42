"""What is written after the test: `single` for one test's report, `cohort` for a comparison's tables and figures."""
