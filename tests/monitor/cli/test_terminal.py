import sys

from rich.console import Console

from monitor.cli import terminal
from monitor.cli.terminal import watch
from monitor.wire.commands import EndTest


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


def test_it_never_says_no_alarm_while_the_warning_cannot_judge(serve, listen, capsys, presyncope, device):
    endpoint = str(serve(port=device.port, protocol="table").endpoint)
    client = listen(endpoint)
    client.request(EndTest())
    client.until(lambda: client.status.test_ended)
    console = Console(width=200)
    console.print(terminal._bed(terminal._View(client)))
    shown = capsys.readouterr().out
    assert "Not judging: the test has ended" in shown
    assert "No alarm" not in shown
    assert "Not judging: the test has ended" in presyncope("health", endpoint).stdout
