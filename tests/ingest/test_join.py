from datetime import timedelta

import polars as pl
import pytest

import volpipe
from tests.helpers import daily, prices, said

RV = daily(10)
SIDE = RV.select(DATE="date", CLOSE=10.0 + pl.int_range(10)).filter(~pl.col("CLOSE").is_in([10.0, 13.0, 14.0, 15.0]))
JOIN = {"files": "vix.csv", "columns": {"date": "DATE", "iv": "CLOSE"}}


def test_values_are_matched_by_date_and_never_filled_from_the_future(project):
    project.write("vix.csv", SIDE.reverse())
    run = project.configure(project.write("rv.csv", RV), input={"join": [JOIN]}).run("measures")
    assert project.table("measures")["iv"].to_list() == [None, 11, 12, None, None, None, 16, 17, 18, 19]
    assert "iv has no value on 4 of 10 days" in said(run)
    carried = project.measures("rv.csv", input={"join": {**JOIN, "carry": 2}})
    assert carried["iv"].to_list() == [None, 11, 12, 12, 12, None, 16, 17, 18, 19]


def test_each_symbol_gets_its_own_values(project):
    file = project.write("rv.csv", pl.concat(RV.with_columns(symbol=pl.lit(name)) for name in "AB"))
    project.write(
        "vix.csv", pl.concat(SIDE.with_columns(pl.col("CLOSE") * k, ticker=pl.lit(s)) for k, s in ((1, "A"), (2, "B")))
    )
    assert project.measures(file, input={"join": JOIN})["iv"][[1, 11]].to_list() == [11, 22]
    project.write("vix.csv", SIDE)
    assert project.measures(file, input={"join": {**JOIN, "symbols": "B"}})["iv"][[1, 11]].to_list() == [None, 11]


def test_a_joined_close_gives_returns_but_replaces_nothing(project):
    project.write("vix.csv", SIDE)
    assert (
        project.measures(project.write("rv.csv", RV), input={"join": {**JOIN, "columns": {"close": "CLOSE"}}})["ret"][2]
        > 0
    )
    with pytest.raises(volpipe.InputError, match="already has rv"):
        project.measures("rv.csv", input={"join": {**JOIN, "columns": {"rv": "CLOSE"}}})


def test_a_new_side_file_does_not_read_the_prices_again(project):
    project.write("vix.csv", SIDE)
    project.measures(project.write("m.csv", prices()[0]), input={"join": JOIN}, market="XNYS")
    project.write("vix.csv", SIDE.with_columns(pl.col("DATE") + timedelta(days=2984)))
    assert project.run("measures").built == ("measures",) and project.table("measures")["iv"].null_count() < 3


@pytest.mark.parametrize("name", ["event", "row", "surplus"])
def test_a_joined_column_may_have_any_name(project, name):
    project.write("vix.csv", SIDE)
    join = {**JOIN, "columns": {name: "CLOSE"}}
    assert project.measures(project.write("rv.csv", RV), input={"join": join})[name][:3].to_list() == [None, 11, 12]


def test_a_side_file_may_give_its_date_in_parts(project):
    day = pl.col("DATE").dt
    project.write("vix.csv", SIDE.select("CLOSE", Y=day.year(), M=day.month(), D=day.day()))
    parts = {"year": "Y", "month": "M", "day": "D"}
    join = {**JOIN, "columns": {**parts, "iv": "CLOSE"}}
    assert project.measures(project.write("rv.csv", RV), input={"join": join})["iv"][:3].to_list() == [None, 11, 12]
    with pytest.raises(volpipe.InputError, match="Name a column of values"):
        project.measures("rv.csv", input={"join": {**JOIN, "columns": parts}})


def test_a_side_file_of_one_symbol_says_that_it_serves_all(project):
    file = project.write("rv.csv", pl.concat(RV.with_columns(symbol=pl.lit(name)) for name in "AB"))
    project.write("vix.csv", SIDE.with_columns(ticker=pl.lit("A")))
    assert "holds A only, and is joined to every symbol" in said(
        project.configure(file, {"join": JOIN}).run("measures")
    )
    join = {**JOIN, "columns": {"symbol": "ticker", "iv": "CLOSE"}}
    assert project.measures(file, input={"join": join})["iv"][[1, 11]].to_list() == [11, None]
