"""Bringing an output folder up to date."""

import json
import os
import platform
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from volpipe import __version__
from volpipe.config.load import load_config
from volpipe.config.schema import Config
from volpipe.errors import InputError, suggest
from volpipe.notices import Notice
from volpipe.pipeline.demo import simulate_input
from volpipe.pipeline.progress import Progress
from volpipe.pipeline.stages import STAGES, Inputs, Plan, plan
from volpipe.pipeline.store import Store

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Run:
    output: Path
    built: tuple[str, ...]  # the stages that were not up to date
    notices: tuple[Notice, ...]
    latest: dict[str, Any] | None  # latest.json, if the run went as far as the forecasts
    report: Path | None


def run(
    config: StrPath,
    *,
    until: str = "report",
    overrides: Iterable[str] = (),
    output: StrPath | None = None,
    jobs: int | None = None,
    force: bool = False,
    redo: Iterable[str] = (),
    progress: Progress | None = None,
) -> Run:
    """Bring every stage up to and including `until` up to date. `overrides` are texts as for `--set`.

    `force` redoes every stage, and `redo` the ones it names.
    """
    if until not in STAGES:
        raise InputError(f"There is no stage '{until}'. {suggest(until, STAGES)}")
    stages = list(STAGES)[: list(STAGES).index(until) + 1]
    resolved = load_config(Path(config), overrides, Path(output) if output else None)
    with output_errors(resolved.output):
        store = Store(resolved.output)
        inputs = Inputs.find(resolved, store)
        with store.locked():
            if store.published.keys() - STAGES.keys():
                raise InputError(f"{store.folder} holds a Monte Carlo study. Choose another output folder.")
            plans = plan(resolved, inputs, store)[: len(stages)]
            built = [each.stage for each in plans if force or each.stale or each.stage in redo]
            _execute(resolved, inputs, store, plans, built, jobs or cores(), progress or Progress())
            newest = json.loads((store.folder / "latest.json").read_bytes()) if "forecast" in stages else None
    page = "index.html" if "html" in resolved.report.formats else "report.tex"
    notices = tuple(notice for stage in stages for notice in _notices(store, stage))
    return Run(
        store.folder,
        tuple(built),
        notices,
        newest,
        store.folder / "report" / page if until == "report" else None,
    )


def status(config: StrPath, *, overrides: Iterable[str] = (), output: StrPath | None = None) -> dict[str, str | None]:
    """For each stage, why it is stale, or None if it is up to date. Changes nothing."""
    resolved = load_config(Path(config), overrides, Path(output) if output else None)
    with output_errors(resolved.output):
        store = Store(resolved.output)
        inputs = Inputs.find(resolved, store)
        return {each.stage: each.stale for each in plan(resolved, inputs, store)}


def _execute(
    config: Config,
    inputs: Inputs,
    store: Store,
    plans: list[Plan],
    built: list[str],
    jobs: int,
    progress: Progress,
) -> None:
    """All stages are published together, so bad input found late leaves the earlier outputs alone."""
    steps = {stage: import_module(f"volpipe.pipeline.steps.{stage}") for stage in built}
    for step in steps.values():
        if hasattr(step, "check"):  # what the config alone can get wrong is refused before any work
            step.check(config)
    if config.input.simulated and "ingest" in built:
        inputs = replace(inputs, main=[simulate_input(config, store.draft("simulated"), progress)])
    try:
        for each in plans:
            seconds = None
            if each.stage in steps:
                from volpipe.pipeline.context import Context

                started = time.perf_counter()
                context = Context(each.stage, config, inputs, store, jobs, progress)
                steps[each.stage].build(context)
                record = {
                    "key": each.key,
                    "version": __version__,
                    "settings": each.settings,
                    "read": each.files,
                }
                notices = [asdict(notice) for notice in dict.fromkeys(context.notices)]
                store.finish(each.stage, {**record, "facts": context.facts, "notices": notices})
                seconds = time.perf_counter() - started
            progress.stage_done(each.stage, seconds, _notices(store, each.stage))
    except InputError:
        if not store.published:  # nothing to protect: keep what worked, so that it need not be redone
            store.publish(_about(config, plans))
        raise
    if built:
        store.publish(_about(config, plans))


def _notices(store: Store, stage: str) -> list[Notice]:
    return [Notice(**notice) for notice in store.record(stage)["notices"]]


def _about(config: Config, plans: list[Plan]) -> dict[str, Any]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "polars", "exchange_calendars")}
    return {
        "versions": {"volpipe": __version__, "python": platform.python_version(), **libraries},
        "config": config.model_dump(mode="json"),
        "inputs": [
            {"path": path, "size": size, "mtime_ns": at} for each in plans for path, (size, at) in each.files.items()
        ],
    }


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def output_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to the output folder {folder}: {error.strerror or error}.") from None
