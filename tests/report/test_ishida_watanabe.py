import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from pytest import approx

import volpipe
from tests import plain
from tests.helpers import HAR, Project, command_line, compile_each_table, compile_tex, daily, needs_tex, prices, said
from tests.report.pages import made, table

STUDY = {"extends": "ishida-watanabe", "report": {"bootstrap": 30}}
TABLES = {f"table-{number}" for number in range(1, 7)}
ROWS = "R R_n R_am R_l R_pm RV_am RV_pm RV RV^(1/2) lnRV R_n^2 R_l^2 RV+R_n^2+R_l^2 (RV+R_n^2+R_l^2)^(1/2) "
ROWS += "ln(RV+R_n^2+R_l^2) I_am I_pm I J_am J_pm J J^(1/2) ln(1+J) C_am C_pm C C^(1/2) lnC"


@pytest.fixture(scope="module")
def tokyo(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("tokyo"))
    minutes = prices(500, "XTKS", date(2001, 1, 5), symbol="=N_225 <&%>", jumps=0.5)[0]
    project.configure(project.write("m.csv", minutes), market="XTKS", **STUDY).run()
    return project


def test_table_1_has_every_row_of_the_paper(tokyo):
    assert made(tokyo)[0] == TABLES and set(tokyo.table("measures")["n_returns"]) == {53}
    rows = {row["Series"].replace(" ", ""): row for row in table(tokyo, 1).iter_rows(named=True)}
    assert list(rows) == ROWS.split()
    afternoons, days = tokyo.table("sessions").filter(session=2), tokyo.table("measures")
    assert rows["RV_pm"]["Mean"] == approx(afternoons["rv"].mean(), abs=5e-4)
    assert rows["I_pm"]["Mean"] == approx((afternoons["z"] > 3.0902).mean(), abs=5e-4)
    total = days["rv"] + days["ret_overnight"] ** 2 + days["ret_lunch"] ** 2
    assert rows["ln(RV+R_n^2+R_l^2)"]["Std. dev."] == approx(total.log().std(), abs=5e-4)


def test_table_2_picks_the_five_fits(tokyo):
    fits = (
        tokyo.table("fits")
        .filter(model="level")
        .select(pl.col("spec").str.replace("ARFIMA", "").str.replace(r"GARCH\(1,1\)", "G"), "bic")
    )
    shown = dict(table(tokyo, 2).filter(Panel="C", Statistic="value").select("Model", "Order").iter_rows())
    order = fits.sort("bic")["spec"].to_list()
    assert shown == {
        "Best short-memory": next(spec for spec in order if ",d," not in spec),
        "Best homoskedastic": (constant := next(spec for spec in order if "G" not in spec)),
        "Its GARCH version": f"{constant}-G",
        "Homosk. version of best": order[0].removesuffix("-G"),
        "Best overall": order[0],
    }
    assert table(tokyo, 2)["Panel"].unique(maintain_order=True).to_list() == ["C", "C^(1/2)", "ln C"]


def selected(project, name):
    spec = project.table("fits").filter("selected", model=name)["spec"].item()
    return dict(project.table("parameters").filter(model=name, spec=spec).select("parameter", "estimate").iter_rows())


def test_tables_3_and_5_match_plain_residuals(tokyo):
    y, p = tokyo.table("measures")["continuous"].sqrt().to_numpy(), selected(tokyo, "root")
    e = plain.residuals(y, p)
    row = table(tokyo, 3).filter(Panel="C^(1/2)", Model="Best overall", Statistic="value").row(0, named=True)
    assert row["Squared residuals ε^2: LB(10)"] == approx(
        sm.stats.acorr_ljungbox(e**2, [10])["lb_stat"].item(), abs=5e-4
    )
    assert row["Standardised residuals Z: Std."] == approx((e / plain.variances(e, p) ** 0.5).std(ddof=1), abs=5e-4)
    ols = sm.OLS(y[22:], sm.add_constant((y - e)[22:])).fit(
        cov_type="HAC", cov_kwds={"maxlags": 5, "use_correction": False}
    )
    wald = ols.wald_test("const = 0, x1 = 1", scalar=True)
    upper, lower = table(tokyo, 5).filter(pl.col("Panel").str.starts_with("C^")).select("^In sample.*$").head(2).rows()
    assert upper == approx((np.sqrt(np.mean(e[22:] ** 2)), *ols.params, ols.rsquared, wald.statistic), abs=5e-4)
    assert lower == approx((None, *ols.bse, None, wald.pvalue), abs=5e-4)


