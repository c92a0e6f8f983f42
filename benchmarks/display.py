"""The window's speed: `python benchmarks/display.py [start] [frames] [live]`. It fills the screen, whatever its size.

start:  from launching `presyncope demo` to the first heart rate on the screen.
frames: with two hours of data, the time of a frame, and the CPU that the window and its service use together.
live:   that CPU in a live test with three waves, which are detected and recorded as they come.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from drivers.signals import SIGNALS
from drivers.simulator import simulate
from drivers.simulator.export import write_export
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.window import Window
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.wire.commands import Play, Seek

ANY_PORT = "tcp://127.0.0.1:0"
TWO_HOURS_S = 7200
LOAD_S = 15
FRAMES = 30
FIRST_BEATS = 110  # enough for the entropy to have begun


def run_for(seconds):
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def heart_rate_is_on_screen():
    """The digits turn from grey to green with the first beat. The left edge has a green caption all along."""
    screen = QtWidgets.QApplication.primaryScreen()
    image = screen.grabWindow(0, screen.size().width() // 2, 100, screen.size().width() // 2, 250).toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return (pixels & 0xFFFFFF == QtGui.QColor(SIGNALS["rri"].colour).rgb() & 0xFFFFFF).any()


def start():
    times_s = []
    for _ in range(6):
        began = time.perf_counter()
        with subprocess.Popen([sys.executable, "-m", "monitor", "demo", "--publish", ANY_PORT]) as demo:
            while not heart_rate_is_on_screen():
                if demo.poll() is not None:
                    sys.exit("the demo ended before it showed a beat")
                time.sleep(0.03)
            times_s.append(time.perf_counter() - began)
            demo.terminate()
        while heart_rate_is_on_screen():
            time.sleep(0.03)
    warm_s = times_s[1:]
    print(f"Launch to first beat on screen, warm: median {np.median(warm_s):.1f} s, slowest {max(warm_s):.1f} s")


def cpu_s(without=None):
    """The CPU time so far of the window, and of its service."""
    window, children = psutil.Process(), [child for child in psutil.Process().children() if child.pid != without]
    return np.array([sum(window.cpu_times()[:2]), sum(sum(child.cpu_times()[:2]) for child in children)])


def load(without=None):
    """The share of a core that the two use, as text."""
    before, began = cpu_s(without), time.perf_counter()
    run_for(LOAD_S)
    window, service = (cpu_s(without) - before) / (time.perf_counter() - began)
    return f"{window + service:.1%} ({window:.1%} + {service:.1%})"


def frame_ms(window):
    """The CPU time to take the news, rebuild every plot, and paint what has changed."""
    run_for(0.03)
    began = time.thread_time()
    window.beds[0].poll()
    window.views[0].redraw()
    QtCore.QCoreApplication.sendPostedEvents()
    return 1000 * (time.thread_time() - began)


def open_window(**options):
    service = LocalService(ServiceOptions(publish=ANY_PORT, **options))
    window = Window([service.wait_ready()], service=service)
    window.setWindowFlag(Qt.FramelessWindowHint)
    window.resize(window.screen().size())
    window.show()
    return window


def measure(window, view, without=None):
    """A line of the table for each layout."""
    chart = window.views[0].chart
    for _ in range(2):
        cpu, frames_ms = load(without), [frame_ms(window) for _ in range(FRAMES)]
        layout = "clinical" if chart.is_clinical else "entropy"
        print(f"| {view} | {layout} | {cpu} | {np.median(frames_ms):.0f} ms, slowest {max(frames_ms):.0f} |")
        chart.toggle_layout()


def frames():
    with tempfile.TemporaryDirectory() as folder:
        write_export(simulate("negative", upright_s=TWO_HOURS_S + 3600), path := Path(folder, "long.csv"))
        window = open_window(file=path)
        bed = window.beds[0]
        bed.client.request(Seek(TWO_HOURS_S))
        while not bed.current or bed.now_s < TWO_HOURS_S or not bed.outline:
            run_for(0.2)
        run_for(3)  # the service is still looking ahead for the alarms to jump to
        for speed, view, span_s in ((1, "5 minutes", 300), (1, "whole test", None), (60, "whole test", None)):
            bed.client.request(Play(speed=speed))
            window.views[0].chart.time_window.show_latest(span_s)
            measure(window, f"Replay at {speed}×, {view}")
        window.release()
        window.close()


def live():
    """The simulated device is another process, and is not counted."""
    command = [sys.executable, "-m", "monitor", "simulate", "negative", "--port", "tcp", "--waveforms"]
    with subprocess.Popen([*command, "--protocol", "table"], stdout=subprocess.PIPE, text=True) as device:
        port = next(word for line in device.stdout for word in line.split() if word.startswith("socket://"))
        window = open_window(port=port, protocol="table")
        while len(window.beds[0].beats) < FIRST_BEATS:
            run_for(0.2)
        measure(window, "Live with three waves", without=device.pid)
        window.release()
        window.close()
        device.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["PRESYNCOPE_HOME"] = home  # the user's recordings and chosen layout are left alone
        application = QtWidgets.QApplication([])
        parts = sys.argv[1:] or ["start", "frames", "live"]
        if "start" in parts:
            start()
        print("| View | Layout | Share of a core (window + service) | Frame, median |\n|---|---|---|---|")
        for part in (frames, live):
            if part.__name__ in parts:
                part()
