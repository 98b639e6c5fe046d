"""How good the forecasts were: every model on the same days, against the same outcomes."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from volpipe.arrays import Floats
from volpipe.config.schema import ModelConfig
from volpipe.stats.regression import regress

FEWEST_OUTCOMES = 10
_TARGETS = {"day": ("forecast_rv", "actual_rv"), "mean": ("forecast_mean_rv", "actual_mean_rv")}
_FIGURES = "mz_intercept mz_intercept_se mz_slope mz_slope_se mz_r2 rmse qlike coverage rmse_ratio qlike_ratio"
SCHEMA = pl.Schema(
    {"model": pl.String(), "target": pl.String(), "horizon": pl.Int64(), "n": pl.Int64()}
    | dict.fromkeys(_FIGURES.split(), pl.Float64())
)


def qlike(actual: Floats, forecast: Floats) -> Floats:
    """a/f − ln(a/f) − 1, which is zero for a perfect forecast (Patton 2011)."""
    ratio = actual / forecast
    return np.asarray(ratio - np.log(ratio) - 1)


def newey_west_lags(horizon: int) -> int:
    return max(5, 2 * horizon)


def benchmark_name(models: Mapping[str, ModelConfig]) -> str | None:
    """The first plain HAR."""
    plain = (name for name, model in models.items() if model.spec.strip().upper() == "HAR" and model.search == "none")
    return next(plain, None)


def headline_name(models: Mapping[str, ModelConfig]) -> str:
    """The first model that is not the benchmark."""
    return next((name for name in models if name != benchmark_name(models)), next(iter(models)))


def outcome_name(models: Mapping[str, ModelConfig]) -> str:
    """The model whose measure all are scored against."""
    return benchmark_name(models) or headline_name(models)


def score(forecasts: pl.DataFrame, models: Mapping[str, ModelConfig]) -> pl.DataFrame:
    """One symbol's scores by model, target and horizon, on the days with a positive outcome and forecasts."""
    keys = ["origin", "horizon", "date"]
    rows = []
    for target, (forecast, actual) in _TARGETS.items():
        outcomes = forecasts.filter(pl.col("model") == outcome_name(models)).select(*keys, outcome=actual)
        scored = forecasts.filter(pl.col(forecast) > 0).join(outcomes.filter(pl.col("outcome") > 0), on=keys)
        scored = scored.filter(pl.len().over(keys) == len(models)).sort("horizon", "origin")
        for (horizon,), at_horizon in scored.group_by("horizon", maintain_order=True):
            if at_horizon.height < FEWEST_OUTCOMES * len(models):
                continue
            found = {name: _score(at_horizon.filter(model=name), forecast, horizon, target) for name in models}
            base = found.get(benchmark_name(models) or "")
            for name, figures in found.items():
                ratios = {
                    f"{loss}_ratio": figures[loss] / base[loss] for loss in ("rmse", "qlike") if base and base[loss]
                }
                rows.append({"model": name, "target": target, "horizon": horizon, **figures, **ratios})
    return pl.DataFrame(rows, schema=SCHEMA).fill_nan(None)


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
        "coverage": covered if target == "day" and covered is not None else np.nan,
    }
