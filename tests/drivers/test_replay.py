from drivers.events import Beat, Marker, Tick
from drivers.files import BeatDataset
from drivers.replay import Replay


def test_late_wake_ups_do_not_add_up():
    now = [0.0]
    replay = Replay(BeatDataset("", [Beat(t) for t in range(2000)]), 10, lambda: now[0])
    beats = 0
    for step in range(1, 801):
        now[0] = step * 0.125
        beats += sum(isinstance(event, Beat) for event in replay.due())
    assert beats == 1001


def test_a_silence_ticks_even_with_a_marker_in_it():
    now = [0.0]
    replay = Replay(BeatDataset("", [Beat(0), Marker(5, "Syncope"), Beat(9)]), 1, lambda: now[0])
    now[0] = 3.5
    assert replay.due()[-1] == Tick(3.5)
