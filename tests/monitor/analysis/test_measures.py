import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.formula.api import ols
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.tsa.stattools import levinson_durbin

from monitor import analysis, entropy
from monitor.analysis import statistics, surrogates

with warnings.catch_warnings(action="ignore"):
    import EntropyHub
    import neurokit2

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
RNG = np.random.default_rng(1)
RRI = 800 + 25 * signal.lfilter([1], [1, -0.7], RNG.normal(size=500))
UNIT = (RRI - RRI.mean()) / RRI.std()
TABLE = RNG.normal(size=(24, 3)) + np.array([0, 0.5, 1])
FACTORS = {"group": list("aab" * 8), "sex": list("fm" * 12)}


def test_single_scale_entropies_equal_entropyhubs():
    for m in (1, 2):
        assert entropy.approximate_entropy(RRI, m) == pytest.approx(EntropyHub.ApEn(RRI, m=m)[0][m])
    assert entropy.fuzzy_entropy(RRI) == pytest.approx(EntropyHub.FuzzEn(UNIT, m=2, r=(0.15, 2))[0][1])
    assert entropy.permutation_entropy(RRI) == pytest.approx(EntropyHub.PermEn(RRI, m=3, Logx=np.e)[0][2])


def test_a_pattern_is_the_order_that_sorts_it_with_ties_kept_in_place():
    assert entropy.ordinal_patterns([1.5, -2, 0, 4], 4)[2, 3, 1, 4] == 1
    assert entropy.ordinal_patterns([7, 7, 7])[1, 2, 3] == 1


def test_multiscale_entropies_equal_entropyhubs():
    sharp, fuzzy = EntropyHub.MSobject("SampEn", m=2, r=0.15), EntropyHub.MSobject("FuzzEn", m=2, r=(0.15, 2))
    for ours, theirs in ((entropy.multiscale_entropy, sharp), (entropy.multiscale_fuzzy_entropy, fuzzy)):
        assert ours(RRI) == pytest.approx(EntropyHub.MSEn(UNIT, theirs, Scales=5)[0])


def test_refined_entropies_pool_entropyhubs_matches_over_each_cut():
    cuts = [UNIT[start : start + 498].reshape(-1, 3) for start in range(3)]
    for grain, coarse in (("mean", np.mean), ("variance", np.var)):
        _, long, short = np.sum([[part[2] for part in EntropyHub.SampEn(coarse(c, axis=1), r=0.15)] for c in cuts], 0)
        assert entropy.multiscale_entropy(RRI, refined=True, grain=grain)[2] == pytest.approx(np.log(short / long))
        fuzzy = [EntropyHub.FuzzEn(coarse(cut, axis=1), r=(0.15, 2)) for cut in cuts]
        _, short, long = np.sum([[part[1] for part in parts] for parts in fuzzy], axis=0)
        ours = entropy.multiscale_fuzzy_entropy(RRI, refined=True, grain=grain)[2]
        assert ours == pytest.approx(np.log(short / long))


@pytest.mark.parametrize("series", [[], [800] * 200, [*RRI, np.nan], [*RRI, np.inf]])
def test_a_series_that_cannot_be_measured_gives_nan(series):
    measures = (entropy.approximate_entropy, entropy.fuzzy_entropy, entropy.multiscale_entropy, analysis.dfa_alpha1)
    assert all(np.isnan(measure(series)).all() for measure in measures)


def test_variability_equals_neurokits():
    theirs = neurokit2.hrv_time({"RRI": RRI, "RRI_Time": np.cumsum(RRI) / 1000}).iloc[0]
    ours = analysis.time_domain(RRI)
    for name, their_name in (("mean_rr_ms", "MeanNN"), ("sdnn_ms", "SDNN"), ("rmssd_ms", "RMSSD")):
        assert ours[name] == pytest.approx(theirs[f"HRV_{their_name}"])
    assert ours["pnn50_percent"] == pytest.approx(theirs["HRV_pNN50"], rel=0.003)
    assert ours["sd1_ms"] == pytest.approx(theirs["HRV_SDSD"] / np.sqrt(2))
    assert analysis.dfa_alpha1(RRI) == pytest.approx(neurokit2.fractal_dfa(RRI, np.arange(4, 17), overlap=False)[0])


def test_a_sine_has_its_known_power_and_peak():
    powers = analysis.spectral_powers(800 + 20 * np.sin(2 * np.pi * 0.25 * 0.8 * np.arange(500)))
    assert (powers["hf_ms2"], powers["hf_peak_hz"]) == pytest.approx((200, 0.25), rel=0.03)
    assert powers["lf_ms2"] < 1


def test_surrogates_tell_a_linear_process_from_a_chaotic_one():
    assert -surrogates.levinson_durbin(UNIT, 8)[-1][0][1:] == pytest.approx(levinson_durbin(UNIT, 8)[1])
    chaos = [0.3]
    for _ in range(299):
        chaos.append(3.99 * chaos[-1] * (1 - chaos[-1]))
    assert analysis.surrogate_test(RRI[:300]).agrees
    assert not analysis.surrogate_test(chaos).agrees


def test_the_assumptions_choose_the_test():
    normal = stats.norm.ppf(np.linspace(0.02, 0.98, 30))
    for other, name in ((normal + 1, "Student"), (normal * 5, "Welch"), (np.exp(2 * normal), "Mann–Whitney")):
        assert next(statistics.between_groups({"a": normal, "b": other})).test == name
    overall, first_pair, *_ = statistics.friedman(TABLE, "abc")
    assert overall.p == stats.friedmanchisquare(*TABLE.T).pvalue
    assert first_pair.p == min(1, 3 * stats.wilcoxon(TABLE[:, 0], TABLE[:, 1]).pvalue)


def test_analyses_of_variance_equal_statsmodels():
    long = pd.DataFrame([(*place, value) for place, value in np.ndenumerate(TABLE)], columns=["test", "phase", "y"])
    expected = AnovaRM(long, "y", "test", ["phase"]).fit().anova_table["Pr > F"].iloc[0]
    assert next(statistics.repeated_measures(TABLE, {})).p == pytest.approx(expected)
    wide = pd.DataFrame(FACTORS | {"y": TABLE.mean(axis=1), "u": TABLE[:, 0], "v": TABLE[:, 1]})
    terms = "C(group, Sum) * C(sex, Sum)"
    between = anova_lm(ols(f"y ~ {terms}", wide).fit(), typ=3)["PR(>F)"].iloc[1:4].tolist()
    assert [result.p for result in statistics.repeated_measures(TABLE, FACTORS)][:3] == pytest.approx(between)
    wilks = MANOVA.from_formula(f"u + v ~ {terms}", wide).mv_test().results["C(group, Sum)"]["stat"].iloc[0]
    assert next(statistics.manova(TABLE[:, :2], FACTORS)).p == pytest.approx(wilks["Pr > F"])
