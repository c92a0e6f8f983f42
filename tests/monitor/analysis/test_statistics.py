from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.multitest import multipletests

from monitor.analysis import statistics

TABLE = np.random.default_rng(1).normal(size=(24, 3)) + np.array([0, 0.5, 1])
FACTORS = {"group": list("aab" * 8), "sex": list("fm" * 12)}
NORMAL = stats.norm.ppf(np.linspace(0.02, 0.98, 30))
WIDE = pd.DataFrame(FACTORS | dict(zip("abc", TABLE.T, strict=True)))
TERMS = "C(group, Sum) * C(sex, Sum)"


@pytest.mark.parametrize(
    ("other", "name", "peer"),
    [
        (NORMAL + 1, "Student", stats.ttest_ind),
        (NORMAL * 5 + 1, "Welch", partial(stats.ttest_ind, equal_var=False)),
        (np.exp(2 * NORMAL), "Mann–Whitney", stats.mannwhitneyu),
    ],
)
def test_normality_and_variance_choose_the_test_between_groups(other, name, peer):
    (result,) = statistics.between_groups({"a": np.append(NORMAL, np.nan), "b": other, "too few": NORMAL[:2]})
    assert (result.test, result.n, result.statistic, result.p) == (name, 60, *peer(NORMAL, other))


@pytest.mark.parametrize(
    ("change", "name", "peer"),
    [(NORMAL, "paired t", stats.ttest_rel), (np.exp(2 * NORMAL) - 1, "Wilcoxon", stats.wilcoxon)],
)
def test_normality_of_the_differences_chooses_the_test_between_phases(change, name, peer):
    table = np.column_stack([NORMAL, NORMAL + change + 0.3])
    (result,) = statistics.between_phases(table, "ab")
    assert (result.test, result.statistic, result.p) == (name, *peer(*table.T))


def test_friedman_takes_the_complete_cases():
    (result,) = statistics.friedman(np.vstack([TABLE, [1, np.nan, 2]]), "abc")
    assert (result.n, result.statistic, result.p) == (24, *stats.friedmanchisquare(*TABLE.T))


def test_bonferroni_equals_statsmodels():
    results = statistics.between_phases(TABLE, "abc", "Wilcoxon")
    raw = [stats.wilcoxon(TABLE[:, a], TABLE[:, b]).pvalue for a, b in ((0, 1), (0, 2), (1, 2))]
    assert [result.p_bonferroni for result in results] == pytest.approx(multipletests(raw, method="bonferroni")[1])


def test_the_effect_of_phase_alone_equals_statsmodels():
    long = pd.DataFrame([(*place, value) for place, value in np.ndenumerate(TABLE)], columns=["test", "phase", "y"])
    expected = AnovaRM(long, "y", "test", ["phase"]).fit().anova_table.iloc[0].tolist()
    (result,) = statistics.repeated_measures(TABLE, {})
    assert [result.statistic, *result.df, result.p] == pytest.approx(expected)


def test_effects_between_tests_equal_statsmodels():
    expected = anova_lm(ols(f"I(a + b + c) ~ {TERMS}", WIDE).fit(), typ=3)["PR(>F)"].iloc[1:4].tolist()
    assert [result.p for result in statistics.repeated_measures(TABLE, FACTORS)][:3] == pytest.approx(expected)


def test_interactions_with_phase_equal_statsmodels_pooled_over_orthonormal_contrasts():
    contrasts = ("I((a - b) / 2 ** 0.5)", "I((a + b - 2 * c) / 6 ** 0.5)")
    pooled = sum(anova_lm(ols(f"{contrast} ~ {TERMS}", WIDE).fit(), typ=3) for contrast in contrasts)
    squares = pooled["sum_sq"] / pooled["df"]
    within = list(statistics.repeated_measures(TABLE, FACTORS))[3:]
    assert [r.compared[0] for r in within] == ["phase", "phase × group", "phase × sex", "phase × group × sex"]
    assert [r.statistic for r in within] == pytest.approx((squares / squares["Residual"]).iloc[:4].tolist())
    assert [r.df for r in within] == [(2, 40)] * 4


def test_manova_equals_that_from_a_formula():
    expected = MANOVA.from_formula(f"a + b ~ {TERMS}", WIDE).mv_test().results
    wilks = [part["stat"].iloc[0]["Pr > F"] for part in expected.values()][1:]
    assert [result.p for result in statistics.manova(TABLE[:, :2], FACTORS)] == pytest.approx(wilks)


@pytest.mark.parametrize("table", [TABLE[:1], np.full_like(TABLE, 1.1), TABLE * np.nan])
def test_too_few_or_identical_values_give_no_result(table):
    factors = {name: levels[: len(table)] for name, levels in FACTORS.items()}
    assert not [
        *statistics.friedman(table, "abc"),
        *statistics.between_phases(table, "abc"),
        *statistics.between_groups({"a": table[:, 0], "b": table[:, 1]}),
        *statistics.manova(table, factors),
        *statistics.repeated_measures(table, factors),
    ]
