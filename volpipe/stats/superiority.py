"""Hansen's (2005) test of superior predictive ability, from the arch package."""

from volpipe.arrays import Floats


def spa_p_value(benchmark: Floats, rivals: Floats, draws: int, seed: int) -> float:
    """The consistent p-value of the null that no rival, a column of losses each, beats the benchmark's losses.

    The statistic is studentised, and the stationary bootstrap has blocks of √n days on average.
    """
    from arch.bootstrap import SPA

    different = rivals[:, (rivals != benchmark[:, None]).any(axis=0)]
    if not (different.mean(axis=0) < benchmark.mean()).any():
        return 1.0  # Hansen's statistic stops at zero; arch's does not, and gives a clear winner about 0.5
    test = SPA(benchmark, different, reps=draws, seed=seed)
    test.compute()
    return float(test.pvalues["consistent"])
