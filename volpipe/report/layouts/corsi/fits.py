"""Table 2, the ARCH-LM tests, and the residual Figures 4 to 7."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from volpipe.models.fitted import Fitted
from volpipe.report import panels
from volpipe.report.document import Block, Figure
from volpipe.report.parts.estimates import estimate_rows, marks_note, with_cells
from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row, Table
from volpipe.report.wording import series_label
from volpipe.stats.serial import arch_lm

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAGS = (1, 5, 22)
_FIGURES = {4: "ARFIMA", 5: "I_S", 6: "IV_S", 7: "IV_L"}  # by the models' names in the study's config
_LEGEND = (
    "I is the Gaussian HAR model, II adds GARCH(1,1), III has NIG innovations, and IV has both. S marks the models of "
    "√RV and L those of log RV."
)


def estimates_table(results: Results) -> Table:
    """The ARFIMA model has other parameters than the HAR models, and a panel of its own."""
    selected = {name: results.fits.filter("selected", model=name).row(0, named=True) for name in results.config.models}
    hars = [name for name in selected if "const" in results.fitted(name).parameters]
    fits: list[tuple[list[Cell], str, str]] = [
        ([name + " ‡" * (not selected[name]["converged"])], name, selected[name]["spec"]) for name in hars or selected
    ]
    headings, blocks = estimate_rows(results, fits, {"se": "s.e."})
    rows: list[Row | Panel] = []
    for (_, name, _), block in zip(fits, blocks, strict=True):
        rows += with_cells(block, [Number(selected[name][key], 1) for key in ("loglik", "aic", "bic")])
    for name in (name for name in selected if hars and name not in hars):
        own, (block,) = estimate_rows(results, [([name], name, selected[name]["spec"])], {"se": "s.e."})
        if (room := len(headings) - len(own)) >= 0:
            series = series_label(results.config.models[name].series)
            criteria: list[Cell] = [Number(selected[name][key], 1) for key in ("loglik", "aic", "bic")]
            rows += [Panel(f"{selected[name]['spec']} on {series}"), Row(["", *own, *[""] * (room + 3)])]
            rows += with_cells(block, [*[""] * room, *criteria])
    note = (
        f"{_LEGEND} c is the constant, and b₁, b₅ and b₂₂ weigh the daily, weekly and monthly averages. α₁ "
        f"multiplies the "
        "last squared residual and β₁ the last variance. Standard errors from the Hessian are in parentheses. "
        "AIC = −2 LL + 2k and BIC = −2 LL + k ln n. HAR models lose the first 22 days, so their criteria compare only "
        "with each other, and only on one series."
    )
    return Table(
        "table-2", "Estimation results", ["Model", *headings, "LL", "AIC", "BIC"], rows, note + marks_note(rows)
    )


def arch_table(results: Results) -> Table:
    from scipy.special import chdtrc

    rows: list[Row | Panel] = []
    for name in results.config.models:
        z = results.fitted(name).standardised
        statistics = {lags: arch_lm(z, lags) for lags in _LAGS if len(z) > 3 * lags}
        cells: list[Cell] = [name]
        for lags in _LAGS:
            cells += (
                [Number(statistics[lags], 2), Number(chdtrc(lags, statistics[lags]), 3)]
                if lags in statistics
                else ["", ""]
            )
        rows.append(Row(cells))
    note = "Engle’s test on the standardised residuals: n R² of their squares on that many lags, with its χ² p-value."
    groups = [("", 1), *((f"{lags} lag{'s' * (lags > 1)}", 2) for lags in _LAGS)]
    return Table("arch-lm", "ARCH-LM tests", ["Model", *["LM", "p"] * len(_LAGS)], rows, note, groups)


def residual_figures(results: Results) -> list[Block]:
    def draw(name: str, fitted: Fitted, *axes: "Axes") -> None:
        dates, z, law = results.series(name).dates[fitted.model.mean.lost :], fitted.standardised, fitted.model.law
        if "sigma2" in fitted.parameters:
            panels.path(axes[0], dates, fitted.residuals, "Residuals")
        else:
            panels.path(axes[0], dates, np.sqrt(fitted.variances), "Filtered volatility √h")
        panels.correlogram(axes[1], z**2, "Autocorrelations of Z²")
        panels.correlogram(axes[2], z**2, "Partial autocorrelations of Z²", partial=True)
        panels.quantile_plot(axes[3], z, partial(law.quantile, fitted.shape), law.label or "Normal")
        for panel, logs in ((axes[4], False), (axes[5], True)):
            panels.densities(panel, z, partial(law.log_density, fitted.shape), logs)

    note = (
        "Z are the standardised residuals. The lower row compares them with the model’s law, in blue; the dashed lines "
        "are kernel estimates of their density."
    )
    figures: list[Block] = []
    for number, name in _FIGURES.items():
        if name in results.config.models:
            fitted = results.fitted(name)
            title = f"Residuals of {fitted.model.spec} on {series_label(results.config.models[name].series)}"
            figures.append(Figure(f"figure-{number}", title, note, partial(draw, name, fitted), (2, 3)))
    return figures
