"""The studies' measures beside their peers, on 300 RR intervals of a real tilt test."""

import argparse
import contextlib
import io
import time
import timeit
from pathlib import Path

import antropy
import EntropyHub
import neurokit2
import numpy as np
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.stattools import levinson_durbin

from drivers.events import Beat
from monitor import entropy
from monitor.analysis import surrogate_test
from monitor.inputs.loading import load

ROUNDS = 15

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("recordings", nargs="?", type=Path, default=Path("../shared/recordings"))
events = load(parser.parse_args().recordings / "tilt/ncsu/ncsu_011.csv.gz").events()
rri = np.array([event.rri_ms for event in events if isinstance(event, Beat) and event.rri_ms > 0][:300])
x = (rri - rri.mean()) / rri.std()


def multiscale(fuzzy, refined):
    """Ours, and its peers; antropy has no multiscale entropy."""
    ours = entropy.multiscale_fuzzy_entropy if fuzzy else entropy.multiscale_entropy
    base = EntropyHub.MSobject("FuzzEn", m=2, r=(0.15, 2)) if fuzzy else EntropyHub.MSobject("SampEn", m=2, r=0.15)
    options = {"scale": [1, 2, 3, 4, 5], "dimension": 2, "tolerance": 0.15, "fuzzy": fuzzy}
    return {
        "ours": lambda: ours(x, refined=refined),
        "neurokit2": lambda: neurokit2.entropy_multiscale(x, method="RCMSEn" if refined else "MSEn", **options),
        "EntropyHub": lambda: EntropyHub.cMSEn(x, base, 5, Refined=True) if refined else EntropyHub.MSEn(x, base, 5),
    }


def surrogates_with_antropy():
    """No peer has this test, so it is put together from statsmodels and the fastest SampEn, with the order given."""
    runs = arma_generate_sample(np.r_[1, -levinson_durbin(x, 8)[1]], [1], (1000, 300), axis=1, burnin=100)
    return [antropy.sample_entropy(np.ascontiguousarray(run)) for run in runs]


CASES = {
    "SampEn": {
        "ours": lambda: entropy.sample_entropy(x),
        "antropy": lambda: antropy.sample_entropy(x),
        "neurokit2": lambda: neurokit2.entropy_sample(x, tolerance=0.2),
        "EntropyHub": lambda: EntropyHub.SampEn(x),
    },
    "ApEn": {
        "ours": lambda: entropy.approximate_entropy(x),
        "antropy": lambda: antropy.app_entropy(x),
        "neurokit2": lambda: neurokit2.entropy_approximate(x, tolerance=0.2),
        "EntropyHub": lambda: EntropyHub.ApEn(x),
    },
    "PermEn": {
        "ours": lambda: entropy.permutation_entropy(x),
        "antropy": lambda: antropy.perm_entropy(x),
        "neurokit2": lambda: neurokit2.entropy_permutation(x),
        "EntropyHub": lambda: EntropyHub.PermEn(x, m=3),
    },
    "FuzzyEn": {
        "ours": lambda: entropy.fuzzy_entropy(x),
        "neurokit2": lambda: neurokit2.entropy_fuzzy(x, tolerance=0.15),
        "EntropyHub": lambda: EntropyHub.FuzzEn(x, r=(0.15, 2)),
    },
    "MSE": multiscale(fuzzy=False, refined=False),
    "RCMSE": multiscale(fuzzy=False, refined=True),
    "MFE": multiscale(fuzzy=True, refined=False),
    "RCMFE": multiscale(fuzzy=True, refined=True),
    "Surrogate test": {"ours": lambda: surrogate_test(x), "antropy": surrogates_with_antropy},
}


def best_ms(runs):
    """The least CPU time of each. They take turns, so that a busy spell slows all alike."""
    with contextlib.redirect_stdout(io.StringIO()):
        rounds = [
            [min(timeit.repeat(run, timer=time.process_time, number=1, repeat=2)) for run in runs.values()]
            for _ in range(ROUNDS)
        ]
    return dict(zip(runs, 1000 * np.min(rounds, axis=0), strict=True))


print("| Measure | Ours, ms | antropy | neurokit2 | EntropyHub | Against the fastest |\n|---|---|---|---|---|---|")
for name, runs in CASES.items():
    times = best_ms(runs)
    cells = [f"{times[who]:.3g}" if who in times else "" for who in ("ours", "antropy", "neurokit2", "EntropyHub")]
    ours_ms = times.pop("ours")
    print(f"| {name} | {' | '.join(cells)} | {min(times.values()) / ours_ms:.1f}× |")
