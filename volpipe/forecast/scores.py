"""How good the forecasts were: comparable models on the same days, against the same outcomes."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import polars as pl

from volpipe.arrays import Floats
from volpipe.config.schema import ModelConfig
from volpipe.models.series import measure_of
from volpipe.stats.comparison import confidence_set, diebold_mariano
from volpipe.stats.regression import regress

FEWEST_OUTCOMES = 10
FEWEST_TESTED, TESTED_PER_DAY = 50, 10  # outcomes, and outcomes for each day ahead; with fewer the tests reject wildly
_PARTS = ("jump", "rv_positive", "rv_negative")  # of the variance, which cannot be held against the whole
_TARGETS = {"day": ("forecast_rv", "actual_rv"), "mean": ("forecast_mean_rv", "actual_mean_rv")}
_FIGURES = (
    "mz_intercept mz_intercept_se mz_slope mz_slope_se mz_r2 rmse qlike hrmse hmae coverage "
    "rmse_ratio qlike_ratio mse_ratio dm_qlike dm_qlike_p dm_mse dm_mse_p mcs_p"
)
SCHEMA = pl.Schema(
    {"model": pl.String(), "measure": pl.String(), "target": pl.String(), "horizon": pl.Int64(), "n": pl.Int64()}
    | {"in_league": pl.Boolean()}
    | dict.fromkeys(_FIGURES.split(), pl.Float64())
)


def qlike(actual: Floats, forecast: Floats) -> Floats:
    """a/f − ln(a/f) − 1, which is zero for a perfect forecast (Patton 2011)."""
    ratio = actual / forecast
    return np.asarray(ratio - np.log(ratio) - 1)


def newey_west_lags(horizon: int) -> int:
    return max(5, 2 * horizon)


def _plain_hars(models: Mapping[str, ModelConfig]) -> list[str]:
    return [
        name
        for name, model in models.items()
        if model.spec.strip().upper() == "HAR"
        and model.fit_by == "likelihood"
        and model.search == "none"
        and not model.other_series
        and model.forecast != "none"
    ]


def headline_name(models: Mapping[str, ModelConfig]) -> str:
    """The recommended model, or the first that is not a plain HAR, or else the first."""
    forecast = [name for name, model in models.items() if model.forecast != "none"]
    forecast.sort(key=lambda name: not models[name].is_recommended)
    return next((name for name in forecast if name not in _plain_hars(models)), forecast[0])


def benchmark_name(models: Mapping[str, ModelConfig]) -> str | None:
    """The first plain HAR of the headline model's measure or, failing that, of RV."""
    own = measure_of(models[headline_name(models)])
    measures = (own,) if own in _PARTS else (own, "rv")
    return next((name for each in measures for name in _plain_hars(models) if measure_of(models[name]) == each), None)


def _leagues(forecasts: pl.DataFrame, models: Mapping[str, ModelConfig]) -> list[tuple[str, list[str]]]:
    """Groups of models that are scored together at one horizon, each after the model that gives their outcomes.

    A model of another part of the variance stands alone, as does one whose holes would cost all others their days.
    """
    lead = benchmark_name(models) or headline_name(models)
    days = forecasts.select("model", "origin", "date")
    own = days.filter(model=lead)

    def belongs(name: str) -> bool:
        measures = {measure_of(models[name]), measure_of(models[lead])}
        shared = own.join(days.filter(model=name), on=["origin", "date"]).height
        return (len(measures) == 1 or measures.isdisjoint(_PARTS)) and shared >= 0.5 * own.height

    main = [name for name in models if belongs(name)]
    return [(lead, main), *((name, [name]) for name in models if name not in main)]


def common_days(forecasts: pl.DataFrame, lead: str, names: list[str], target: str) -> pl.DataFrame:
    """These models' rows where all have a positive forecast, with the positive `outcome` of the `lead`."""
    keys, (forecast, actual) = ["origin", "horizon", "date"], _TARGETS[target]
    outcomes = forecasts.filter(pl.col(actual) > 0, model=lead).select(*keys, outcome=actual)
    scored = forecasts.filter(pl.col(forecast) > 0, pl.col("model").is_in(names)).join(outcomes, on=keys)
    return scored.filter(pl.len().over(keys) == len(names)).sort("horizon", "origin")


