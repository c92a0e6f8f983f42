import sys

from monitor.cli.terminal import watch


def test_a_log_gets_a_line_for_each_beat_marker_and_alarm(serve, capsys):
    watch([str(serve(demo="mixed", speed=1e6, hold=True).endpoint)], until_end=True)
    lines = capsys.readouterr().out.splitlines()
    assert "not a certified medical device" in lines[0]
    assert sum("[simulated]" in line and "RRI" in line for line in lines) > 800
    assert any("? (SampEn" in line for line in lines)
    assert any(line.endswith("marker: Tilt up") for line in lines)
    assert any("ALARM presyncope active: HIGH Presyncope" in line for line in lines)


def test_a_screen_gets_a_table_and_rings_for_an_alarm(serve, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    watch([str(serve(demo="mixed", speed=1e6, hold=True).endpoint)], until_end=True)
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("SIMULATED", "Baseline", "HIGH Presyncope (ended)", "\a"))
