"""The ranking of a model's candidates, and their estimates."""

import polars as pl

from volpipe.names import file_name
from volpipe.report.results import Results
from volpipe.report.table import Cell, Number, Panel, Row, Table
from volpipe.report.wording import formula, parameter_label, series_label

_RANKED, _ESTIMATED = 10, 3
_ORDER = (
    "mu",
    "const",
    "d",
    "ar",
    "ma",
    "har",
    "w",
    "nig_alpha",
    "nig_beta",
    "sigma",
    "omega",
    "alpha",
    "gamma",
    "beta",
)
_EQUATIONS = {
    "mu": f"The mean is {formula('φ(L)(1 − L)ᵈ(y − μ) = ψ(L)ε')}, where {formula('φ(L) = 1 − φ₁L − …')} and "
    f"{formula('ψ(L) = 1 + ψ₁L + …')} are polynomials in the lag L.",
    "const": "The mean is c plus each b times the average of y over that many previous days.",
    "sigma2": "σ² is the variance of the residual ε where it is constant.",
    "omega": f"Under GARCH the variance of the residual ε is {formula('h = ω + α(L)ε² + β(L)h')}.",
    "gamma1": "TARCH adds γ(L) times the squares of the negative residuals.",
    "nig_alpha": "NIG α and β are the tail and skewness parameters of the standardised NIG law.",
}


def ranking_table(results: Results, name: str) -> Table | None:
    model, fits = results.config.models[name], results.fits.filter(model=name)
    if fits.height == 1:
        return None
    criterion = model.criterion.upper()
    best = fits[model.criterion][0]
    rows: list[Row | Panel] = [
        Row(
            [
                Number(fit["rank"]),
                fit["spec"] + ("" if fit["converged"] else " ‡"),
                Number(fit["k"]),
                *(Number(value, 2) for value in (fit["loglik"], fit["aic"], fit["bic"], fit[model.criterion] - best)),
            ]
        )
        for fit in fits.head(_RANKED).iter_rows(named=True)
    ]
    return Table(
        f"ranking-{file_name(name)}",
        f"Models of {series_label(model.series)} ranked by {criterion} ({name})",
        ["Rank", "Model", "k", "Log-lik.", "AIC", "BIC", f"Δ{criterion}"],
        rows,
        f"The best {len(rows)} of {fits.height} models, each fitted to the same n = {fits['n'][0]:,} days. k counts "
        "the parameters. AIC = −2 log-likelihood + 2k and BIC = −2 log-likelihood + k ln n; "
        f"Δ{criterion} is the distance from the best."
        + " An order in braces lists the only lags used." * fits.head(_RANKED)["spec"].str.contains(r"\{").any()
        + " ‡ did not converge." * (not fits.head(_RANKED)["converged"].all()),
    )


def estimates_table(results: Results, name: str) -> Table:
    """The best few candidates, and the one that made the latest forecast."""
    fits = results.fits.filter(model=name)
    used = next((entry["spec"] for entry in results.latest if entry["model"] == name), "")
    shown = fits.filter((pl.col("rank") <= _ESTIMATED) | (pl.col("spec") == used))
    estimates = results.parameters.filter(pl.col("spec").is_in(shown["spec"].to_list()), model=name)
    names = sorted(dict.fromkeys(estimates["parameter"]), key=parameter_order)
    rows: list[Row | Panel] = []
    for fit in shown.iter_rows(named=True):
        own = {row["parameter"]: row for row in estimates.filter(spec=fit["spec"]).iter_rows(named=True)}
        role = f", rank {fit['rank']}{', used for the latest forecast' * (fit['spec'] == used)}" * (fits.height > 1)
        rows.append(Panel(fit["spec"] + role + ("" if fit["converged"] else ", not converged")))
        values: list[Cell] = [
            Number(own[each]["estimate"], 4, mark="†" * own[each]["at_bound"], significant=2) if each in own else ""
            for each in names
        ]
        rows.append(Row([*values, Number(fit["loglik"], 2)]))
        for column, brackets, label in (("se", "()", "s.e."), ("se_robust", "[]", "robust s.e.")):
            errors: list[Cell] = [
                Number(own[each][column], 4, brackets, significant=2) if each in own else "" for each in names
            ]
            rows.append(Row([*errors, ""], label))
    series = series_label(results.config.models[name].series)
    config = results.config.models[name]
    method = "Exact Gaussian likelihood" if config.likelihood == "exact" else "Conditional maximum likelihood"
    equations = " ".join(text for parameter, text in _EQUATIONS.items() if parameter in names)
    if config.regressors:
        equations += f" The regressors, {', '.join(config.regressors)}, are those of the day before."
    return Table(
        f"estimates-{file_name(name)}",
        f"Estimates for {series} ({name})",
        [*map(parameter_label, names), "Log-lik."],
        rows,
        f"{method} on the full sample of {fits['n'][0]:,} days, with y = {series}. "
        f"{equations} Standard errors from the Hessian are in parentheses, and robust (Bollerslev–Wooldridge) ones "
        "in brackets."
        + " † lies at a bound." * estimates["at_bound"].any()
        + " A dash marks an error that does not exist, at a bound or with a singular Hessian."
        * estimates["se"].has_nulls(),
    )


def parameter_order(parameter: str) -> tuple[int, str]:
    """Regressors tie, and so stay in the order given."""
    stem = parameter.rstrip("0123456789")
    return (
        (_ORDER.index("w"), "") if parameter.startswith("w_") else (_ORDER.index(stem), parameter[len(stem) :].zfill(3))
    )
