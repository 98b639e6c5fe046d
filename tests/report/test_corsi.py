import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from tests.helpers import Project, compile_each_table, compile_tex, needs_tex, prices
from tests.report.pages import figures, made, table

TABLES = {"table-1", "table-2", "table-5"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("corsi"))
    project.configure(project.write("m.csv", prices(240, jumps=0.3)[0]), extends="corsi", market="XNYS").run()
    return project


def test_every_table_and_figure_is_there(study):
    assert made(study)[0] == TABLES and figures(study) == list(range(1, 10))
    assert table(study, 5)["Model"].to_list() == [f"{n}_{s}" for s in "SL" for n in ("I", "II", "III", "IV")]
    assert "ARFIMA" not in study.table("forecasts")["model"]


def test_the_arfima_estimates_stand_under_their_own_names(study):
    shown = pl.read_csv(study.out / "report/tables/arfima-estimates.csv")
    d = study.table("parameters").filter(model="ARFIMA", parameter="d")["estimate"].item()
    assert shown["d"][0] == approx(d, abs=5e-5) and "ARFIMA" not in table(study, 2)["Model"]


def test_table_5_leaves_out_a_model_of_another_measure(project):
    keys = {"models": {"bv": {"series": "log(bv)", "spec": "HAR"}, "rv": {"series": "log(rv)", "spec": "HAR"}}}
    keys["report"] = {"layout": "corsi", "formats": "html"}
    project.configure(project.write("m.csv", prices(150)[0]), market="XNYS", **keys).run()
    assert table(project, 5)["Model"].to_list() == ["rv"]


def test_table_1_has_the_papers_equations_in_the_returns(study):
    returns = np.abs(study.partitions("bars")["ret"].drop_nulls().to_numpy().reshape(-1, 78))
    squares, fourths = (returns**2).sum(axis=1), (returns**4).sum(axis=1)
    fours = (returns[:, 3:] * returns[:, 2:-1] * returns[:, 1:-2] * returns[:, :-3]).sum(axis=1)
    expected = {
        2: fourths / (6 * squares),
        3: np.pi**2 * fours / (8 * squares),
        5: 2 / 3 * fourths / squares**2,
        6: np.pi**2 / 2 * fours / squares**2,
    }
    for row, values in expected.items():  # (13), (14), (17) and (18)
        assert table(study, 1)["Mean"][row] == approx(np.sqrt(values).mean(), abs=5e-5)


def test_table_5_scores_a_log_model_as_a_lognormal_root(study):
    rows = study.table("forecasts").filter(model="I_L").drop_nulls("actual")
    law = stats.lognorm(rows["error_variance"].sqrt().to_numpy() / 2, scale=(rows["forecast"] / 2).exp().to_numpy())
    actual = rows["actual_rv"].sqrt().to_numpy()
    errors = actual - law.mean()
    shown = table(study, 5).filter(Model="I_L").row(0)
    expected = (
        np.corrcoef(actual, law.mean())[0, 1] ** 2,
        np.mean(errors**2) ** 0.5,
        np.abs(errors).mean(),
        np.mean((errors / actual) ** 2) ** 0.5,
    )
    assert shown[1:5] == approx(expected, abs=5e-5) and shown[5] == approx(law.logpdf(actual).sum(), abs=0.05)


@needs_tex
def test_it_compiles(study):
    compile_tex(study.out / "report", "report.tex")
    compile_each_table(study.out / "report")


def test_on_the_nifty_minutes(project, reference):
    keys = {"forecast": {"refit_every": 20}, "report": {"formats": "html"}, "sample": {"start": "2018-06-01"}}
    project.configure(reference / "data/minute/nifty50/20[12][089]*", extends="corsi", market="XBOM", **keys).run()
    assert made(project)[0] == TABLES and len(figures(project)) == 9


def test_on_daily_rv(project, reference):
    keys = {"forecast": {"refit_every": 200}, "report": {"formats": "html"}, "sample": {"end": "2002-12-31"}}
    project.configure(reference / "data/daily/sp500-rv.csv", extends="corsi", **keys).run()
    names, page = made(project)
    assert names == TABLES and figures(project) == list(range(2, 10)) and "need quarticities" in page
    scores = dict(table(project, 5).select("Model", pl.col("Log score")).iter_rows())
    assert scores["IV_S"] > scores["II_S"] > scores["I_S"]  # as in the paper
