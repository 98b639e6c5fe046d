"""A table as CSV: bare numbers at their printed precision, and text that no spreadsheet will run."""

import csv
import io
from dataclasses import replace

from volpipe.report.scripts import respell
from volpipe.report.table import Cell, Panel, Row, Table


def to_csv(table: Table) -> str:
    """Panels become a first column, and a row that hangs beneath another is named in `Statistic`."""
    over = [label for label, span in table.groups for _ in range(span)] or [""] * len(table.columns)
    header: list[Cell] = [
        f"{group}: {name}" if group else name for group, name in zip(over, table.columns, strict=True)
    ]
    panels = any(isinstance(row, Panel) for row in table.rows)
    hanging = any(isinstance(row, Row) and row.beneath for row in table.rows)
    lines = [[*["Panel"] * panels, *header, *["Statistic"] * hanging]]
    panel, above = "", header
    for row in table.rows:
        if isinstance(row, Panel):
            panel = row.label
            continue
        cells = row.cells
        if row.beneath:  # repeat the labels, so that each line stands by itself
            cells = [old if new == "" and isinstance(old, str) else new for old, new in zip(above, cells, strict=True)]
        else:
            above = cells
        lines.append([*[panel] * panels, *cells, *[row.beneath or "value"] * hanging])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_field(cell) for cell in line] for line in lines)
    return text.getvalue()


def _field(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "".join(replace(cell, brackets="", mark="").pieces()).replace(",", "").replace("−", "-") * cell.exists
    text = respell(cell, str, "_%s", "^%s").replace("^1/2", "^(1/2)")
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text
