"""The stages in order, what each reads of the config, and when its outputs are stale."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from volpipe import __version__
from volpipe.config.schema import Config
from volpipe.ingest.sources import find_files
from volpipe.notices import some
from volpipe.pipeline.store import Store

# A stage runs as `build` of the module pipeline.steps.NAME. It also depends on all before it.
STAGES = {
    "ingest": ("input", "market.calendar", "market.timezone", "market.sessions", "market.sessions_from"),
    "clean": ("clean", "market", "combine"),
    "bars": ("bars",),
    "measures": ("measures", "sample", "join"),
    "select": ("models",),
    "forecast": ("forecast",),
    "report": ("report",),
}


@dataclass(frozen=True)
class Inputs:
    """The files that the config's patterns match."""

    main: list[Path]
    sides: list[list[Path]]  # for each entry of input.join

    @classmethod
    def find(cls, config: Config, store: Store) -> "Inputs":
        ours = store.own_files()
        sides = [find_files(join.files, ours, "input.join.files") for join in config.input.join]
        return cls(find_files(config.input.files, ours), sides)


@dataclass(frozen=True)
class Plan:
    """One stage as the config now wants it."""

    stage: str
    settings: dict[str, Any]
    files: dict[str, list[int]]  # the user's files that it reads, each with its size and time
    key: str
    stale: str | None  # why, or None if the stage is up to date


def plan(config: Config, inputs: Inputs, store: Store) -> list[Plan]:
    values = dict(_flatten(config.model_dump(mode="json"), ""))
    values["models"] = list(config.models)  # their order picks the headline
    del values["input.files"]  # the files that match count, not the patterns
    values["join"] = values.pop("input.join")  # side files enter at the measures
    templates = sorted(config.report.templates.glob("*.j2")) if config.report.templates else []
    read = {"ingest": inputs.main, "measures": [path for side in inputs.sides for path in side], "report": templates}
    plans: list[Plan] = []
    for stage, sections in STAGES.items():
        prefixes = tuple(f"{section}." for section in sections)
        settings = {name: value for name, value in values.items() if f"{name}.".startswith(prefixes)}
        files = {str(path): _fingerprint(path) for path in read.get(stage, [])}
        everything = [__version__, plans[-1].key if plans else None, settings, files]
        key = hashlib.sha256(json.dumps(everything, sort_keys=True).encode()).hexdigest()
        plans.append(Plan(stage, settings, files, key, _why_stale(stage, settings, files, key, store)))
    return plans


def _flatten(tree: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _fingerprint(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _why_stale(stage: str, settings: dict[str, Any], files: dict[str, Any], key: str, store: Store) -> str | None:
    record = store.published.get(stage)
    if record is None:
        return "it has not run yet"
    if record["key"] is None:
        return "its last run was interrupted"
    if record["key"] == key:
        damaged = store.damaged(stage)
        return damaged and f"its output {damaged} is missing or was altered"
    if record["version"] != __version__:
        return f"it was made by volpipe {record['version']}"
    for what, now, then in (("the config", settings, record["settings"]), ("files", files, record["read"])):
        if changed := sorted(name for name in now.keys() | then.keys() if now.get(name) != then.get(name)):
            return f"{what} changed: {some(changed)}"
    return "an earlier stage changed"
