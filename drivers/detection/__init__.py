"""From ECG, pressure and impedance waves to beats, causally."""

from drivers.detection.detector import STEP_S, BeatDetector, warm_up

__all__ = ["STEP_S", "BeatDetector", "warm_up"]
