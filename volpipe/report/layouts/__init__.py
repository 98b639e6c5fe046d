"""A layout turns one symbol's Results into blocks; `compose` makes a document of all symbols'."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from volpipe.names import file_name
from volpipe.notices import count, some
from volpipe.report.document import Block, Document, Figure, Heading
from volpipe.report.layouts.standard import standard
from volpipe.report.results import Results
from volpipe.report.table import Table

LAYOUTS: dict[str, Callable[[Results], list[Block]]] = {"standard": standard}


def compose(results: Sequence[Results]) -> Document:
    """With several symbols, each has a section, and its tables and figures carry its name."""
    config = results[0].config.report
    layout = LAYOUTS[config.layout]
    blocks = layout(results[0]) if len(results) == 1 else [b for each in results for b in _section(each, layout(each))]
    first = min(each.measures["date"][0] for each in results)
    last = max(each.measures["date"][-1] for each in results)
    size = count(results[0].measures.height, "trading day") if len(results) == 1 else count(len(results), "symbol")
    title = config.title or f"Realized volatility of {some([each.symbol for each in results])}"
    return Document(title, f"{size}, {first} to {last}", config.note, blocks)


def _section(results: Results, blocks: list[Block]) -> list[Block]:
    symbol = results.symbol
    named = [
        replace(block, name=f"{block.name}-{file_name(symbol)}", title=f"{block.title}: {symbol}")
        if isinstance(block, Table | Figure)
        else block
        for block in blocks
    ]
    return [Heading(symbol, 1), *named]
