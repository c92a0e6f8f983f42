import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.anova import AnovaRM, anova_lm

from monitor.analysis import statistics

TABLE = np.random.default_rng(1).normal(size=(24, 3)) + np.array([0, 0.5, 1])
FACTORS = {"group": list("aab" * 8), "sex": list("fm" * 12)}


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
