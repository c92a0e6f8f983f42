"""Simulated tilt tests, for trying the monitor. They say nothing about how well it detects."""

from drivers.simulator.patient import SCENARIOS, demo, simulate

__all__ = ["SCENARIOS", "demo", "simulate"]
