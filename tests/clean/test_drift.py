from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.helpers import prices, said

TIME = pl.col("time")
MARCH = TIME.dt.date().is_between(date(2018, 3, 12), date(2018, 3, 23))


def doubts(project, table, **keys):
    run = project.configure(project.write("a.csv", table), input=keys, market="XNYS").run("clean")
    return [notice.text for notice in run.notices if "stamps seem" in notice.text]


def around_the_clock():
    """Quiet prices at all hours, three times as lively during the sessions."""
    times = pl.datetime_range(date(2018, 2, 26), date(2018, 4, 14), "1m", eager=True).alias("time").to_frame()
    minute = TIME.dt.hour().cast(int) * 60 + TIME.dt.minute()
    size = pl.when(minute.is_between(571, 960)).then(3e-4).otherwise(1e-4)
    return times.with_columns(
        price=100 * (size * np.random.default_rng(0).standard_normal(times.height)).cum_sum().exp()
    )


@pytest.mark.parametrize("data", [lambda: prices(35, start=date(2018, 2, 26), ticks=1500)[0], around_the_clock])
def test_a_clock_that_is_off_for_some_weeks_or_all_is_reported(project, data):
    table = data()
    assert doubts(project, table) == []
    (text,) = doubts(project, table.with_columns(pl.when(MARCH).then(TIME - timedelta(hours=1)).otherwise(TIME)))
    assert "1:00 behind the market's clock from 2018-03-12 to 2018-03-23" in text
    (text,) = doubts(project, table.with_columns(TIME + timedelta(hours=2)))
    assert "2:00 ahead of the market's clock on all days" in text


def test_a_thin_stock_raises_no_doubt_about_the_clock(project):
    assert doubts(project, prices(120, ticks=30)[0]) == []


@pytest.mark.parametrize(("factor", "name"), [(0.5, "2-for-1"), (2 / 3, "3-for-2"), (10, "1-for-10"), (0.8, None)])
def test_an_unadjusted_split_is_reported(project, factor, name):
    table = prices(8, ticks=500)[0].with_columns(pl.col("price") * pl.when(MARCH).then(factor).otherwise(1))
    text = said(project.configure(project.write("a.csv", table), market="XNYS").run("measures"))
    assert (f"unadjusted split: {name} on 2018-03-12" in text) if name else "split" not in text
