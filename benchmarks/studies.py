"""A bundled study from its minute file to its report."""

import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import volpipe
from benchmarks.harness import Result, warm_median
from volpipe.config.schema import MarketConfig
from volpipe.simulate.files import write_simulation
from volpipe.simulate.prices import Simulation


def study() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "study.yaml")
        write_simulation(Path(name, "tokyo.csv"), [Simulation(MarketConfig(calendar="XTKS"), date(1996, 3, 11), 2826)])
        config.write_text("extends: ishida-watanabe\ninput: {files: tokyo.csv}\nmarket: XTKS\n")
        seconds, _ = warm_median(lambda: volpipe.run(config, force=True))
    yield Result("Ishida–Watanabe on 2,802 days of simulated minutes", seconds, "s", 60, "all stages, with bootstraps")
