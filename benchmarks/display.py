"""The window's speed: `python benchmarks/display.py [start] [frames]`. It needs a screen of 1920×1080.

start:  from launching `presyncope demo` to the first heart rate on the screen.
frames: with two hours of data, the time of a frame, and the CPU that the window and its service use together.
"""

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
from monitor.wire.commands import Play, Seek

ANY_PORT = ["--publish", "tcp://127.0.0.1:0"]
TWO_HOURS_S = 7200
LOAD_S = 8
FRAMES = 50


def run_for(seconds):
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def heart_rate_is_on_screen():
    """The digits turn from grey to green with the first beat. The left edge has a green caption all along."""
    image = QtWidgets.QApplication.primaryScreen().grabWindow(0, 900, 100, 1000, 250).toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return (pixels & 0xFFFFFF == QtGui.QColor(SIGNALS["rri"].colour).rgb() & 0xFFFFFF).any()


def start():
    times_s = []
    for _ in range(6):
        began = time.perf_counter()
        with subprocess.Popen([sys.executable, "-m", "monitor", "demo", *ANY_PORT]) as demo:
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


def cpu_s():
    return sum(sum(process.cpu_times()[:2]) for process in (psutil.Process(), *psutil.Process().children()))


def frame_ms(window, paint):
    """The CPU time to take the news, rebuild every plot, and paint."""
    began = time.thread_time()
    window.beds[0].poll()
    window.views[0].redraw()
    paint()
    return 1000 * (time.thread_time() - began)


def measure(arguments, from_s, cases):
    service = LocalService([*arguments, *ANY_PORT])
    window = Window([service.wait_ready()], service=service)
    window.setWindowFlag(Qt.FramelessWindowHint)
    window.resize(1920, 1080)
    window.show()
    bed = window.beds[0]
    bed.client.request(Seek(from_s))
    while not bed.current or bed.now_s < from_s or not bed.outline:
        run_for(0.2)
    run_for(3)  # the service is still looking ahead for the alarms to jump to
    for name, speed, span_s in cases:
        bed.client.request(Play(speed=speed))
        window.views[0].chart.time_window.show_latest(span_s)
        before = cpu_s()
        run_for(LOAD_S)
        cells = [f"{speed}×", name, f"{(cpu_s() - before) / LOAD_S:.0%}"]
        for paint in (QtCore.QCoreApplication.sendPostedEvents, window.repaint):  # what has changed; everything
            frames_ms = []
            for _ in range(FRAMES):
                run_for(0.03)
                frames_ms.append(frame_ms(window, paint))
            cells.append(f"{np.median(frames_ms):.0f} ms, slowest {max(frames_ms):.0f}")
        print(f"| {' | '.join(cells)} |")
    window.release()
    window.close()


def frames():
    print("| Speed | View | CPU, share of a core | Frame, median | With the whole window repainted |")
    print("|---|---|---|---|---|")
    views = (("5 minutes", 300), ("whole test", None))
    with tempfile.TemporaryDirectory() as folder:
        write_export(simulate("negative", upright_s=TWO_HOURS_S + 3600), path := Path(folder, "long.csv"))
        measure([str(path)], TWO_HOURS_S, [(name, speed, span_s) for speed in (1, 60) for name, span_s in views])
    measure(["--demo", "negative", "--waveforms", "--speed", "1"], 300, [("5 minutes, three wave strips", 1, 300)])


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    for part in sys.argv[1:] or ("start", "frames"):
        {"start": start, "frames": frames}[part]()
