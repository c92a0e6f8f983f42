"""Beat detection on real waveforms: accuracy against the reference labels, delay, speed and memory."""

import argparse
import csv
import time
import timeit
import tracemalloc
from collections import Counter, defaultdict, deque
from dataclasses import replace
from itertools import islice, pairwise, product
from math import inf
from pathlib import Path

import numpy as np
import wfdb

from drivers.detection import STEP_S
from drivers.detection.ecg import QrsDetector
from drivers.detection.icg import IcgAnalyser, Tuning
from drivers.detection.leads import LEADS
from drivers.detection.pressure import PulseDetector
from drivers.detection.trace import Trace
from drivers.events import Beat, Fault, Wave
from drivers.options import ReadOptions
from drivers.wavefiles import WaveDataset, read_waves
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes, outputs

WINDOW_S = 0.15
BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ")
ICU_ALARMS = {
    "asystole": ["pause"],
    "bradycardia": ["pause", "low_rate"],
    "ventricular_flutter_fib": ["ventricular_flutter"],
}
VERDICTS = ("True", "False")
# B and X do not depend on each other, so each tuning tries one choice for both.
TUNINGS = [
    Tuning(*for_b, *for_x)
    for for_b, for_x in zip(
        product((0.08, 0.12, 0.16), (0.006, 0.012, 0.018), (0.0, 0.003, 0.006)),
        product((0.002, 0.006, 0.012), (0.0, 1.0, 2.0), (0.045, 0.09, 0.18)),
        strict=True,
    )
]


def labels_of(header):
    labels = wfdb.rdann(str(header.with_suffix("")), "atr")
    return labels.sample / labels.fs, np.array(labels.symbol)


def reference_s(header):
    times_s, symbols = labels_of(header)
    return times_s[np.isin(symbols, BEAT_LABELS)]


def nearest(found_s, wanted_s):
    after = np.clip(np.searchsorted(found_s, wanted_s), 1, len(found_s) - 1)
    return after - (wanted_s - found_s[after - 1] < found_s[after] - wanted_s)


def matches(found_s, wanted_s):
    near = nearest(found_s, wanted_s)
    return len(set(near[abs(found_s[near] - wanted_s) <= WINDOW_S])), len(wanted_s), len(found_s)


def rates(counts):
    hits, wanted, found = np.sum(counts, axis=0)
    return f"sensitivity {hits / wanted:.2%}, positive predictivity {hits / found:.2%}"


def detected(dataset):
    return [event for event in replace(dataset, chunk_s=10).events() if isinstance(event, Beat | Fault)]


def column(events, name):
    return np.array([getattr(event, name) for event in events if isinstance(event, Beat)])


def whole(dataset, channel):
    (wave,) = (wave for wave in dataset.waves(1e5) if wave.channel == channel)
    trace = Trace(wave.rate_hz, wave.time_s)
    trace.append(wave.time_s, wave.samples)
    return trace


def ecg(folder):
    headers = sorted(folder.glob("mitdb/*.hea"))
    for columns, title in (({}, "both leads"), ({"ecg": "1"}, "first lead"), ({"ecg": "2"}, "second lead")):
        events = {header: detected(read_waves(header, ReadOptions(columns))) for header in headers}
        counts = [matches(column(events[header], "time_s"), reference_s(header)) for header in headers]
        yield f"R peaks, mitdb, {title}", rates(counts)
        yield f"Flutter, mitdb, {title}", flutter(events)


def flutter(events):
    delays_s, count, others = [], 0, 0
    for header, found in events.items():
        times_s, symbols = labels_of(header)
        onsets_s = [e.time_s for e in found if isinstance(e, Fault) and e.name == "ventricular_flutter" and e.active]
        others += len(onsets_s)
        for start_s, end_s in zip(times_s[symbols == "["], times_s[symbols == "]"], strict=True):
            within_s = [onset_s - start_s for onset_s in onsets_s if start_s <= onset_s <= end_s + 1]
            delays_s, count, others = delays_s + within_s[:1], count + 1, others - len(within_s)
    return f"{len(delays_s)} of {count} episodes, after {min(delays_s):.1f} to {max(delays_s):.1f} s; {others} false"


