"""`python -m benchmarks.accuracy`: the recommended forecast against log-HAR on the real data, as a Markdown table."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import polars as pl

import volpipe
from benchmarks.data import REFERENCE

HORIZONS = (1, 5, 22)


def cases(data: Path) -> dict[str, dict[str, Any]]:
    """The input and market of each. A table holds just the columns that its case may use."""

    def read(name: str, **columns: str) -> pl.DataFrame:
        table = pl.read_csv(data / f"daily/{name}.csv", null_values="NA", infer_schema_length=None)
        return table.select("date", **columns)

    djia = read("djia-rv", rv="rv5", close="close_price")
    vix = {"join": {"files": str(data / "daily/vix-daily.csv"), "columns": {"date": "DATE", "iv": "CLOSE"}}}
    alone = {"S&P 500": read("sp500-rv", rv="RV"), "DJIA": djia.drop("close")}
    alone |= {name: read(f"oxford-man-{name}", rv="rv5") for name in ("N225", "FCHI", "GDAXI", "SSEC")}
    return {f"{name}, RV alone": {"table": table} for name, table in alone.items()} | {
        "DJIA with closing prices": {"table": djia},
        "DJIA with closing prices and the VIX": {"table": djia, "input": vix},
        "NIFTY minutes": {"input": {"files": str(data / "minute/nifty50")}, "market": "XBOM"},
        "Shanghai minutes": {"input": {"files": str(data / "minute/shanghai-composite.zip")}, "market": "XSHG"},
    }


def scores(case: dict[str, Any], horizons: tuple[int, ...] = HORIZONS) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        if "table" in case:
            case["table"].write_csv(Path(name, "days.csv"))
        models = {"recommended": {"spec": "recommended"}, "har": {"spec": "HAR"}}
        keys = {"input": {"files": "days.csv", **case.get("input", {})}, "market": case.get("market"), "models": models}
        Path(name, "case.yaml").write_text(json.dumps(keys | {"forecast": {"horizons": horizons}}))
        output = volpipe.run(Path(name, "case.yaml"), until="forecast").output
        return pl.read_parquet(output / "scores.parquet").filter(model="recommended", target="day")


def main() -> None:
    if REFERENCE is None:
        sys.exit("Set VOLPIPE_REFERENCE_DIR to the folder of real data.")
    columns = [f"{what}, {horizon}" for what in ("QLIKE", "MSE", "Cover") for horizon in HORIZONS]
    print(f"| Input | Days | {' | '.join(columns)} |\n{'|---' * (len(columns) + 2)}|")
    for name, case in cases(REFERENCE / "data").items():
        own = scores(case)
        cells = [f"{ratio:.3f}{'*' * (p < 0.05)}" for ratio, p in own["qlike_ratio", "dm_qlike_p"].rows()]
        cells += [f"{ratio:.2f}" for ratio in own["mse_ratio"]] + [f"{100 * share:.1f}" for share in own["coverage"]]
        print(f"| {name} | {own['n'][0]:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
