import polars as pl
from pytest import approx

import volpipe
from tests.helpers import command_line, prices


def test_the_command_is_seeded_and_writes_the_truth_beside_the_prices(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        options = ("--days", 3, "--seed", seed, "--symbol", "X", "--symbol", "Y")
        assert command_line("simulate", tmp_path / f"{name}.csv", *options).exit_code == 0
    a, b, c = ((tmp_path / f"{name}.csv").read_bytes() for name in "abc")
    assert a == b != c
    truth = pl.read_csv(tmp_path / "a-truth.csv")
    assert truth["symbol"].to_list() == list("XXXYYY") and truth["integrated_variance"].n_unique() == 6
    assert command_line("simulate", tmp_path / "a.csv").exit_code == 2 and (tmp_path / "a.csv").read_bytes() == a


def test_volatility_has_long_memory_and_a_u_shape():
    minutes, truth = prices(1200, jumps=0, bad_prints=0, noise=0)
    assert volpipe.fit(truth["integrated_variance"].log(), "ARFIMA(0,d,0)").estimates["d"] == approx(0.4, abs=0.07)
    squared = (pl.col("close") / pl.col("open")).log() ** 2
    by_hour = dict(minutes.group_by(pl.col("time").dt.hour()).agg(squared.mean()).iter_rows())
    assert min(by_hour[9], by_hour[15]) > 1.7 * by_hour[12]
