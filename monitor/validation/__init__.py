"""Measuring the alarms on a cohort of tilt tests, and fitting them to one."""
