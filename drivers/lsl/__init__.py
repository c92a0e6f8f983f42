"""Lab Streaming Layer (LSL) as a live source: waves, beats and markers from several streams, on one clock.

`discovery` finds the streams, and `roles` decides what each is for. A sample then passes through `receiver` (the
network), `timing` (its place on the time axis), `streams` (what it means), and `joining` and `merger` (one sequence of
events). `feed` puts those together, and `sender` goes the other way.
"""

from drivers.lsl.discovery import FoundStream, find_streams

__all__ = ["FoundStream", "find_streams"]
