"""Time and memory to read 1 and 10 hours of beats, beside a bare library call that gets the same numbers."""

import csv
import tempfile
import time
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

from scipy.io import loadmat

from drivers.events import Beat
from drivers.files import BeatDataset, read_beats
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


def cpu_s(read, path):
    return min(timeit.repeat(partial(read, path), timer=time.process_time, number=1, repeat=3))


def peak_mb(path):
    tracemalloc.start()
    read_beats(path)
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
                ours_s = cpu_s(read_beats, path)
                against = f"{ours_s / cpu_s(bare, path):.0f}× as long as `{peer}`"
                print(f"| {label} | {hours} | {ours_s:.2f} s | {against} | {peak_mb(path):.0f} MB |")


if __name__ == "__main__":
    main()
