"""One-day value at risk for returns, from any model's forecasts of the variance."""

import polars as pl

LEVELS = (0.01, 0.05)
RUN_IN, MEMORY = 250, 1000  # forecasts with a known return


def value_at_risk(forecasts: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """`model, origin, date, level, value_at_risk, ret` for one symbol. It is the loss, in percent, at that quantile.

    The quantile is that of earlier returns over the volatility forecast for them, which allows for the night, for
    heavy tails, and for a model's bias.
    """
    rows = forecasts.filter(pl.col("forecast_rv") > 0, horizon=1).select("model", "origin", "date", "forecast_rv")
    rows = rows.join(days.select("date", "ret"), on="date", how="left", maintain_order="left")
    known = rows.drop_nulls("ret").with_columns(z=pl.col("ret") / pl.col("forecast_rv").sqrt())
    tables = []
    for level in LEVELS:
        quantile = pl.col("z").rolling_quantile(level, "linear", MEMORY, min_samples=RUN_IN).over("model")
        past = known.select("model", origin="date", quantile=quantile).drop_nulls()
        joined = rows.join_asof(past, on="origin", by="model", check_sortedness=False).drop_nulls("quantile")
        loss = -pl.col("quantile") * pl.col("forecast_rv").sqrt()
        tables.append(joined.select("model", "origin", "date", level=pl.lit(level), value_at_risk=loss, ret="ret"))
    return pl.concat(tables)
