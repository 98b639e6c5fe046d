"""What a stage tells the user about the data and about the choices it made."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """One message. A `doubt` may affect the results, and goes to the top of the report."""

    text: str
    symbol: str | None = None
    doubt: bool = False

    def __str__(self) -> str:
        return f"{'Warning: ' * self.doubt}{f'{self.symbol}: ' if self.symbol else ''}{self.text}"


def count(number: int, noun: str) -> str:
    """'1 day', '1,200 days'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(items: Sequence[object], most: int = 3) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
