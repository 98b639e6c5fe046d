"""The newest forecasts, as latest.json gives them to scripts."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from volpipe.config.schema import ModelConfig
from volpipe.forecast.backtransform import annualised
from volpipe.forecast.scores import headline_name


def latest(forecasts: pl.DataFrame, models: Mapping[str, ModelConfig], days_per_year: float) -> list[dict[str, Any]]:
    """One entry for each of one symbol's models and horizons."""

    def volatility(row: dict[str, Any], column: str) -> float | None:
        return None if row[column] is None or row[column] < 0 else float(annualised(row[column], days_per_year))

    newest = forecasts.filter(pl.col("origin") == pl.col("origin").max().over("symbol", "model"))
    return [
        {
            "symbol": row["symbol"],
            "model": row["model"],
            "headline": row["model"] == headline_name(models),
            "series": models[row["model"]].series,
            "spec": row["spec"],
            "origin": row["origin"].isoformat(),
            "horizon": row["horizon"],
            "date": row["date"].isoformat(),
            **{name: row[name] for name in ("forecast_rv", "lower_rv", "upper_rv", "forecast_mean_rv")},
            "volatility": volatility(row, "forecast_rv"),
            "volatility_lower": volatility(row, "lower_rv"),
            "volatility_upper": volatility(row, "upper_rv"),
            "volatility_mean": volatility(row, "forecast_mean_rv"),
            "days_per_year": days_per_year,
            "status": row["status"],
            "replaced": row["replaced"],
        }
        for row in newest.iter_rows(named=True)
    ]