def asystole(folder):
    """A minute of each record, and then two of noise or one of its own P waves."""
    rng, false_beats = np.random.default_rng(0), {}
    for header in sorted(folder.glob("mitdb/*.hea")):
        if header.stem in ("102", "107", "201", "203"):  # paced, or with no P waves
            continue
        record, r_s = wfdb.rdrecord(str(header.with_suffix(""))), reference_s(header)
        leads_mv, r = record.p_signal.T, (record.fs * r_s[(r_s > 60) & (r_s < 120)]).astype(int)
        onsets = r - int(0.075 * record.fs)
        steps = np.diff(leads_mv[:, : onsets[-1]], prepend=0)
        for onset, following in pairwise(onsets):  # the QRS complex and T wave go, up to 0.2 s before the next onset
            steps[:, onset : max(following - int(0.2 * record.fs), onset + int(0.3 * record.fs))] = 0
        pauses = {"P waves only": np.cumsum(steps, axis=1)}
        for sd_mv in (0.02, 0.05, 0.1):
            noise = leads_mv[:, onsets[0], None] + rng.normal(0, sd_mv, (2, 120 * record.fs))
            pauses[f"white noise of {sd_mv} mV RMS"] = np.c_[leads_mv[:, : onsets[0]], noise]
        for (name, leads), used in product(pauses.items(), (1, 2)):
            channels = {channel: (record.fs, lead) for channel, lead in zip(LEADS[:used], leads, strict=False)}
            found_s = column(detected(WaveDataset.from_arrays("", channels)), "time_s")
            title = f"{name}, {'first lead' if used == 1 else 'both leads'}"
            false_beats.setdefault(title, []).append(np.sum(found_s > r[0] / record.fs))
    for name, counts in false_beats.items():
        yield f"Asystole, {name}", f"{sum(counts)} false beats, in {np.count_nonzero(counts)} of {len(counts)} records"


def icu(folder):
    yield from icu_scores(folder, "as recorded", lambda waves: waves)


def icu_changed(folder):
    """The same records as another lab might have made them. The patients are the same, so this too is in-sample."""
    for title, change in ICU_CHANGES.items():
        yield from icu_scores(folder, title, change)


def icu_scores(folder, title, change):
    """A bedside monitor alarmed at 300 s, and experts judged it. Ours counts from 16 s before to 3 s after."""
    with (folder / "icu/index.csv").open() as file:
        records = list(csv.DictReader(file))
    right, wrong = Counter(), defaultdict(list)
    for record in records:
        waves = {w.channel: (w.rate_hz, w.samples) for w in read_waves(folder / "icu" / record["file"]).waves(1e5)}
        dataset = replace(WaveDataset.from_arrays("", change(waves)), chunk_s=10)
        is_up = any(
            alarm.name in ICU_ALARMS[record["alarm"]] and alarm.start_s <= 303 and (alarm.end_s or inf) >= 284
            for alarm in episodes(output for output in outputs(dataset) if isinstance(output, Alarm))
        )
        group = record["alarm"], record["true"]
        if is_up == (record["true"] == "True"):
            right[group] += 1
        else:
            wrong[group].append(Path(record["file"]).stem)
    for kind in ICU_ALARMS:
        true, false = (f"{right[kind, each]} of {right[kind, each] + len(wrong[kind, each])}" for each in VERDICTS)
        names = " ".join(name for each in VERDICTS for name in wrong[kind, each]) or "none"
        yield f"icu, {title}, {kind}", f"{true} true ones caught, {false} false ones quiet; wrong: {names}"


def without(*channels):
    return lambda waves: {channel: wave for channel, wave in waves.items() if channel not in channels}


def with_gain(gain):
    return lambda waves: {name: (hz, gain * wave if name in LEADS else wave) for name, (hz, wave) in waves.items()}


def swapped(waves):
    return waves | ({"ecg_mv": waves["ecg2_mv"], "ecg2_mv": waves["ecg_mv"]} if "ecg2_mv" in waves else {})


def doubled_rate(waves):
    return {
        name: (2 * hz, np.interp(np.arange(2 * len(wave)) / 2, np.arange(len(wave)), wave))
        for name, (hz, wave) in waves.items()
    }


ICU_CHANGES = {
    "leads swapped": swapped,
    "ECG inverted": with_gain(-1),
    "ECG halved": with_gain(0.5),
    "ECG doubled": with_gain(2),
    "at 500 Hz": doubled_rate,
    "no second lead": without("ecg2_mv"),
    "no pulse wave": without("bp_mmhg", "pleth"),
    "first lead alone": without("ecg2_mv", "bp_mmhg", "pleth"),
}


