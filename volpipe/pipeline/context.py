"""What a running stage is given: the config, earlier stages' outputs, a place to write, and workers."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from volpipe.config.schema import Config
from volpipe.errors import InputError
from volpipe.notices import Notice
from volpipe.pipeline.digests import Stored, code_version
from volpipe.pipeline.progress import Progress
from volpipe.pipeline.stages import Inputs
from volpipe.pipeline.store import Store
from volpipe.pipeline.tasks import Done, Places, Task, as_parquet, collect, perform, read_parquet
from volpipe.pipeline.workers import Workers

_WITH_PREVIOUS = 0.02  # of a task's time, if it can go on from its last result


@dataclass
class Context:
    stage: str
    config: Config
    inputs: Inputs
    store: Store
    workers: Workers
    progress: Progress
    force: bool
    failed: dict[str, str]  # symbols that bad data have stopped, in this stage or an earlier one, and why
    notices: list[Notice] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # for later stages; kept in the manifest
    kept: dict[str, Stored] = field(default_factory=dict)  # tasks' files that are outputs
    tasks: dict[str, bool] = field(default_factory=dict)  # by name, whether each had to be done

    def facts_of(self, stage: str) -> dict[str, Any]:
        return dict(self.store.record(stage)["facts"])

    def read(self, stage: str, name: str) -> pl.DataFrame:
        return read_parquet(self.store.files(stage)[name].path)

    def folders(self, stage: str) -> dict[str, dict[str, Stored]]:
        """An earlier stage's files by the folder they are in."""
        found: dict[str, dict[str, Stored]] = defaultdict(dict)
        for name, file in self.store.files(stage).items():
            found[str(PurePosixPath(name).parent)][PurePosixPath(name).name] = file
        return found

    def target(self, name: str) -> Path:
        path = self.store.draft(self.stage) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name: str, table: pl.DataFrame) -> None:
        self.target(name).write_bytes(as_parquet(table))

    @contextmanager
    def guard(self, symbol: str) -> Iterator[None]:
        """Bad input in here stops this symbol alone."""
        try:
            yield
        except InputError as error:
            self.failed.setdefault(symbol, str(error))

    def survivors(self, symbols: Sequence[str]) -> list[str]:
        """Those that have not failed. If none is left, the run ends with the first one's error."""
        if not (left := [symbol for symbol in symbols if symbol not in self.failed]):
            raise InputError(self.failed[symbols[0]] if symbols else next(iter(self.failed.values())))
        return left

    def succeeded(self, symbols: Sequence[str], tasks: Sequence[Task]) -> list[Done | None]:
        """`work` for tasks that each belong to a symbol; None for all tasks of a symbol that fails in one."""
        results = self.work(tasks)
        for symbol, done in zip(symbols, results, strict=True):
            if done.error is not None:
                self.failed.setdefault(symbol, done.error)
        own = [None if symbol in self.failed else done for symbol, done in zip(symbols, results, strict=True)]
        self.notices += [notice for done in own if done for notice in done.notices]
        return own

    def work(self, tasks: Sequence[Task]) -> list[Done]:
        """Do those that have not been done before."""
        folder = self.store.work
        known = {
            task.name: None if self.force and task.name not in self.tasks else Done.load(folder / task.name)
            for task in tasks
        }
        stale = {task.name: task for task in tasks if known[task.name] is None}
        self.tasks = {name: name in stale for name in known} | self.tasks
        bundles: dict[object, list[tuple[Task, str, Done | None]]] = defaultdict(list)
        for name, task in stale.items():
            shutil.rmtree(folder / name, ignore_errors=True)
            bundles[task.bundle or name].append((task, name, self._previous(task)))
        if bundles:
            costs = {
                key: sum(t.seconds * (_WITH_PREVIOUS if last else 1) for t, _, last in own)
                for key, own in bundles.items()
            }
            ordered = [bundles[key] for key in sorted(bundles, key=lambda key: -costs[key])]
            places = Places(folder, self.store.scratch, code_version(), self.workers.threads_each(len(ordered)))
            results = self.workers.run(
                [partial(perform, own, places) for own in ordered], sum(costs.values()), self.stage
            )
            with self.progress.task(self.stage, len(ordered)) as advance:
                for own, errors in zip(ordered, results, strict=True):
                    known |= {
                        name: collect(folder / name, error) for (_, name, _), error in zip(own, errors, strict=True)
                    }
                    advance()
        return [done for task in tasks if (done := known[task.name])]

    def _previous(self, task: Task) -> Done | None:
        if task.lineage is None or self.force:
            return None
        earlier = self.store.published.get(self.stage, {}).get("tasks", ())
        return next(filter(None, (Done.load(self.store.work / n) for n in earlier if n.startswith(task.family))), None)
