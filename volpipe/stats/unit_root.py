"""The augmented Dickey–Fuller test."""

from volpipe.arrays import Floats


def dickey_fuller(values: Floats, lags: int) -> tuple[float, float]:
    """With a constant and exactly that many lags: the statistic and its p-value."""
    from arch.unitroot import ADF

    test = ADF(values, lags=lags, trend="c")
    return float(test.stat), float(test.pvalue)
