"""A folder with simulated Tokyo minutes and a config for them."""

from datetime import date
from pathlib import Path

from volpipe.config.schema import MarketConfig
from volpipe.errors import InputError
from volpipe.pipeline.progress import Progress

DAYS = 1600
_MARK = "# Written by `volpipe demo`."
_CONFIG = f"""\
{_MARK} The prices are simulated; their true variance is in simulated-truth.csv.
# Change anything here and run `volpipe run demo.yaml`.
output: out
input:
  files: simulated.csv
market:
  calendar: XTKS
  skip_open: [5m, 1m]   # start at 09:05 and 12:31, as Ishida and Watanabe do: 23 + 30 returns
report:
  title: Realized volatility of a simulated index
  note: These data are simulated. They describe no real market.
"""


def prepare_demo(folder: Path, progress: Progress) -> Path:
    """The demo's config. Files of an earlier demo are kept as they are, with any edits."""
    config, prices = folder / "demo.yaml", folder / "simulated.csv"
    try:
        if not (config.is_file() and config.read_bytes().startswith(_MARK.encode())):
            for path in (config, prices, folder / "simulated-truth.csv"):
                if path.exists():
                    raise InputError(f"{path} exists and is not the demo's. Name another folder.")
            folder.mkdir(parents=True, exist_ok=True)
            config.write_text(_CONFIG, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    if not prices.exists():
        from volpipe.simulate.files import write_simulation
        from volpipe.simulate.prices import Simulation

        with progress.task("simulate", DAYS) as advance:
            write_simulation(prices, [Simulation(MarketConfig(calendar="XTKS"), date(1999, 1, 4), DAYS)], advance)
    return config
