"""A task is a function and its arguments. Its files and result are kept under a digest of both.

So a task that was done before, by the last run or by one that was killed, is not done again. It writes into a
scratch folder, which one rename makes its result: it can die at any moment, or run twice at once.
"""

import hashlib
import io
import json
import shutil
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from volpipe.errors import InputError, VolpipeError
from volpipe.notices import Notice
from volpipe.pipeline.digests import Stored, code_version, digest

_RESULT = "result.json"


@dataclass(frozen=True)
class Task:
    """`function` takes a Desk and then the `arguments`, must depend on nothing else, and returns what JSON can hold."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    seconds: float = 0  # a rough guess, for work that Python's own loop dominates; other work runs in threads
    lineage: Any = None  # a task that has one is shown the last result with the same
    bundle: Any = None  # tasks that have the same one share a cache, and so run in one process

    @cached_property
    def family(self) -> str:
        return digest([code_version(), self.function, self.lineage])[:16]

    @cached_property
    def name(self) -> str:
        return f"{self.family}-{digest(self.arguments)}"


@dataclass(frozen=True)
class Done:
    result: Any = None
    files: dict[str, Stored] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    error: str | None = None  # if the input was bad; such a task is not kept

    def table(self, name: str) -> pl.DataFrame:
        return read_parquet(self.files[name].path)

    @classmethod
    def load(cls, folder: Path) -> "Done | None":
        """None unless it is there and whole."""
        try:
            recorded, saved = (folder / _RESULT).stat().st_mtime_ns, json.loads((folder / _RESULT).read_bytes())
        except (OSError, ValueError):
            return None
        files = {name: Stored(folder / own, size, check) for name, (own, size, check) in saved["files"].items()}
        whole = all(file.is_whole(recorded) for file in files.values())
        return cls(saved["result"], files, [Notice(**notice) for notice in saved["notices"]]) if whole else None


@dataclass
class Desk:
    """Where a running task writes."""

    folder: Path
    threads: int
    previous: Done | None
    notices: list[Notice] = field(default_factory=list)
    files: dict[str, tuple[str, int, str]] = field(default_factory=dict)

    def save(self, name: str, content: bytes | memoryview) -> None:
        """`name` is only a label, so no text of the user's becomes a path here."""
        own = digest(name)[:16]
        (self.folder / own).write_bytes(content)
        self.files[name] = own, len(content), hashlib.sha256(content).hexdigest()[:32]

    def write(self, name: str, table: pl.DataFrame) -> None:
        self.save(name, as_parquet(table))


@dataclass(frozen=True)
class Places:
    """What a worker must see as the run does."""

    work: Path
    scratch: Path
    version: str
    threads: int


def perform(tasks: Sequence[tuple[Task, str, Done | None]], places: Places) -> list[str | None]:
    """Do each task under its name, given its previous result. Returns the messages of those with bad input."""
    if places.version != code_version():
        raise InputError(f"A worker has volpipe {code_version()}, and this run {places.version}. Install the same.")
    if not places.scratch.is_dir():
        raise InputError(f"A worker cannot see {places.scratch}. All machines must share it under that path.")
    return [_perform(*each, places) for each in tasks]


def _perform(task: Task, name: str, previous: Done | None, places: Places) -> str | None:
    desk = Desk(places.scratch / uuid.uuid4().hex, places.threads, previous)
    desk.folder.mkdir()
    try:
        result = task.function(desk, *task.arguments)
        saved = {
            "result": result,
            "files": dict(sorted(desk.files.items())),
            "notices": list(map(asdict, desk.notices)),
        }
        (desk.folder / _RESULT).write_text(json.dumps(saved))
        try:
            desk.folder.rename(places.work / name)
        except OSError:
            if not (places.work / name).is_dir():  # otherwise another attempt got there first
                raise
    except InputError as error:
        return str(error)
    finally:
        shutil.rmtree(desk.folder, ignore_errors=True)
    return None


def collect(folder: Path, error: str | None) -> Done:
    if error is not None:
        return Done(error=error)
    if not folder.exists():
        next(folder.parent.iterdir(), None)  # a listing makes NFS forget that the name was missing before
    if (done := Done.load(folder)) is None:
        raise VolpipeError(f"The result in {folder} went missing. Is another program clearing that folder?")
    return done


def as_parquet(table: pl.DataFrame) -> memoryview:
    """In memory, so that a full disk is an OSError like any other."""
    buffer = io.BytesIO()
    table.write_parquet(buffer, compression="snappy", statistics=False)
    return buffer.getbuffer()


def read_parquet(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    """The path is taken literally, whatever brackets or equals signs it holds."""
    return pl.read_parquet(path, columns=columns, glob=False, hive_partitioning=False)


def gather(results: Iterable[Done], name: str) -> pl.DataFrame | None:
    """The tables of that name, one after another; None if there is none."""
    paths = [done.files[name].path for done in results if name in done.files]
    return pl.read_parquet(paths, glob=False, hive_partitioning=False) if paths else None
