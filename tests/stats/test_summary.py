from pytest import approx
from scipy import stats

from tests.helpers import log_rv
from volpipe.stats.summary import moments


def test_moments_match_scipy():
    y = log_rv(500)
    expected = (
        y.mean(),
        stats.tstd(y),
        stats.skew(y),
        3 + stats.kurtosis(y),
        y.min(),
        y.max(),
        stats.jarque_bera(y)[0],
    )
    assert moments(y) == approx(expected)
