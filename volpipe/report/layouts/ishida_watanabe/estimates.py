"""Table 2: five fits for each series, picked from all its candidates."""

from volpipe.models.model import Model
from volpipe.models.search import candidates
from volpipe.report.parts.models import parameter_order
from volpipe.report.parts.residuals import Entry
from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row, Table
from volpipe.report.wording import HALF, parameter_label, series_label

BEST = "Best overall"


def order_label(model: Model) -> str:
    """ARFIMA({2},d,1)-GARCH(1,1) is ({2},d,1)-G."""
    return model.spec.replace("ARFIMA", "").replace("-GARCH(1,1)", "-G")


def variable_label(results: Results, name: str) -> str:
    """As the paper writes it; with the model's name if another has the same series."""
    series = [model.series for model in results.config.models.values()]
    own = results.config.models[name].series
    label = series_label(own)
    label = f"{label[1:]}{HALF}" if label.startswith("√") else label
    return label if series.count(own) == 1 else f"{label} ({name})"


def selected_labels(results: Results) -> dict[str, str]:
    return {
        name: f"{variable_label(results, name)}, {order_label(results.fitted(name).model)}"
        for name in results.config.models
    }


def _roles(ranked: list[Model]) -> dict[str, Model | None]:
    def version(model: Model | None, constant: bool) -> Model | None:
        alike = (each for each in ranked if model and each.mean == model.mean)
        return next((each for each in alike if ("sigma2" in each.names) == constant), None)

    if len(ranked) == 1:
        return {"As specified": ranked[0]}
    homoskedastic = next((model for model in ranked if "sigma2" in model.names), None)
    return {
        "Best short-memory": next((model for model in ranked if "d" not in model.names), None),
        "Best homoskedastic": homoskedastic,
        "Its GARCH version": version(homoskedastic, False),
        "Homosk. version of best": version(ranked[0], True),
        BEST: ranked[0],
    }


def entries(results: Results) -> list[Entry]:
    found = []
    for name, config in results.config.models.items():
        models = {model.spec: model for model in candidates(config)}
        ranked = [models[spec] for spec in results.fits.filter(model=name)["spec"]]
        for role, model in _roles(ranked).items():
            if model is not None:
                found.append(
                    Entry(variable_label(results, name), role, order_label(model), results.fitted(name, model.spec))
                )
    return found


def estimates_table(results: Results, shown: list[Entry]) -> Table:
    def column(parameter: str) -> str:
        return "omega" if parameter == "sigma2" else parameter

    def place(parameter: str) -> tuple[int, int]:
        """The paper prints β before α."""
        return parameter_order(
            parameter.replace("alpha", "beta") if "alpha" in parameter else parameter.replace("beta", "alpha")
        )

    names = sorted({column(parameter) for parameter in results.parameters["parameter"]}, key=place)
    models = {variable_label(results, name): name for name in results.config.models}
    rows: list[Row | Panel] = []
    for entry in shown:
        rows += [Panel(entry.panel)] * (Panel(entry.panel) not in rows)
        keys = {"model": models[entry.panel], "spec": entry.fitted.model.spec}
        fit = results.fits.filter(**keys).row(0, named=True)
        own = {column(row["parameter"]): row for row in results.parameters.filter(**keys).iter_rows(named=True)}
        values: list[Cell] = [
            Number(own[n]["estimate"], 4, mark="†" * own[n]["at_bound"]) if n in own else "" for n in names
        ]
        order = entry.order + " ‡" * (not fit["converged"])
        rows.append(Row([entry.role, order, *values, Number(fit["loglik"], 2), Number(fit["bic"], 2)]))
        for kind, label in (("se", "s.e."), ("se_robust", "robust s.e.")):
            errors: list[Cell] = [Number(own[n][kind], 4, "()") if n in own and own[n][kind] else "" for n in names]
            rows.append(Row(["", "", *errors, "", ""], label))
    mean = sum(not name.startswith(("omega", "alpha", "beta")) for name in names)
    marks = {
        cell.mark if isinstance(cell, Number) else cell[-1:]
        for row in rows
        if isinstance(row, Row)
        for cell in row.cells
    }
    first = next(iter(results.config.models))
    return Table(
        "table-2",
        "ARFIMA-GARCH estimation results",
        ["Model", "Order", *("σ², ω" if name == "omega" else parameter_label(name) for name in names), "LL", "BIC"],
        rows,
        f"For each series, the fits that {results.config.models[first].criterion.upper()} picks among "
        f"{results.fits.filter(model=first).height} on {results.fits['n'][0]:,} days, by conditional sum of squares. "
        "One fit can have two roles. (p,d,q) is ARFIMA(p,d,q), braces list the only lags used, and -G adds GARCH(1,1). "
        "Under each estimate are its standard error from the Hessian and then the Bollerslev–Wooldridge one; a fit "
        "with a singular Hessian has none. LL is the log-likelihood."
        + " † lies at a bound and has no standard error." * ("†" in marks)
        + " ‡ did not converge." * ("‡" in marks),
        [("", 2), ("Mean", mean), ("Variance", len(names) - mean), ("", 2)],
    )
