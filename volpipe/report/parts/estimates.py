"""Several fits side by side, one a row, with a standard error under each estimate."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row
from volpipe.report.wording import parameter_label, parameter_order

Estimates = Mapping[str, Mapping[str, Any]]  # one fit's rows of parameters.parquet, by parameter
_BOTH = "σ², ω"


def marked(label: str, converged: bool) -> str:
    return label + " ‡" * (not converged)


def selected(results: Results, names: Iterable[str]) -> list[tuple[list[Cell], str, str]]:
    """These models' selected fits as `estimate_rows` takes them. A mapping gives each name another label."""
    fits = {name: results.fits.filter("selected", model=name).row(0, named=True) for name in names}
    labels = names if isinstance(names, Mapping) else {}
    return [([marked(labels.get(name, name), fit["converged"])], name, fit["spec"]) for name, fit in fits.items()]


def _sharing_a_column(_: str, estimates: Estimates) -> Estimates:
    return {_BOTH if name in ("sigma2", "omega") else name: row for name, row in estimates.items()}


def estimate_rows(
    results: Results,
    fits: Sequence[tuple[list[Cell], str, str]],
    errors: Mapping[str, str],
    order: Callable[[str], tuple[int, str]] = parameter_order,
    edit: Callable[[str, Estimates], Estimates] = _sharing_a_column,
) -> tuple[list[str], list[list[Row | Panel]]]:
    """The parameters' headings, and the rows of each fit, which is its leading cells, model name and spec.

    `errors` names the columns of standard errors to hang beneath; a second one is in brackets. `edit` may
    rename a model's estimates. The rows end without their criteria, which the caller adds with `with_cells`.
    """
    found = ((name, results.parameters.filter(model=name, spec=spec).rows(named=True)) for _, name, spec in fits)
    estimates = [edit(name, {row["parameter"]: row for row in rows}) for name, rows in found]
    names = sorted(
        dict.fromkeys(name for own in estimates for name in own), key=lambda name: order(name.replace(_BOTH, "omega"))
    )
    blocks: list[list[Row | Panel]] = []
    for (labels, _, _), own in zip(fits, estimates, strict=True):
        values: list[Cell] = [
            Number(own[n]["estimate"], 4, "", "†" * own[n]["at_bound"], 2) if n in own else "" for n in names
        ]
        blocks.append([Row([*labels, *values])])
        for (column, label), brackets in zip(errors.items(), ("()", "[]"), strict=False):
            cells: list[Cell] = [Number(own[n][column], 4, brackets, "", 2) if n in own else "" for n in names]
            blocks[-1].append(Row([*[""] * len(labels), *cells], label))
    return [parameter_label(name) for name in names], blocks


def with_cells(rows: list[Row | Panel], cells: list[Cell], beneath: list[Cell] | None = None) -> list[Row | Panel]:
    """One fit's rows with these cells at the end of the first."""
    lower = beneath or [""] * len(cells)
    return [Row([*row.cells, *(lower if row.beneath else cells)], row.beneath) for row in rows if isinstance(row, Row)]


def transposed(headings: list[str], blocks: list[list[Row | Panel]]) -> tuple[list[str], list[Row | Panel]]:
    """The columns and rows of a table with a column for each fit, from fits with one leading cell."""
    fits = [[row for row in block if isinstance(row, Row)] for block in blocks]
    rows: list[Row | Panel] = []
    for i, heading in enumerate(headings, 1):
        for line in zip(*fits, strict=True):
            if any(cells := [row.cells[i] for row in line]):
                rows.append(Row(["" if line[0].beneath else heading, *cells], line[0].beneath))
    return ["Parameter", *(str(fit[0].cells[0]) for fit in fits)], rows


def marks_note(rows: Sequence[Row | Panel]) -> str:
    marks = {
        cell.mark if isinstance(cell, Number) else cell[-1:]
        for row in rows
        if isinstance(row, Row)
        for cell in row.cells
    }
    dash = any(
        isinstance(cell, Number) and cell.brackets and not cell.exists
        for row in rows
        if isinstance(row, Row)
        for cell in row.cells
    )
    return (
        " † lies at a bound." * ("†" in marks)
        + " A dash marks an error that does not exist, at a bound or with a singular Hessian." * dash
        + " ‡ did not converge to a maximum." * ("‡" in marks)
    )
