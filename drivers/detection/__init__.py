"""From ECG, pressure and impedance waves to beats, causally."""

from drivers.detection.beats import BeatDetector, warm_up

__all__ = ["BeatDetector", "warm_up"]
