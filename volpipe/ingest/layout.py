"""What is known of a table once its first lines have been looked at."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["ticks", "bars", "daily"]


@dataclass(frozen=True)
class Storage:
    """How the bytes divide into rows and columns."""

    container: Literal["text", "parquet"]
    width: int
    names: tuple[str, ...] | None = None  # None: no header
    separator: str = ","  # a blank stands for any run of blanks
    skipped_lines: int = 0  # up to and including the header


@dataclass(frozen=True)
class Layout:
    storage: Storage
    format: str
    kind: Kind
    columns: dict[str, int]  # role -> position
    date_order: str = "auto"  # dmy, mdy or ymd; auto if the dates need none; open until it is settled
    clock_digits: int = 0  # the full width of times written as bare numbers, whose zeros may be lost

    def describe(self) -> str:
        names = self.storage.names
        columns = ", ".join(
            f"{role}={names[index] if names else f'column {index + 1}'}" for role, index in self.columns.items()
        )
        what = "daily values" if self.kind == "daily" else self.kind
        return f"{what}{'' if self.format == 'table' else f' in the {self.format} layout'} ({columns})"