def test_table_6_holds_mean_h_against_actual_mean_squared_errors(project):
    days = daily(400)
    models = {"log": {"spec": "ARFIMA(0,d,0)-GARCH(1,1)", "search": "none"}, "root": None, "level": None}
    project.configure(project.write("d.csv", days), models=models, forecast={"horizons": [1, 2, 3]}, **STUDY).run()
    rows = (
        project.table("forecasts")
        .group_by("origin", maintain_order=True)
        .agg(
            squares=((pl.col("actual") - pl.col("forecast")) ** 2).mean(),
            h=pl.col("forecast_mean_h"),
            v=pl.col("actual_mean_squared_error").last(),
            first=pl.col("error_variance").first(),
        )
        .drop_nulls("v")
    )
    assert rows["v"].to_list() == approx(rows["squares"].to_list())
    first_window = np.log(days["rv"].to_numpy()[:266])
    p = volpipe.fit(first_window, "ARFIMA(0,d,0)-GARCH(1,1)").estimates
    h = [rows["first"][0]]
    for _ in range(2):
        h.append(p["omega"] + (p["alpha1"] + p["beta1"]) * h[-1])
    assert rows["h"][0].to_list() == approx(np.cumsum(h) / [1, 2, 3], rel=1e-4)
    slope = np.polyfit(rows["h"].list.last(), rows["v"], 1)[0]
    assert table(project, 6)["Out of sample: Coef."][4] == approx(slope, abs=5e-5)


@needs_tex
def test_the_report_and_each_table_compile(tokyo, tmp_path):
    shutil.copytree(tokyo.out / "report", tmp_path / "report")
    compile_tex(tmp_path / "report", "report.tex")
    compile_each_table(tmp_path / "report")


def test_tables_are_the_same_bytes_whatever_the_jobs(tokyo, tmp_path):
    command = [sys.executable, "-m", "volpipe", "run", tokyo.config, "--jobs", "3", "--output", tmp_path, "--quiet"]
    subprocess.run(command, check=True)
    for path in (tokyo.out / "report/tables").iterdir():
        assert (tmp_path / "report/tables" / path.name).read_bytes() == path.read_bytes()


def test_one_session_and_no_jumps_leave_rows_out_and_say_why(project):
    project.configure(
        project.write("m.csv", prices(90, jumps=0)[0]), market="XNYS", measures={"jump_level": 0.9999999}, **STUDY
    ).run()
    names, page = made(project)
    assert names >= TABLES - {"table-6"} and "the market has one session" in page and "J (no variation)" in page
    assert "R_am" not in table(project, 1)["Series"] and "R_s" in table(project, 1)["Series"]


def test_closing_prices_alone_give_table_1(project):
    project.configure(project.write("d.csv", daily().rename({"rv": "close"})), **STUDY).run()
    names, page = made(project)
    assert names == {"table-1"} and "Tables 2 to 6 and the figure are left out" in page


def test_the_bundled_study_runs_by_name_on_simulated_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shorter = ["--set", "report.bootstrap=30", "--set", "input.simulate.days=450", "--jobs", 1]
    assert command_line("run", "ishida-watanabe", *shorter).exit_code == 0
    project = Project(tmp_path)
    project.out = tmp_path / "out/ishida-watanabe"
    names, page = made(project)
    assert names == TABLES and "These data are simulated" in page and "not wholly out of sample" in page
    days = project.table("measures").height
    assert 440 < days < 450 and project.table("scores")["n"][0] == days - 2 * days // 3


def test_any_layout_can_ask_for_the_statistics(project):
    report = {
        "include": ["series-statistics", "residual-diagnostics", "specification-tests"],
        "series": "sqrt(rv)",
        "bootstrap": 30,
    }
    project.configure(project.write("d.csv", daily()), models=HAR, report=report).run()
    for name, first in zip(report["include"], ("√RV", "ln RV", "ln RV"), strict=True):
        assert pl.read_csv(project.out / f"report/tables/{name}.csv").item(0, 0) == first
    assert "no column 'rvv'" in project.cli("run", "--set", "report.series=rvv").stderr


def test_on_shanghai_minutes(project, reference):
    project.configure(reference / "data/minute/shanghai-composite.zip", market="XSHG", **STUDY).run()
    assert made(project)[0] >= TABLES and table(project, 1).height == 28


def test_on_daily_rv_alone(project, reference):
    run = project.configure(reference / "data/daily/oxford-man-N225.csv", sample={"end": "2014-12-31"}, **STUDY).run()
    names, page = made(project)
    assert names == TABLES and "no bipower variation" in page and "so rv takes its place" in said(run)
    assert table(project, 1)["Series"].to_list() == ["RV", "RV^(1/2)", "ln RV"]


def test_row_r_of_the_papers_table_1(project, reference):
    """The reference values keep two days that were cut short, which the calendar counts as half days."""
    keys = {"input": {"columns": {"close": "NIKKEI225"}}, "sample": {"start": "1996-03-11", "end": "2007-08-31"}}
    project.configure(reference / "data/daily/nikkei-225-close.csv", market="XTKS", **keys, **STUDY).run()
    assert table(project, 1)["Days"][0] == 2803
    project.run(overrides=["market.keep_days=[2005-11-01, 2006-01-18]"])
    row = table(project, 1).drop("Jarque–Bera").row(0)
    assert row[:10] == ("R", 2805, -0.007, 1.422, -0.065, 4.974, -7.234, 7.660, -0.040, 0.022)
