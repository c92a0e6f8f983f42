"""The studies' measures beside their peers, on the RR intervals of a real tilt test."""

import argparse
import contextlib
import io
import timeit
from pathlib import Path

import antropy
import EntropyHub
import neurokit2
import numpy as np
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.stattools import levinson_durbin

from drivers.events import Beat
from drivers.files import read_beats
from monitor import entropy
from monitor.analysis import surrogate_test

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("recordings", nargs="?", type=Path, default=Path("../shared/recordings"))
events = read_beats(parser.parse_args().recordings / "tilt/ncsu/ncsu_011.csv.gz").events()
rri = np.array([event.rri_ms for event in events if isinstance(event, Beat) and event.rri_ms > 0][:300])
x = (rri - rri.mean()) / rri.std()
fuzzy, sharp = EntropyHub.MSobject("FuzzEn", m=2, r=(0.15, 2)), EntropyHub.MSobject("SampEn", m=2, r=0.15)


def peer_surrogates():
    runs = arma_generate_sample(np.r_[1, -levinson_durbin(x, 8)[1]], [1], (1000, 300), axis=1, burnin=100)
    return [antropy.sample_entropy(np.ascontiguousarray(run)) for run in runs]


def neurokit_scales(method):
    return lambda: neurokit2.entropy_multiscale(x, scale=[1, 2, 3, 4, 5], dimension=2, tolerance=0.15, method=method)


CASES = {
    "SampEn": (lambda: entropy.sample_entropy(x), {"antropy": lambda: antropy.sample_entropy(x)}),
    "ApEn": (
        lambda: entropy.approximate_entropy(x),
        {"antropy": lambda: antropy.app_entropy(x), "neurokit2": lambda: neurokit2.entropy_approximate(x)},
    ),
    "PermEn": (lambda: entropy.permutation_entropy(x), {"antropy": lambda: antropy.perm_entropy(x)}),
    "FuzzyEn": (
        lambda: entropy.fuzzy_entropy(x),
        {"EntropyHub": lambda: EntropyHub.FuzzEn(x), "neurokit2": lambda: neurokit2.entropy_fuzzy(x)},
    ),
    "RCMSE": (
        lambda: entropy.multiscale_entropy(x, refined=True),
        {"EntropyHub": lambda: EntropyHub.cMSEn(x, sharp, 5, Refined=True), "neurokit2": neurokit_scales("RCMSEn")},
    ),
    "RCMFE": (
        lambda: entropy.multiscale_fuzzy_entropy(x, refined=True),
        {"EntropyHub": lambda: EntropyHub.cMSEn(x, fuzzy, 5, Refined=True)},
    ),
    "Surrogate test": (lambda: surrogate_test(x), {"statsmodels with antropy": peer_surrogates}),
}


def best_ms(run):
    with contextlib.redirect_stdout(io.StringIO()):
        return 1000 * min(timeit.repeat(run, number=1, repeat=9))


print("| 300 beats | Time | Fastest peer tried | Speed against it |\n|---|---|---|---|")
for name, (ours, peers) in CASES.items():
    ours_ms, (peer_ms, peer) = best_ms(ours), min((best_ms(run), peer) for peer, run in peers.items())
    print(f"| {name} | {ours_ms:.2g} ms | {peer} | {peer_ms / ours_ms:.1f}× |")
