"""A report as a list of blocks, before it has a format."""

from collections.abc import Callable
from dataclasses import dataclass

from volpipe.report.table import Table


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2  # 1 is a symbol's, in a report on several


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Headline:
    """The one number that the reader came for."""

    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Bullets:
    title: str
    items: list[str]
    warning: bool = False


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    note: str
    draw: Callable[..., None]  # is given the matplotlib Axes of each panel, row by row
    grid: tuple[int, int] = (1, 1)


Block = Heading | Paragraph | Headline | Bullets | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    note: str | None
    blocks: list[Block]
