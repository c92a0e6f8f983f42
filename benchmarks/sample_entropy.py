"""Sliding SampEn beside antropy, neurokit2 and EntropyHub, on the RR intervals of a real tilt test."""

import argparse
import csv
import gzip
import time
from pathlib import Path

import antropy
import EntropyHub
import neurokit2
import numpy as np

from monitor.entropy import SlidingSampEn, sliding_sample_entropy

WINDOW = 100


def best_us(run, repeats):
    """The best time for one window, and the values."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        values = run()
        times.append(time.perf_counter() - start)
    return min(times) / len(values) * 1e6, np.array(values, dtype=float)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="?", type=Path, default=Path("../shared/recordings"))
    with gzip.open(parser.parse_args().recordings / "tilt/ncsu/ncsu_011.csv.gz", "rt") as file:
        beats = [float(row["rri_ms"]) for row in csv.DictReader(file) if row["rri_ms"]]
    rri = np.array(beats)
    windows = [rri[i : i + WINDOW] for i in range(len(rri) - WINDOW + 1)]

    def pushed():
        push = SlidingSampEn(WINDOW).push
        return [push(value) for value in beats][WINDOW - 1 :]

    rows = {
        "`sliding_sample_entropy`": best_us(lambda: sliding_sample_entropy(rri, WINDOW), 50),
        "`SlidingSampEn.push`": best_us(pushed, 50),
        "antropy": best_us(lambda: [antropy.sample_entropy(w) for w in windows], 20),
        "neurokit2": best_us(lambda: [neurokit2.entropy_sample(w, tolerance=0.2 * w.std())[0] for w in windows], 2),
        "EntropyHub": best_us(lambda: [EntropyHub.SampEn(w)[0][2] for w in windows], 1),
    }
    ours = rows["`sliding_sample_entropy`"][1]
    print("| | µs a window | Speed against antropy | Largest difference |\n|---|---|---|---|")
    for name, (us, values) in rows.items():
        print(f"| {name} | {us:.2f} | {rows['antropy'][0] / us:.3g}× | {np.nanmax(abs(values - ours)):.0e} |")


if __name__ == "__main__":
    main()
