import sys

import pytest

from monitor.gui import availability, shortcut

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems bring what Qt needs")


@linux_only
def test_only_a_library_that_is_missing_is_asked_for(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(availability, "_WINDOW_LIBRARIES", {"libc.so.6": "libc6", "libabsent.so.1": "libabsent1"})
    assert availability.display_problem().endswith("sudo apt install libabsent1.")


@linux_only
def test_with_its_library_there_a_silent_machine_is_told_to_get_a_loudspeaker(monkeypatch):
    monkeypatch.setattr(availability, "_SOUND_LIBRARIES", {"libc.so.6": "libc6"})
    monkeypatch.setattr(availability, "_works", lambda _: False)
    assert availability.sound_problem() == "No sound output was found. Connect a loudspeaker."


def test_the_shortcut_leads_to_the_launcher(tmp_path, monkeypatch):
    launcher = tmp_path / "my lab" / f"presyncope-monitor{'.exe' if sys.platform == 'win32' else ''}"
    launcher.parent.mkdir()
    launcher.touch(0o755)
    monkeypatch.setattr(sys, "argv", [str(launcher.with_name("presyncope"))])
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path / "Desktop")
    made = shortcut.make_shortcut()
    assert shortcut.make_shortcut() == made
    assert made.resolve() == launcher or str(launcher).encode() in made.read_bytes()
