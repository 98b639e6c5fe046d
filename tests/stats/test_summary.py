from pytest import approx
from scipy import stats
from statsmodels.tsa.stattools import acf

from tests.helpers import log_rv
from volpipe.stats.summary import autocorrelations, moments


def test_moments_and_autocorrelations_match_scipy_and_statsmodels():
    y = log_rv(500)
    assert moments(y) == approx((y.mean(), stats.tstd(y), stats.skew(y), 3 + stats.kurtosis(y), y.min(), y.max()))
    assert autocorrelations(y, 22) == approx(acf(y, nlags=22)[1:])
