"""Time and memory to read 1 and 10 hours of beats, and a table of samples, beside a bare library call."""

import csv
import tempfile
import time
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from drivers.events import Beat
from drivers.files import BeatDataset
from drivers.formats import read_file
from drivers.serial import PROTOCOLS
from drivers.simulator import simulate
from drivers.simulator.export import write_export


def write_table(dataset, path):
    table = PROTOCOLS["table"]
    path.write_text(table.header + "".join(table.line(beat, 0) for beat in dataset.events()), newline="")


def bare_csv(path, separator):
    with path.open(encoding="cp1252") as file:
        rows = list(csv.reader(file, delimiter=separator))[2:]
    return [[float(cell) for cell in row[:6] if cell] for row in rows]


def bare_matlab(path):
    fields = loadmat(path, simplify_cells=True)["BeatToBeat"]
    return list(zip(*(field.tolist() for field in fields.values()), strict=True))


FORMATS = (
    ("beat table", "table.csv", write_table, "csv.reader", partial(bare_csv, separator=",")),
    ("Task Force Monitor text", "text.csv", write_export, "csv.reader", partial(bare_csv, separator=";")),
    ("Task Force Monitor MATLAB", "beats.mat", write_export, "loadmat", bare_matlab),
)


def write_labchart(path, minutes=10, rate_hz=1000):
    """Four channels, with a comment each minute."""
    time_s = np.arange(60 * minutes * rate_hz) / rate_hz
    pulse = np.maximum(0, np.sin(7 * time_s))
    rows = np.column_stack([time_s, pulse**40, 80 + 40 * pulse, np.sin(time_s), 60 + 0 * pulse])
    with path.open("w") as file:
        file.write(
            f"Interval=\t{1 / rate_hz} s\nChannelTitle=\tECG\tBP\tBelt\tHR\nRange=\t2 mV\t300 mmHg\t1 V\t200 BPM\n"
        )
        for minute in np.split(rows, minutes):
            file.write("\t".join(f"{value:.3f}" for value in minute[0]) + "\t#* A minute \n")
            np.savetxt(file, minute[1:], "%.3f", "\t")


def cpu_s(read, path):
    return min(timeit.repeat(partial(read, path), timer=time.process_time, number=1, repeat=3))


def peak_mb(path):
    tracemalloc.start()
    read_file(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20


def main():
    beats = [event for event in simulate("negative", upright_s=36_000).events() if isinstance(event, Beat)]
    print("| Format | Hours | CPU time | Against | Peak memory |\n|---|---|---|---|---|")
    for label, name, write, peer, bare in FORMATS:
        for hours in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, name)
                write(BeatDataset("", [beat for beat in beats if beat.time_s < 3600 * hours]), path)
                ours_s = cpu_s(read_file, path)
                against = f"{ours_s / cpu_s(bare, path):.0f}× as long as `{peer}`"
                print(f"| {label} | {hours} | {ours_s:.2f} s | {against} | {peak_mb(path):.0f} MB |")
    with tempfile.TemporaryDirectory() as folder:
        write_labchart(path := Path(folder, "labchart.txt"))
        ours_s = cpu_s(read_file, path)
        against = f"{ours_s / cpu_s(partial(np.loadtxt, skiprows=3), path):.0f}× as long as `loadtxt`"
        print(f"| LabChart text, 4 channels at 1,000 Hz | 1/6 | {ours_s:.2f} s | {against} | {peak_mb(path):.0f} MB |")


if __name__ == "__main__":
    main()
