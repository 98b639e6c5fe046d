import numpy as np
import statsmodels.api as sm
from arch.bootstrap import MCS
from pytest import approx
from scipy import stats

from volpipe.stats.comparison import christoffersen, confidence_set, diebold_mariano, kupiec

LOSSES = np.random.default_rng(0).chisquare(3, (5, 1000)) + np.array([[0], [0.05], [0.15], [0.3], [1]])


def test_diebold_mariano_matches_a_hac_regression():
    theirs = sm.OLS(LOSSES[2] - LOSSES[0], np.ones(1000)).fit(cov_type="HAC", cov_kwds={"maxlags": 7})
    assert diebold_mariano(LOSSES[2], LOSSES[0], 7) == approx((theirs.tvalues[0], theirs.pvalues[0]))


def test_the_confidence_set_matches_arch():
    theirs = MCS(LOSSES.T, 0.1, reps=5000, block_size=20, method="R", bootstrap="circular", seed=1)
    theirs.compute()
    assert confidence_set(LOSSES, 20, 5000) == approx(theirs.pvalues.sort_index()["Pvalue"].to_numpy(), abs=0.025)


def test_coverage_tests_are_likelihood_ratios_of_their_tables():
    hits = np.random.default_rng(0).random(600) < 0.06
    hits[100:106] = True
    first = stats.power_divergence([hits.sum(), (~hits).sum()], [30, 570], lambda_="log-likelihood")
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    both = first.statistic + stats.chi2_contingency(table, False, "log-likelihood").statistic
    assert kupiec(hits, 0.05) == approx(tuple(first)) and christoffersen(hits, 0.05) == approx(
        (both, stats.chi2.sf(both, 2))
    )
    assert christoffersen(np.zeros(100, bool), 0.01)[0] == approx(-200 * np.log(0.99))
