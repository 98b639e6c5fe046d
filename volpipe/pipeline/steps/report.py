"""The earlier stages' tables to report/."""

import json

import polars as pl

from volpipe.config.schema import Config, ModelConfig
from volpipe.notices import Notice
from volpipe.pipeline.context import Context
from volpipe.pipeline.stages import STAGES
from volpipe.report.layouts import compose
from volpipe.report.render import check_templates, render
from volpipe.report.results import Results

_TABLES = {
    "cleaning": "clean",
    "days": "bars",
    "measures": "measures",
    "sessions": "measures",
    "signature": "measures",
    "candidate-forecasts": "forecast",
    "fits": "select",
    "parameters": "select",
    "forecasts": "forecast",
    "scores": "forecast",
}


def check(config: Config) -> None:
    check_templates(config.report.templates)


def build(context: Context) -> None:
    config, kind = context.config, context.facts_of("ingest")["kind"]
    tables = {
        name.replace("-", "_"): context.read(stage, f"{name}.parquet")
        for name, stage in _TABLES.items()
        if f"{name}.parquet" in context.store.record(stage)["files"]
    }
    in_sample = pl.col("date").is_between(*config.sample.span)
    tables |= {name: tables[name].filter(in_sample) for name in ("cleaning", "days") if name in tables}
    notices = [Notice(**notice) for stage in list(STAGES)[:-1] for notice in context.store.record(stage)["notices"]]
    latest = json.loads((context.store.root("forecast") / "latest.json").read_bytes())["forecasts"]
    members = {name: own["members"] for name, own in context.facts_of("clean").get("symbols", {}).items()}

    def about(symbol: str, table: str = "cleaning") -> list[str]:
        return [symbol, *members.get(symbol, [])] if table == "cleaning" else [symbol]

    results = [
        Results(
            symbol=symbol,
            config=_with_series(config, series),
            kind=kind,
            window=context.facts_of("forecast")["sizes"].get(symbol, 0),
            notices=[_for(symbol, notice) for notice in notices if notice.symbol in (None, *about(symbol))],
            read_intervals=context.intervals,
            latest=[entry for entry in latest if entry["symbol"] == symbol],
            **{name: table.filter(pl.col("symbol").is_in(about(symbol, name))) for name, table in tables.items()},
        )
        for symbol, series in context.facts_of("select")["series"].items()
    ]
    with context.progress.task("report", None) as advance:
        for name, content in render(compose(results), config.report):
            context.target(f"report/{name}").write_bytes(content)
            advance()


def _with_series(config: Config, series: dict[str, dict[str, object]]) -> Config:
    """With the models that one symbol's data allowed, on the series they were given."""
    models = {
        name: ModelConfig.model_validate(config.models[name].model_dump() | given) for name, given in series.items()
    }
    return config.model_copy(update={"models": models})


def _for(symbol: str, notice: Notice) -> Notice:
    """In the report on a combined series, a member's notice says whose it is."""
    return (
        notice if notice.symbol in (None, symbol) else Notice(f"{notice.symbol}: {notice.text}", symbol, notice.doubt)
    )
