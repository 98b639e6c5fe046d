"""Several fits side by side, one a row, with a standard error under each estimate."""

from collections.abc import Callable, Sequence

from volpipe.report.parts.models import parameter_order
from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row
from volpipe.report.wording import parameter_label


def estimate_rows(
    results: Results,
    fits: Sequence[tuple[list[Cell], str, str]],
    errors: dict[str, str],
    order: Callable[[str], tuple[int, str]] = parameter_order,
) -> tuple[list[str], list[list[Row | Panel]]]:
    """The parameters' headings, and the rows of each fit, which is its leading cells, model name and spec.

    `errors` names the columns of standard errors to hang beneath. σ² and ω share a column. The rows end
    without their criteria, which the caller adds with `with_cells`.
    """
    estimates = [
        {
            row["parameter"].replace("sigma2", "omega"): row
            for row in results.parameters.filter(model=name, spec=spec).iter_rows(named=True)
        }
        for _, name, spec in fits
    ]
    names = sorted(dict.fromkeys(name for own in estimates for name in own), key=order)
    blocks: list[list[Row | Panel]] = []
    for (labels, _, _), own in zip(fits, estimates, strict=True):
        values: list[Cell] = [
            Number(own[n]["estimate"], 4, mark="†" * own[n]["at_bound"]) if n in own else "" for n in names
        ]
        blocks.append([Row([*labels, *values])])
        for column, label in errors.items():
            cells: list[Cell] = [Number(own[n][column], 4, "()") if n in own and own[n][column] else "" for n in names]
            blocks[-1].append(Row([*[""] * len(labels), *cells], label))
    return ["σ², ω" if name == "omega" else parameter_label(name) for name in names], blocks


def with_cells(rows: list[Row | Panel], cells: list[Cell]) -> list[Row | Panel]:
    """One fit's rows with these cells at the end of the first."""
    return [
        Row([*row.cells, *([""] * len(cells) if row.beneath else cells)], row.beneath)
        for row in rows
        if isinstance(row, Row)
    ]


def marks_note(rows: Sequence[Row | Panel]) -> str:
    marks = {
        cell.mark if isinstance(cell, Number) else cell[-1:]
        for row in rows
        if isinstance(row, Row)
        for cell in row.cells
    }
    return " † lies at a bound and has no standard error." * ("†" in marks) + " ‡ did not converge." * ("‡" in marks)
