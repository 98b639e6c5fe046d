import json
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.helpers import HAR, prices
from tests.market.test_schedule import hours

TIME = pl.col("time")


def bars(first, last, zone="UTC", every="5m"):
    """Bars stamped at their start, each opening at the last close."""
    times = pl.datetime_range(first, last, every, closed="left", time_zone=zone, eager=True)
    path = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 5e-4, len(times) + 1)))
    return pl.DataFrame({"time": times, "open": path[:-1], "close": path[1:]})


def rv(table):
    return np.square(100 * np.log(table["close"] / table["open"]).to_numpy()).sum()


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_a_market_that_never_closes(project, stamp):
    table = bars(datetime(2021, 1, 1), datetime(2021, 4, 1))
    file = project.write("a.csv", table.with_columns(TIME + timedelta(minutes=5 * (stamp == "end"))))
    project.configure(file, input={"stamp": stamp}, market="24/7", models=HAR).run("forecast")
    days = project.table("measures")
    assert set(days["n_returns"]) == set(days["n_ticks"]) == {288} and project.removed() == {}
    assert days["rv"].to_list() == approx([rv(day) for day in table.iter_slices(288)])
    latest = json.loads((project.out / "latest.json").read_text())["forecasts"][1]
    assert latest["date"] == "2021-04-05" and latest["volatility"] == approx((365 * latest["forecast_rv"]) ** 0.5)


@pytest.mark.parametrize(
    ("market", "zone", "opens", "length"),
    [
        ("CMES", "America/Chicago", 17, 23),
        ({"timezone": "America/New_York", "sessions": "17:00-17:00"}, "America/New_York", 17, 24),
    ],
)
def test_a_session_across_midnight_belongs_to_the_day_it_ends(project, market, zone, opens, length):
    table = bars(datetime(2019, 6, 26, opens), datetime(2019, 7, 2, opens), zone)
    days = project.measures(project.write("a.csv", table), input={"stamp": "start"}, market=market)
    assert days["date"].dt.day().to_list() == [27, 28, 1, 2] and set(days["n_returns"]) == {12 * length}
    sunday_evening = table.filter(TIME.dt.replace_time_zone(None) >= datetime(2019, 6, 30, opens))
    assert days["rv"][2] == approx(rv(sunday_evening.head(12 * length)))


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_a_clock_change_repeats_is_told_by_the_order_of_the_rows(project, order):
    table = bars(datetime(2021, 11, 6), datetime(2021, 11, 9), "America/New_York")
    file = project.write("a.csv", table.with_columns(TIME.dt.replace_time_zone(None))[::order])
    days = project.measures(file, input={"stamp": "start"}, market={"calendar": "24/7", "timezone": "America/New_York"})
    assert days["n_returns"].to_list() == [288, 300, 288] and days["rv"][1] == approx(rv(table[288:588]))


def test_own_sessions_can_change_by_date_and_have_several_breaks(project):
    three = ["09:00-10:15", "10:30-11:30", "13:30-15:00"]
    market = {"calendar": "XSHG", "sessions_from": {"2018-03-09": three, "2018-03-12": ["21:00-23:00", *three]}}
    assert hours(market, "2018-03-08") == ("full", "09:30-11:30 13:00-15:00")
    days = project.measures(project.write("a.csv", prices(4, market, date(2018, 3, 8))[0]), market=market)
    assert days["n_returns"].to_list() == [48, 45, 69, 69]
    assert days.select(pl.col("ret") - pl.sum_horizontal("^ret_.*$")).to_series()[1:].to_list() == approx(
        [0] * 3, abs=1e-9
    )
