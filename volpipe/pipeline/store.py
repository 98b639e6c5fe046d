"""The output folder. Stages write to a pending area; outputs change only when that is published."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from volpipe.errors import BusyError, InputError

FORMAT_VERSION = 1
Record = dict[str, Any]  # what the manifest says of one stage


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._work = folder / ".volpipe"
        self._pending: dict[str, Record] = {}
        self.published: dict[str, Record] = self._read_manifest()

    def _read_manifest(self) -> dict[str, Record]:
        path = self.folder / "manifest.json"
        if not path.exists():
            return {}
        try:
            manifest = json.loads(path.read_text(encoding="utf-8"))
            version, stages = int(manifest["format_version"]), manifest.get("stages")
        except (ValueError, KeyError, TypeError):
            version, stages = FORMAT_VERSION, None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.folder} was written by a newer volpipe (format {version}; this one reads up to "
                f"{FORMAT_VERSION}). Upgrade volpipe or choose another output folder."
            )
        if not isinstance(stages, dict):
            raise InputError(f"{path} is damaged or was not written by volpipe. Choose another output folder.")
        return stages

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder. The system releases the lock if the process dies."""
        self._work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._work / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise BusyError(f"Another run is writing to {self.folder}. Try again when it has ended.") from None
        try:
            self.published = self._read_manifest()
            self._discard_pending()
            yield
        finally:
            self._discard_pending()
            lock.release()

    def _discard_pending(self) -> None:
        shutil.rmtree(self._work / "pending", ignore_errors=True)
        self._pending.clear()

    def own_files(self) -> set[Path]:
        names = [name for record in self.published.values() for name in record["files"]]
        return {self.folder / name for name in [*names, "manifest.json"]}

    def record(self, stage: str) -> Record:
        return self._pending.get(stage) or self.published[stage]

    def root(self, stage: str) -> Path:
        """Where the stage's newest files are."""
        return self.draft(stage) if stage in self._pending else self.folder

    def draft(self, stage: str) -> Path:
        """Where a running stage writes."""
        return self._work / "pending" / stage

    def finish(self, stage: str, record: Record) -> None:
        """Take what the stage wrote as its pending output."""
        draft = self.draft(stage)
        files = sorted(path for path in draft.rglob("*") if path.is_file())
        sizes = {path.relative_to(draft).as_posix(): path.stat().st_size for path in files}
        self._pending[stage] = {**record, "files": sizes}

    def damaged(self, stage: str) -> str | None:
        """The first of a published stage's files that is gone or has another size."""
        for name, size in self.published[stage]["files"].items():
            try:
                if (self.folder / name).stat().st_size != size:
                    return str(name)
            except OSError:
                return str(name)
        return None

    def publish(self, about: dict[str, Any]) -> None:
        """Move the pending files into place, each by one rename, and remove the ones they outdate."""
        if not self._pending:
            return
        ours = self.own_files()
        for record in self._pending.values():
            for path in (self.folder / name for name in record["files"]):
                if path not in ours and path.exists():
                    raise InputError(f"{path} was not written by volpipe. Move it or choose another output folder.")
        # If the process dies among the renames, this manifest owns both sets of files and calls them stale.
        old = {stage: self.published.get(stage, {}).get("files", {}) for stage in self._pending}
        between = {stage: {"key": None, "files": old[stage] | new["files"]} for stage, new in self._pending.items()}
        self._write_manifest(about, self.published | between)
        for stage, record in self._pending.items():
            for name in old[stage].keys() - record["files"].keys():
                self._remove(self.folder / name)
            for name in record["files"]:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self.draft(stage) / name).replace(self.folder / name)
        self.published |= self._pending
        self._write_manifest(about, self.published)
        self._pending.clear()

    def _remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        with suppress(OSError):  # stops at the first folder that still holds something
            for parent in path.parents[: len(path.parts) - len(self.folder.parts) - 1]:
                parent.rmdir()

    def _write_manifest(self, about: dict[str, Any], stages: dict[str, Record]) -> None:
        draft = self._work / "manifest.json"
        write_json(draft, {"format_version": FORMAT_VERSION, **about, "stages": stages})
        draft.replace(self.folder / "manifest.json")


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", encoding="utf-8")