def score(forecasts: pl.DataFrame, models: Mapping[str, ModelConfig]) -> pl.DataFrame:
    """One symbol's scores by model, target and horizon."""
    rows = []
    for (horizon,), ahead in forecasts.group_by("horizon", maintain_order=True):
        for (place, (lead, names)), (target, (column, _)) in product(
            enumerate(_leagues(ahead, models)), _TARGETS.items()
        ):
            if (days := common_days(ahead, lead, names, target)).height < FEWEST_OUTCOMES * len(names):
                continue
            own = {name: days.filter(model=name) for name in names}
            compared = _compare(own, column, horizon, benchmark_name(models))
            labels = {"measure": measure_of(models[lead]), "target": target, "horizon": horizon, "in_league": not place}
            rows += [{"model": n, **labels, **_score(own[n], column, horizon, target), **compared[n]} for n in names]
    table = pl.DataFrame(rows, schema=SCHEMA).fill_nan(None)
    untested = pl.col("n") < pl.max_horizontal(FEWEST_TESTED, TESTED_PER_DAY * pl.col("horizon"))
    table = table.with_columns(pl.when(~untested).then(pl.col("^(dm|mcs)_.*$")))
    return table.sort(~pl.col("in_league"), "target", "horizon", maintain_order=True)


def _compare(
    rows: Mapping[str, pl.DataFrame], column: str, horizon: int, benchmark: str | None
) -> dict[str, dict[str, float]]:
    pairs = {name: (own["outcome"].to_numpy(), own[column].to_numpy()) for name, own in rows.items()}
    losses = {
        "qlike": {name: qlike(*pair) for name, pair in pairs.items()},
        "mse": {name: np.square(outcome - forecast) for name, (outcome, forecast) in pairs.items()},
    }
    figures: dict[str, dict[str, float]] = {name: {} for name in rows}
    for (loss, own), name in product(losses.items(), rows) if benchmark in rows else ():
        if (base := own[str(benchmark)]).any():
            statistic, p = diebold_mariano(own[name], base, newey_west_lags(horizon))
            figures[name] |= {
                f"{loss}_ratio": own[name].mean() / base.mean(),
                f"dm_{loss}": statistic,
                f"dm_{loss}_p": p,
            }
            figures[name]["rmse_ratio"] = figures[name].get("mse_ratio", np.nan) ** 0.5
    if len(rows) > 1:
        matrix = np.array(list(losses["qlike"].values()))
        block = min(max(2 * horizon, round(matrix.shape[1] ** 0.5)), matrix.shape[1] // 3)
        for name, p in zip(rows, confidence_set(matrix, block), strict=True):
            figures[name]["mcs_p"] = p
    return figures


def _score(rows: pl.DataFrame, column: str, horizon: int, target: str) -> dict[str, float]:
    forecast, outcome = rows[column].to_numpy(), rows["outcome"].to_numpy()
    line = regress(outcome, forecast, newey_west_lags(horizon))
    covered = rows.select(pl.col("outcome").is_between("lower_rv", "upper_rv").mean()).item()
    return {
        "n": rows.height,
        "mz_intercept": line.coefficients[0],
        "mz_intercept_se": line.se[0],
        "mz_slope": line.coefficients[1],
        "mz_slope_se": line.se[1],
        "mz_r2": line.r2,
        "rmse": float(np.sqrt(np.square(outcome - forecast).mean())),
        "qlike": float(qlike(outcome, forecast).mean()),
        "hrmse": float(np.sqrt(np.square(1 - forecast / outcome).mean())),
        "hmae": float(np.abs(1 - forecast / outcome).mean()),
        "coverage": covered if target == "day" and covered is not None else np.nan,
    }