def pressure(folder):
    for labels in sorted(folder.glob("ecg_bp/*.atr"), key=lambda path: int(path.stem)):
        dataset, wanted_s = read_waves(labels.with_suffix(".hea")), reference_s(labels)
        events = detected(dataset)
        paired, *_ = matches(column(events, "time_s")[np.isfinite(column(events, "sbp_mmhg"))], wanted_s)
        trace = whole(dataset, "bp_mmhg")
        upstrokes_s = [
            pulse.upstroke.time_s for pulse in PulseDetector(trace).advance(trace.end_s) if not pulse.artefact
        ]
        alone = len(set(np.searchsorted(wanted_s + 0.1, upstrokes_s)) - {0})
        shares = f"{paired / len(wanted_s):.1%}; {alone / len(wanted_s):.1%} before pairing"
        yield f"Reference beats with a pulse, ecg_bp {labels.stem}", shares


def point_errors_ms(r_s, rb_ms, lvet_ms, b_s, x_s):
    """Rows of the errors in B, X and ejection time: NaN where a label has no beat, or its beat was not measured."""
    near = nearest(r_s, b_s)
    after_r_ms = 1000 * (b_s - r_s[near])
    b_ms, ejection_ms = rb_ms[near] - after_r_ms, lvet_ms[near] - 1000 * (x_s - b_s)
    return np.where(abs(after_r_ms) < 250, abs(np.array([b_ms, b_ms + ejection_ms, ejection_ms])), np.nan)


def summary(errors_ms):
    b_ms, _, ejection_ms = errors_ms
    ejection = f", ejection time {np.nanmean(ejection_ms):.1f} ms" if np.isfinite(ejection_ms).any() else ""
    return f"B {np.nanmean(b_ms):.1f} ms{ejection}, {np.isfinite(b_ms).mean():.1%} of {len(b_ms)} beats measured"


def icg(folder):
    with (folder / "icg/labels.csv").open() as file:
        labels = list(csv.DictReader(file))
    files, errors_ms = {}, []
    for name in sorted({label["file"] for label in labels}):
        dataset = read_waves(folder / "icg" / name)
        r_s, rb_ms, lvet_ms = (column(detected(dataset), key) for key in ("time_s", "rb_ms", "lvet_ms"))
        wanted_s = np.array([(float(row["b_s"]), float(row["x_s"])) for row in labels if row["file"] == name]).T
        errors_ms.append(point_errors_ms(r_s, rb_ms, lvet_ms, *wanted_s))
        files[name] = r_s, tuned_ms(whole(dataset, "dzdt_ohm_s"), r_s), wanted_s
    yield "icg, as shipped", summary(np.hstack(errors_ms))
    yield "icg, constants chosen without the subject", summary(cross_validated_ms(files))


def tuned_ms(trace, r_s):
    """The B and X of each beat after its R, for each tuning."""
    trace.take(trace.end_s)
    found = [list(map(IcgAnalyser(trace, tuning).measure, r_s)) for tuning in TUNINGS]
    return np.array([[(e.rb_ms, e.rb_ms + e.lvet_ms) if e else (np.nan, np.nan) for e in row] for row in found])


def cross_validated_ms(files):
    def errors_ms(name, for_b, for_x):
        r_s, points_ms, wanted_s = files[name]
        b_ms, x_ms = points_ms[for_b, :, 0], points_ms[for_x, :, 1]
        return point_errors_ms(r_s, b_ms, x_ms - b_ms, *wanted_s)

    tried = {name: np.array([errors_ms(name, each, each) for each in range(len(TUNINGS))]) for name in files}
    held_out = []
    for name in files:
        others = np.concatenate([tried[other] for other in files if other[:3] != name[:3]], axis=2)
        for_b, for_x, _ = np.nanmean(others, axis=2).argmin(axis=0)
        held_out.append(errors_ms(name, for_b, for_x))
    return np.hstack(held_out)


