"""Time and memory to read 1 and 10 hours of beats, beside `csv.reader` turning the same cells into numbers."""

import csv
import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

from drivers.files import read_beats
from drivers.serial import PROTOCOLS
from drivers.simulator import simulate


def plain(path, separator):
    with path.open() as file:
        return [[float(cell) for cell in row[:6] if cell] for row in list(csv.reader(file, delimiter=separator))[1:]]


print("| Format | Hours | Time | Against `csv.reader` | Peak memory |\n|---|---|---|---|---|")
with tempfile.TemporaryDirectory() as folder:
    for name, separator in (("table", ","), ("tfm", ";")):
        for hours in (1, 10):
            beats = [e for e in simulate("negative", upright_s=3600 * hours - 390).events() if hasattr(e, "rri_ms")]
            path = Path(folder, "beats.csv")
            path.write_text(PROTOCOLS[name].header + "".join(PROTOCOLS[name].line(beat, 1) for beat in beats))
            ours_s = min(timeit.repeat(partial(read_beats, path), number=1, repeat=3))
            peer_s = min(timeit.repeat(partial(plain, path, separator), number=1, repeat=3))
            tracemalloc.start()
            read_beats(path)
            peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(f"| {name} | {hours} | {ours_s:.2f} s | {ours_s / peer_s:.0f}× as long | {peak_mb:.0f} MB |")
