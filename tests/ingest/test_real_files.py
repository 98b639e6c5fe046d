"""Every dated real file, with no more config than it needs, against a plain reading of it."""

import csv
import gzip
from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.helpers import said


def utc(*fields):
    return datetime(*fields, tzinfo=UTC)


@pytest.mark.parametrize(
    ("files", "market", "keys", "symbols", "rows", "first"),
    [
        ("minute/HIST*.zip", "XNYS", {}, "SPXUSD", 310_381, (utc(2018, 1, 1, 21, 30), 2668)),
        ("minute/nt-spy*", "XNYS", {}, "nt-spy-minute", 17_577, (utc(2011, 3, 1, 9, 1), 133.98)),
        ("ticks/xxx-quotes.csv.gz", "XNYS", {}, "XXX", None, (utc(2018, 1, 2, 9, 4, 13, 125_000), 157.71)),
        ("ticks/etf*", "XNYS", {}, "AAA BBB ETF", 43_581, (utc(2014, 9, 17, 13, 30, 0, 531_657), 23.82)),
        ("ticks/boeing", "XNYS", {"date_order": "mdy"}, "taq-td-ba", 224_326, (utc(2008, 12, 1, 14, 30, 2), 41.64)),
        ("ticks/AMZN*", "XNYS", {}, "AMZN", 11_419, (utc(2012, 6, 21, 13, 30, 0, 17_459), 223.82)),
        ("layouts/ADABTC*", "24/7", {}, "ADABTC", 10, (utc(2021, 11, 27), 0.00002854)),
        ("layouts/EURUSD1.csv", "24/5", {"timezone": "UTC+3"}, "EURUSD", 3000, (utc(2022, 8, 15, 7, 6), 1.02348)),
        ("layouts/USA500*", "CMES", {}, "USA500.IDXUSD", 10_235, (utc(2023, 9, 3, 22, 0, 5, 962_000), 4515.9225)),
        ("layouts/databento*", "XNYS", {}, "AAPL", 91, (utc(2024, 10, 21, 11, 57, 6, 459_285), 233.68)),
    ],
)
def test_intraday_files(project, reference, files, market, keys, symbols, rows, first):
    run = project.configure(reference / "data" / files, input=keys, market=market).run("clean")
    ticks = project.partitions("ticks").sort("time", maintain_order=True)
    if rows is None:
        rows = gzip.decompress((reference / "data" / files).read_bytes()).count(b"\n") - 1
    assert (ticks["symbol"].unique().sort().to_list(), ticks.height) == (symbols.split(), rows)
    assert (ticks["time"][0], ticks["price"][0]) == (first[0], approx(first[1]))
    assert "stamps seem" not in said(run) and "cannot be read" not in said(run)


@pytest.mark.parametrize(
    ("file", "columns", "role", "position", "factor", "first"),
    [
        ("daily/VXDCLS.csv", {"iv": "VXDCLS"}, "iv", 1, 1, date(1997, 10, 7)),
        ("daily/vix-daily.csv", {}, "close", 4, 1, date(1990, 1, 2)),
        ("daily/nikkei-225-close.csv", {"close": "NIKKEI225"}, "close", 1, 1, date(1970, 1, 14)),
        ("daily/djia-cac-ftse-1996-2009.csv", {"rv": "CAC.40.Realized.Variance"}, "rv", 5, 1e4, date(1996, 1, 3)),
        ("daily/djia-rv.csv", {}, "rv", 13, 1e4, date(2000, 1, 3)),
        ("daily/oxford-man-NSEI.csv", {}, "rv", 2, 1e4, date(2011, 3, 7)),
        ("layouts/SH#999999.txt", {}, "close", 4, 1, date(1990, 12, 19)),
    ],
)
def test_daily_files(project, reference, file, columns, role, position, factor, first):
    lines = (reference / "data" / file).read_text(encoding="gbk").replace("\t", ",").splitlines()
    cells = [row[position] for row in csv.reader(lines) if len(row) > position and row[0][:1].isdigit()]
    days = project.measures(reference / "data" / file, input={"columns": columns})
    assert days[role].to_list() == approx([factor * float(cell) for cell in cells if cell not in ("NA", "")])
    assert days["date"][0] == first and (days["date"].dt.weekday() > 5).mean() < 0.01


def test_histdata_tracks_the_djia_and_peaks_on_6_february(project, reference):
    ours = project.measures(reference / "data/minute/HIST*.zip", market="XNYS")
    theirs = pl.read_csv(reference / "data/daily/djia-rv.csv", columns=["date", "rv5"], try_parse_dates=True)
    both = ours.join(theirs, on="date")
    assert both.height > 150 and np.corrcoef(both["rv"].log(), both["rv5"].log())[0, 1] > 0.95
    assert ours["date"][ours["rv"].arg_max()] == date(2018, 2, 6)


@pytest.mark.parametrize(
    ("files", "clock", "text"),
    [("HIST*.zip", "UTC-5", "1:00 ahead of the market's clock from 2018-03-12"), ("nt-spy*", "UTC+1", "1:00 behind")],
)
def test_a_wrong_clock_shows_in_real_extended_hours(project, reference, files, clock, text):
    assert text in said(
        project.configure(reference / "data/minute" / files, input={"timezone": clock}, market="XNYS").run("clean")
    )


def test_real_quotes_agree_with_real_trades(project, reference):
    keys = {"market": "XNYS", "clean": {"exchanges": "N"}}
    trades = project.measures(reference / "data/ticks/xxx-trades.csv", **keys)
    assert project.measures(reference / "data/ticks/xxx-quotes.csv.gz", **keys)["rv"].to_list() == approx(
        trades["rv"].to_list(), rel=0.1
    )
    project.measures(reference / "data/ticks/xxx-*", **keys)
    assert project.table("cleaning").filter(rule="outside_quotes")["remaining"].sum() > 0.99 * 7168
