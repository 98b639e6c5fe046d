from collections.abc import Sequence
from dataclasses import dataclass

from volpipe.ingest.roles import plain


@dataclass(frozen=True)
class Vendor:
    format: str
    headers: tuple[str, ...]  # a file that has all of these is the vendor's

    def matches(self, names: Sequence[str] | None) -> bool:
        return {plain(header) for header in self.headers} <= {plain(name) for name in names or ()}
