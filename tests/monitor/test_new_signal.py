"""The recipe for a new signal, followed to the letter in a copy of the source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
FIELD = "    oxygen_pct: float = nan\n"
ROW = """        Signal(
            *("oxygen", "oxygen_pct", "rSO2", "cerebral oxygen", "pct", 15, 100, "#ffffff"),
            aliases=("nirs",), other_units={"fraction": 100.0}, joins_alarms=JOINS,
        ),
"""
WATCH = """
import json, sys, threading
from pathlib import Path

import monitor
from monitor.gui.plots.geometry import entropy_rows
from monitor.gui.qt import QtWidgets
from monitor.gui.window import Window
from monitor.service.assembly import open_service
from monitor.service.options import ServiceOptions
from monitor.wire.client import Client
from monitor.wire.messages import BeatMessage

service = open_service(ServiceOptions(file=Path("test.csv"), speed=1e6, hold=True, publish="tcp://127.0.0.1:0"))
(thread := threading.Thread(target=service.run, daemon=True)).start()
app, client, beats = QtWidgets.QApplication([]), Client(str(service.endpoint)), []
(window := Window([str(service.endpoint)])).show()
while len(beats) < 200 or len(window.beds[0].beats) < 200:
    app.processEvents()
    beats += [news for news in client.poll(0.01) if isinstance(news, BeatMessage)]
window.views[0].refresh()
window.views[0].redraw()
result, chart = monitor.analyze("test.csv"), window.views[0].chart
print(json.dumps({
    "table": result.beats["oxygen_pct"][:3].tolist(),
    "wire": [beat.oxygen_pct for beat in beats[:3]],
    "rejected": beats[2].rejected,
    "entropy": beats[140].sampen_oxygen,
    "alarms": result.alarms["text"].tolist(),
    "rows": [row.key for row in entropy_rows(window.beds[0])],
    "curves": list(chart.trends.sheet.curves),
    "captions": [readout.figures.main.caption for readout in chart.readouts],
}))
window.release()
client.close()
service.stop()
thread.join()
"""


def insert(path, before, text):
    source = path.read_text("utf-8")
    assert source.count(before) == 1
    path.write_text(source.replace(before, text + before), "utf-8")


@pytest.mark.parametrize(("joins", "alarms"), [(False, []), (True, ["no cerebral oxygen"])])
def test_a_row_and_a_field_take_a_signal_from_a_file_to_the_wire_and_a_plot_row(tmp_path, joins, alarms):
    pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)
    for package in ("drivers", "monitor"):
        shutil.copytree(PROJECT / package, tmp_path / package)
    insert(tmp_path / "drivers/events.py", "    sv_relative: bool = False", FIELD)
    insert(tmp_path / "drivers/signals.py", "    )\n}\nPRESSURES", ROW.replace("JOINS", str(joins)))
    fractions = [0.75, 0.625, 1.5, *(0.7 + (n * n % 23) / 500 for n in range(147)), *[""] * 50]
    rows = (f"{800 + n * n % 31},{fraction}\n" for n, fraction in enumerate(fractions))
    (tmp_path / "test.csv").write_text("RR [ms],NIRS [fraction]\n" + "".join(rows))

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", WATCH], cwd=tmp_path, env=environment, capture_output=True, timeout=150)
    assert run.returncode == 0, run.stderr.decode()
    seen = json.loads(run.stdout)
    assert seen["table"] == seen["wire"] == [75, 62.5, 150]
    assert (seen["rejected"], seen["alarms"]) == ("oxygen:impossible", alarms)
    assert seen["entropy"] > 0
    assert "oxygen" in seen["rows"]
    assert "oxygen" in seen["curves"]
    assert any("rSO2" in caption for caption in seen["captions"])
