"""A report as a list of blocks, before it has a format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from volpipe.report.table import Table


@dataclass(frozen=True)
class Heading:
    text: str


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
    number: str = ""


Block = Heading | Paragraph | Headline | Bullets | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    note: str | None
    blocks: list[Block]
    name: str = ""  # of its files, if it is one symbol's among several


def numbered(blocks: Sequence[Block]) -> list[Block]:
    """A block named like table-2 keeps the paper's number. The others count from 1, or from A1 beside such ones."""
    result = list(blocks)
    for kind in (Table, Figure):
        own = {i: block for i, block in enumerate(blocks) if isinstance(block, Table | Figure) and type(block) is kind}
        given = {
            i: match[1] for i, block in own.items() if (match := re.match(r"(?:table|figure)-([\d.]+)", block.name))
        }
        others = {i: f"{'A' * bool(given)}{n}" for n, i in enumerate((i for i in own if i not in given), 1)}
        for i, block in own.items():
            result[i] = replace(block, number=(given | others)[i])
    return result
