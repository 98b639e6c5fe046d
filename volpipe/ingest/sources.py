"""From globs to the tables they name: files, or members of zip archives."""

import glob
import gzip
import zipfile
import zlib
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, cast

from volpipe.errors import InputError

_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @property
    def name(self) -> str:
        """The table's own file name, without .gz."""
        return (PurePosixPath(self.member).name if self.member else self.path.name).removesuffix(".gz")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes, unpacked. Damage found while reading them becomes an InputError."""
        with _damage_reported(self), ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                if archive.getinfo(self.member).flag_bits & 1:
                    raise InputError(f"{self} needs a password. Unpack it first.")
                stream = stack.enter_context(archive.open(self.member))
            magic = stream.read(2)
            stream.seek(0)
            if magic == b"\x1f\x8b":
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            yield stream


@contextmanager
def _damage_reported(name: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"Cannot read {name}: {reason}.") from None


def find_files(patterns: Iterable[str], ignore: Container[Path] = ()) -> list[Path]:
    """Each matching file once, sorted. A folder stands for the data files in and below it."""
    found: set[Path] = set()
    for pattern in patterns:
        matches = [Path(match) for match in glob.glob(pattern, recursive=True)]  # noqa: PTH207
        if len(matches) == 1 and matches[0].is_dir() and not pattern.endswith("*"):
            matches = [path for path in matches[0].rglob("*") if not _is_clutter(path.relative_to(matches[0]))]
        files = {path.resolve() for path in matches if path.is_file()}
        files = {path for path in files if path not in ignore}
        if not files:
            raise InputError(f"input.files: no file matches {pattern}. Paths are relative to the config file.")
        found |= files
    return sorted(found)


def sources_in(path: Path) -> list[Source]:
    with _damage_reported(path):
        with path.open("rb") as file:
            if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                return [Source(path)]
        with zipfile.ZipFile(path) as archive:
            names = sorted(entry.filename for entry in archive.infolist() if not entry.is_dir())
    tables = [name for name in names if not _is_clutter(PurePosixPath(name))]
    if not tables:
        raise InputError(f"{path} is an archive with no data file in it.")
    return [Source(path, name) for name in tables]


def _is_clutter(path: PurePath) -> bool:
    """What lies beside the data in a folder or an archive."""
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    document = path.suffix.lower() in (".md", ".pdf", ".html", ".yaml", ".yml", ".checksum")
    return hidden or document or path.name.lower().startswith(("readme", "license", "licence"))
