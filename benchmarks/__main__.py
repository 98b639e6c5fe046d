"""`python -m benchmarks [NAME...]`. Exits with 1 if a goal is missed."""

import os
import sys

from benchmarks.data import REFERENCE
from benchmarks.models import daily, grid, nig, refits, seasonal, sv
from benchmarks.nightly import nightly
from benchmarks.studies import corsi, degiannakis, ebens, kang, montecarlo, study
from benchmarks.ticks import scaling, ticks

BENCHMARKS = {
    job.__name__: job
    for job in (
        grid,
        refits,
        nig,
        daily,
        seasonal,
        sv,
        ticks,
        scaling,
        nightly,
        study,
        corsi,
        degiannakis,
        ebens,
        kang,
        montecarlo,
    )
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"No benchmark {', '.join(sorted(unknown))}. Choose from: {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    data = "real data" if REFERENCE else "simulated data (set VOLPIPE_REFERENCE_DIR for the real ones)"
    print(f"{os.cpu_count()} cores, {data}")
    missed = False
    for name in names or BENCHMARKS:
        for result in BENCHMARKS[name]():
            goal = "" if result.goal is None else f"goal {result.goal:g}, {'met' if result.met else 'MISSED'}"
            print(f"{result.work:<60}{result.measured:7.2f} {result.unit:<12}{goal:<18}{result.remark}", flush=True)
            missed |= not result.met
    return int(missed)


sys.exit(main(sys.argv[1:]))
