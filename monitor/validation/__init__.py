"""Measuring the alarms on a cohort of tilt tests, and fitting the risk model to one."""
