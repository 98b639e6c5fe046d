"""volpipe.log: what each run did, as plain lines with the time in UTC."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from volpipe.errors import VolpipeError

_HEADER = b"# The log of volpipe. Its older half is dropped when it passes 5 MB.\n"
_LARGEST = 5 << 20


class Log:
    """A log that cannot be written stops nothing, and a file of that name that is not a log is left alone."""

    def __init__(self, path: Path) -> None:
        self._path: Path | None = None
        with suppress(OSError):
            start = b""
            if os.path.lexists(path):
                with path.open("rb") as file:
                    start = file.read(len(_HEADER))
            if not start and not path.is_symlink():
                path.write_bytes(start := _HEADER)
            if start == _HEADER:
                self._path = path
                if path.stat().st_size > _LARGEST:
                    path.write_bytes(_HEADER + path.read_bytes()[-_LARGEST // 2 :].partition(b"\n")[2])

    def say(self, text: str) -> None:
        """Control characters, which a symbol's name may hold, are spelt out."""
        stamp = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
        lines = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in text.split("\n"))
        if self._path:
            with suppress(OSError), self._path.open("a", encoding="utf-8") as file:
                file.writelines(f"{stamp} {line}\n" for line in lines)

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            expected, fault = isinstance(error, VolpipeError), isinstance(error, Exception)
            self.say(f"Error: {error}" if expected else traceback.format_exc().rstrip() if fault else "Interrupted.")
            raise
