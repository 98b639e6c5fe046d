"""The weights of the recommended forecast."""

from volpipe.names import file_name
from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row, Table


def weights_table(results: Results, name: str) -> Table:
    """In two columns, read downwards."""
    estimates = results.parameters.filter(model=name)["parameter", "estimate"].rows()
    pairs: list[list[Cell]] = [[feature, Number(weight, 3)] for feature, weight in estimates]
    pairs += [["", ""]] * (len(pairs) % 2)
    half = len(pairs) // 2
    rows: list[Row | Panel] = [Row([*left, *right]) for left, right in zip(pairs[:half], pairs[half:], strict=True)]
    note = (
        f"One day ahead, on {results.estimation_sample}, where recent days weigh most. The log of the forecast is a "
        "first guess from the last few days, plus each weight times its feature. A feature’s number is the half-life "
        "of its mean in days, or the day of the week from Monday. The weights are shrunk, and have no standard errors."
    )
    return Table(
        f"estimates-{file_name(name)}",
        "Weights of the recommended forecast" + f" ({name})" * (name != "recommended"),
        ["Feature", "Weight"] * 2,
        rows,
        note,
    )
