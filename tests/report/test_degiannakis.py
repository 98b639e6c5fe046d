import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from pytest import approx

from tests.helpers import Project, compile_each_table, compile_tex, needs_tex, prices
from tests.report.pages import figures, made, table
from volpipe.pipeline import workers

TABLES = {f"table-{number}" for number in range(1, 6)}
SMALL = {"arfimax": {"spec": "ARFIMA(1,d,0)-TARCH(1,1)"}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("degiannakis"))
    file = project.write("m.csv", prices(260)[0])
    project.configure(file, extends="degiannakis", market="XNYS", models=SMALL, report={"bootstrap": 50}).run()
    return project


def test_every_table_and_figure_is_there_and_the_look_ahead_is_owned(study):
    names, page = made(study)
    assert names == TABLES and figures(study) == [1, 2, 3, 4, 5] and "which looks ahead" in page


def test_table_5_has_the_best_of_each_family(study):
    rows = study.table("candidate-forecasts")
    losses = rows.group_by("spec").agg(pmse=((pl.col("actual_rv") - pl.col("forecast_rv")) ** 2).mean()).sort("pmse")
    best = [losses.filter(pl.col("spec").str.contains("TARCH") == kind).row(0) for kind in (False, True)]
    assert losses.height == 6
    assert table(study, 5).select("Model", "PMSE").rows() == [
        (spec.replace("MA", "MAX"), approx(loss, abs=5e-5)) for spec, loss in best
    ]
    chosen = study.table("forecasts")
    assert rows.filter(spec=chosen["spec"][0])["forecast_rv"].to_list() == approx(chosen["forecast_rv"].to_list())


def test_tables_1_to_3_match_the_measures(study):
    days = study.table("measures").drop_nulls("ret")
    assert table(study, 1)["Value"][0] == approx(days["rv_scaled"].log().mean(), abs=5e-4)
    fit = study.table("fits").filter(~pl.col("spec").str.contains("TARCH")).row(0, named=True)
    assert table(study, 2).row(-1)[1] == approx((-2 * fit["loglik"] + fit["k"] * np.log(fit["n"])) / fit["n"], abs=1e-6)
    z = (days["ret"] / days["rv_scaled"].sqrt()).to_numpy()
    assert table(study, 3).row(0)[2:] == approx((*sm.stats.lilliefors(z), *sm.stats.normal_ad(z)), abs=5e-4)


def test_worker_processes_give_the_same_forecasts(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    study.run("forecast", output=tmp_path, jobs=2, overrides=["models.har.spec=HAR"])
    assert pl.read_parquet(tmp_path / "candidate-forecasts.parquet").equals(study.table("candidate-forecasts"))
    assert pl.read_parquet(tmp_path / "forecasts.parquet").filter(model="arfimax").equals(study.table("forecasts"))


@needs_tex
def test_it_compiles(study):
    compile_tex(study.out / "report", "report.tex")
    compile_each_table(study.out / "report")


def test_on_the_cac_40(project, reference):
    keys = {
        "forecast": {"size": 1000, "refit_every": 30},
        "report": {"formats": "html"},
        "sample": {"end": "2000-05-31"},
    }
    columns = {"columns": {"rv": "CAC.40.Realized.Variance", "ret": "CAC.40.Returns"}}
    project.configure(
        reference / "data/daily/djia-cac-ftse-1996-2009.csv", columns, extends="degiannakis", **keys
    ).run()
    names, page = made(project)
    assert names == TABLES and "not scaled for the night" in page
    assert project.table("fits").height == project.table("candidate-forecasts")["spec"].n_unique() == 63
