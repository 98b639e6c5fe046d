"""Timing a job in a process of its own."""

import json
import resource
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from time import perf_counter
from timeit import timeit
from typing import Any

REPEATS = 3


@dataclass(frozen=True)
class Result:
    work: str
    measured: float
    unit: str
    goal: float | None = None  # an upper limit, unless `at_least`
    remark: str = ""
    at_least: bool = False

    @property
    def met(self) -> bool:
        return self.goal is None or (self.measured >= self.goal if self.at_least else self.measured <= self.goal)


def warm_median(job: Callable[[], Any]) -> tuple[float, Any]:
    """The median time of a few runs after one that warms up, and the job's result."""
    result, times = job(), []
    for _ in range(REPEATS):
        started = perf_counter()
        job()
        times.append(perf_counter() - started)
    return median(times), result


def in_turns(*jobs: Callable[[], Any], rounds: int = 15) -> list[float]:
    """The median time of each job. They alternate, so that a noisy moment hits all."""
    times = [[timeit(job, number=1) for job in jobs] for _ in range(1 + rounds)]
    return [median(own) for own in zip(*times[1:], strict=True)]


def gigabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_fresh_process(setup: str, statement: str) -> tuple[float, float]:
    """Seconds for `statement` after `setup`, and the process's peak memory in GB."""
    program = f"""
import json, resource, sys, time
{setup}
started = time.perf_counter()
{statement}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([time.perf_counter() - started, peak / 1e9]))
"""
    output = subprocess.run([sys.executable, "-c", program], check=True, stdout=subprocess.PIPE).stdout
    seconds, memory = json.loads(output.splitlines()[-1])
    return seconds, memory