def tilt_icg(folder):
    errors_ms = []
    for subject in sorted(folder.glob("tilt_icg/VP_*")):
        channels = {
            channel: (500.0, np.loadtxt(next(subject.glob(f"*_{kind}_data*")), delimiter=",", skiprows=1, usecols=1))
            for channel, kind in (("ecg_mv", "ecg"), ("dzdt_ohm_s", "icg"))
        }
        with next(subject.glob("*/*_ICG.csv")).open() as file:
            b_s = np.array([int(r["sample_relative"]) / 500 for r in csv.DictReader(file) if r["label"] == "B-point"])
        events = detected(WaveDataset.from_arrays("", channels))
        errors_ms.append(point_errors_ms(*(column(events, key) for key in ("time_s", "rb_ms", "lvet_ms")), b_s, np.nan))
    yield "tilt_icg", summary(np.hstack(errors_ms))


def delay(folder):
    """From R to the last sample that had arrived when the beat came out, in the chunks of a serial line."""
    sets = {"ECG, mitdb": "mitdb/*.hea", "ECG and pressure, ecg_bp": "ecg_bp/*.hea", "all three": "ecg_bp_icg/*.acq"}
    for title, pattern in sets.items():
        delays_s = []
        for path in folder.glob(pattern):
            for event in replace(read_waves(path), chunk_s=STEP_S).events():
                if isinstance(event, Wave):
                    arrived_s = event.time_s + len(event.samples) / event.rate_hz
                elif isinstance(event, Beat):
                    delays_s.append(arrived_s - event.time_s)
        median_s, late_s = np.percentile(delays_s, [50, 99])
        prompt = np.mean(np.array(delays_s) <= 0.5)
        yield f"Delay, {title}", f"median {median_s:.2f} s, 99th percentile {late_s:.2f} s, {prompt:.1%} within 0.5 s"


def speed(folder):
    import sleepecg

    def cpu_s(run):
        return timeit.timeit(run, number=1, timer=time.process_time)

    def detect():
        trace = Trace(record.fs, 0.0)
        trace.append(0.0, samples)
        return QrsDetector(trace).advance(trace.end_s)

    record = wfdb.rdrecord(str(folder / "mitdb/101"), channels=[0])
    samples = record.p_signal[:, 0]
    runs_s = [(cpu_s(detect), cpu_s(lambda: sleepecg.detect_heartbeats(samples, record.fs))) for _ in range(15)]
    ours_s, peer_s = np.min(runs_s, axis=0)
    yield "Half an hour of ECG in one piece", f"{1000 * ours_s:.0f} ms, {peer_s / ours_s:.1f}× the speed of sleepecg"
    both = read_waves(folder / "icu/a670s.hea")
    took_s = min(cpu_s(lambda: deque(both.events(), 0)) for _ in range(5))
    yield "Two leads and a pressure at 250 Hz, in 0.25 s chunks", f"{np.ptp(both.span_s) / took_s:,.0f}× real time"
    three = read_waves(next(folder.glob("ecg_bp_icg/*.acq")))
    took_s = min(cpu_s(lambda: deque(three.events(), 0)) for _ in range(5))
    yield "Three waves and Z0 at 1,000 Hz, in 0.25 s chunks", f"{np.ptp(three.span_s) / took_s:,.0f}× real time"


def memory(folder):
    record = wfdb.rdrecord(str(folder / "ecg_bp/125"), channels=[0, 1])
    ecg_mv, bp_mmhg = np.tile(record.p_signal.T, 12)
    dataset = WaveDataset.from_arrays("", {"ecg_mv": (record.fs, ecg_mv), "bp_mmhg": (record.fs, bp_mmhg)})
    events, peaks_mb = dataset.events(), []
    next(events)
    tracemalloc.start()
    for _ in range(3):
        tracemalloc.reset_peak()
        deque(islice((event for event in events if isinstance(event, Beat)), 2400), 0)
        peaks_mb.append(f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f}")
    tracemalloc.stop()
    yield "Peak memory in three successive half hours of streaming", ", ".join(peaks_mb) + " MB"


if __name__ == "__main__":
    every_part = ecg, asystole, icu, icu_changed, pressure, icg, tilt_icg, delay, speed, memory
    parts = {part.__name__: part for part in every_part}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="?", type=Path, default=Path("../shared/recordings"))
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    print("| What | Result |\n|---|---|")
    for name in arguments.only:
        for row in parts[name](arguments.recordings):
            print("| {} | {} |".format(*row), flush=True)
