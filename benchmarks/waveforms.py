"""Beat detection on real waveforms: accuracy against the reference labels, then speed and memory."""

import argparse
import csv
import timeit
import tracemalloc
from collections import deque
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import wfdb

from drivers.detection.ecg import QrsDetector
from drivers.detection.trace import Trace
from drivers.events import Beat
from drivers.wavefiles import WaveRecording, read_waves


def reference_s(header):
    labels = wfdb.rdann(str(header.with_suffix("")), "atr")
    return labels.sample[np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ"))] / labels.fs


def r_peaks(samples, rate_hz):
    trace = Trace(rate_hz, 0.0)
    trace.append(0.0, samples)
    return np.array([point.time_s for point in QrsDetector(trace).advance(trace.end_s)])


def nearest(found_s, wanted_s):
    after = np.clip(np.searchsorted(found_s, wanted_s), 1, len(found_s) - 1)
    return after - (wanted_s - found_s[after - 1] < found_s[after] - wanted_s)


def matches(found_s, wanted_s):
    near = nearest(found_s, wanted_s)
    return len(set(near[abs(found_s[near] - wanted_s) <= 0.15])), len(wanted_s), len(found_s)


def beats_of(recording):
    beats = [event for event in replace(recording, chunk_s=10).events() if isinstance(event, Beat)]
    return {name: np.array([getattr(b, name) for b in beats]) for name in ("time_s", "sbp_mmhg", "rb_ms", "lvet_ms")}


def first_lead(header):
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
    return record.p_signal[:, 0], record.fs


def ecg(folder):
    counts = {h.stem: matches(r_peaks(*first_lead(h)), reference_s(h)) for h in sorted(folder.glob("mitdb/*.hea"))}
    others = [count for name, count in counts.items() if name != "207"]
    for label, part in (("all 24 records", list(counts.values())), ("without record 207", others)):
        hits, wanted, found = np.sum(part, axis=0)
        yield f"R peaks, mitdb, {label}", f"sensitivity {hits / wanted:.2%}, positive predictivity {hits / found:.2%}"


def pulses(folder):
    shares = []
    for labels in sorted(folder.glob("ecg_bp/*.atr"), key=lambda path: int(path.stem)):
        beats, wanted_s = beats_of(read_waves(labels.with_suffix(".hea"))), reference_s(labels)
        hits, *_ = matches(beats["time_s"][np.isfinite(beats["sbp_mmhg"])], wanted_s)
        shares.append(f"{labels.stem}: {hits / len(wanted_s):.1%}")
    yield "Reference beats with a pulse, ecg_bp", ", ".join(shares)


def ejections(folder):
    with (folder / "icg/labels.csv").open() as file:
        labels = list(csv.DictReader(file))
    errors_ms = []
    for name in {label["file"] for label in labels}:
        beats = beats_of(read_waves(folder / "icg" / name))
        b_s, x_s = np.array([(float(row["b_s"]), float(row["x_s"])) for row in labels if row["file"] == name]).T
        near, b_error_ms = b_errors(beats, b_s)
        errors_ms.append([b_error_ms, abs(beats["lvet_ms"][near] - 1000 * (x_s - b_s)) + 0 * b_error_ms])
    b_ms, lvet_ms = np.hstack(errors_ms)
    yield "icg", f"B {np.nanmean(b_ms):.1f} ms, ejection time {np.nanmean(lvet_ms):.1f} ms, {measured(b_ms)}"
    errors_ms = []
    for subject in sorted(folder.glob("tilt_icg/VP_*")):
        channels = {
            channel: (500.0, np.loadtxt(next(subject.glob(f"*_{kind}_data*")), delimiter=",", skiprows=1, usecols=1))
            for channel, kind in (("ecg_mv", "ecg"), ("dzdt_ohm_s", "icg"))
        }
        with next(subject.glob("*/*_ICG.csv")).open() as file:
            b_s = np.array([int(r["sample_relative"]) / 500 for r in csv.DictReader(file) if r["label"] == "B-point"])
        errors_ms += b_errors(beats_of(WaveRecording.from_arrays("", channels)), b_s)[1].tolist()
    yield "tilt_icg", f"B {np.nanmean(errors_ms):.1f} ms, {measured(errors_ms)}"


def b_errors(beats, b_s):
    """Each label's beat, and the error of its B point: NaN if there is no such beat or it was not measured."""
    near = nearest(beats["time_s"], b_s)
    after_r_ms = 1000 * (b_s - beats["time_s"][near])
    return near, np.where(abs(after_r_ms) < 250, abs(beats["rb_ms"][near] - after_r_ms), np.nan)


def measured(errors):
    return f"{np.isfinite(errors).mean():.1%} of {len(errors)} beats measured"


def speed(folder):
    import sleepecg

    samples, rate_hz = first_lead(folder / "mitdb/101.hea")
    runs = (lambda: r_peaks(samples, rate_hz), lambda: sleepecg.detect_heartbeats(samples, rate_hz))
    ours_s, peer_s = (min(timeit.repeat(run, number=1, repeat=7)) for run in runs)
    yield "Half an hour of ECG in one piece", f"{1000 * ours_s:.0f} ms, {peer_s / ours_s:.1f}× the speed of sleepecg"
    three = read_waves(next(folder.glob("ecg_bp_icg/*.acq")))
    took_s = min(timeit.repeat(lambda: deque(three.events(), 0), number=1, repeat=3))
    yield "ECG, pressure and impedance, in 0.25 s chunks", f"{np.ptp(three.span_s) / took_s:.0f}× real time"
    events = WaveRecording.from_arrays("", {"ecg_mv": (rate_hz, samples)}).events()
    tracemalloc.start()
    held_mb = []
    for _ in range(3):
        deque(islice(events, 2500), 0)
        held_mb.append(f"{tracemalloc.get_traced_memory()[0] / 2**20:.1f}")
    tracemalloc.stop()
    yield "Memory held after each 8 minutes of streaming", ", ".join(held_mb) + " MB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="?", type=Path, default=Path("../shared/recordings"))
    print("| What | Result |\n|---|---|")
    for part in (ecg, pulses, ejections, speed):
        for row in part(parser.parse_args().recordings):
            print("| {} | {} |".format(*row), flush=True)
