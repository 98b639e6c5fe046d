"""Work that Python's own loop dominates, shared out over processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

R = TypeVar("R")


def in_processes(calls: Sequence[Callable[[], R]], jobs: int) -> Iterator[R]:
    """The calls' results, in order. With one job or one call they run here, and nothing is started."""
    if min(jobs, len(calls)) <= 1:
        return (call() for call in calls)
    from joblib import Parallel, delayed  # unlike multiprocessing, it does not run the caller's script again

    pool = Parallel(min(jobs, len(calls)), return_as="generator", batch_size=1)
    return (result for result in pool(delayed(call)() for call in calls))
