import numpy as np
import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.sound import RATE_HZ, Speaker, burst


def pulses_s(priority):
    """The length of each pulse of a burst."""
    loud = np.flatnonzero(np.frombuffer(burst(priority), "<i2"))
    return [(pulse[-1] - pulse[0]) / RATE_HZ for pulse in np.split(loud, np.flatnonzero(np.diff(loud) > 100) + 1)]


@pytest.mark.parametrize(
    ("priority", "count", "shortest_s", "longest_s"),
    [("high", 10, 0.075, 0.2), ("medium", 3, 0.125, 0.25), ("low", 1, 0.125, 0.25)],
)
def test_a_burst_has_the_conventional_pulses_and_harmonics(priority, count, shortest_s, longest_s):
    assert [shortest_s <= length_s <= longest_s for length_s in pulses_s(priority)] == [True] * count

    pulse = np.trim_zeros(np.frombuffer(burst(priority), "<i2"))[: RATE_HZ // 10]
    spectrum = np.abs(np.fft.rfft(pulse * np.hanning(len(pulse))))  # in steps of 10 Hz
    fundamental = spectrum.argmax()
    assert 15 <= fundamental <= 100
    assert (spectrum[2 * fundamental : 401 : fundamental] > spectrum.max() / 5.6).sum() >= 4  # within 15 dB


class Ear:
    works = True

    def __init__(self):
        self.now_s, self.heard = 0.0, []

    def play(self, samples):
        self.heard.append(next(priority for priority in ("high", "medium", "low") if burst(priority) == samples))

    def silence(self):
        self.heard.append("silence")


def test_the_speaker_tests_itself_then_repeats_the_most_urgent_alarm():
    ear = Ear()
    speaker = Speaker(ear, lambda: ear.now_s)

    def heard(seconds, **audible):
        ear.heard.clear()
        for _ in range(seconds):
            speaker.update(audible)
            ear.now_s += 1
        return ear.heard

    assert ear.heard == ["low"]
    assert heard(60, noise="low") == ["low"]
    assert heard(60, noise="low", entropy="medium") == ["medium"] * 3
    assert heard(8, entropy="medium", faint="high") == ["high"] * 2
    assert heard(1, faint="high", pause="high") == ["high"]
    assert heard(60) == ["silence"]
