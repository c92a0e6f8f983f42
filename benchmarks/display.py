"""The window's frame time with two hours of data, and the CPU that it and the service use. Needs a screen."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from drivers.simulator import simulate
from drivers.simulator.export import write_export
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.window import Window
from monitor.service.local import LocalService
from monitor.wire.commands import Play, Seek


def run_for(seconds):
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def cpu_s():
    return sum(sum(process.cpu_times()[:2]) for process in (psutil.Process(), *psutil.Process().children()))


def main(folder):
    write_export(simulate("negative", upright_s=9000), path := Path(folder, "long.csv"))
    service = LocalService([str(path)])
    window = Window([service.wait_ready()], service=service)
    window.resize(1920, 1080)
    window.show()
    bed, trends = window.beds[0], window.views[0].trends
    bed.client.request(Seek(7200))
    while not bed.latest or bed.latest.time_s < 7190 or window.beds[0].outline == []:
        run_for(0.2)
    run_for(2)
    print("| Speed | View | CPU, share of a core | Frame, median | Frame, slowest |\n|---|---|---|---|---|")
    for speed, span_s in ((1, 300), (1, None), (60, 300), (60, None)):
        bed.client.request(Play(speed=speed))
        trends.show_span(span_s)
        before = cpu_s()
        run_for(5)
        share, frames_ms = (cpu_s() - before) / 5, []
        for _ in range(30):
            run_for(0.03)
            began = time.perf_counter()
            bed.poll()
            window.repaint()
            frames_ms.append(1000 * (time.perf_counter() - began))
        view = "5 minutes" if span_s else "whole test"
        print(f"| {speed}× | {view} | {share:.0%} | {np.median(frames_ms):.0f} ms | {max(frames_ms):.0f} ms |")
    window.release()


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
