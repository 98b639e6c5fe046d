"""The kinds of panel that figures are made of."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from volpipe.arrays import Floats
from volpipe.report.drawing import BLUE, GREY, INK
from volpipe.stats.serial import autocorrelations, partial_autocorrelations
from volpipe.stats.smoothing import density
from volpipe.stats.summary import moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROBABILITIES = 400  # points in a QQ plot, besides the tails


def few_dates(axes: "Axes") -> None:
    """Narrow panels have room for few dates."""
    locator: Any = axes.xaxis.get_major_locator()
    locator.minticks, locator.maxticks = 2, dict.fromkeys(locator.maxticks, 5)


def path(axes: "Axes", dates: Sequence[date], values: Floats, title: str) -> None:
    axes.plot(np.array(dates, dtype="datetime64[D]"), values, color=INK, lw=0.35)
    axes.set_title(title)
    few_dates(axes)


def correlogram(axes: "Axes", values: Floats, title: str, partial: bool = False, most: int = 250) -> None:
    """With the usual 95% band for white noise."""
    lags = min(50 if partial else most, len(values) // 4)
    rho = (partial_autocorrelations if partial else autocorrelations)(values, lags)
    axes.vlines(np.arange(1, lags + 1), 0, rho, color=INK, lw=0.6)
    axes.axhspan(*(1.96 * np.array([-1, 1]) / np.sqrt(len(values))), color=BLUE, alpha=0.25, lw=0)
    axes.set(title=title, xlabel="Lag")


def quantile_plot(axes: "Axes", z: Floats, quantile: Callable[[float], float], law: str) -> None:
    n = len(z)
    ranks = np.unique(np.r_[0 : min(n, 60), np.linspace(0, n - 1, _PROBABILITIES).astype(int), max(0, n - 60) : n])
    expected = np.array([quantile((rank + 0.5) / n) for rank in ranks])
    axes.plot(expected[[0, -1]], expected[[0, -1]], color=BLUE, lw=0.7)
    axes.plot(expected, np.sort(z)[ranks], "o", color=INK, ms=1.6, mew=0)
    axes.set(title="Quantiles", xlabel=law, ylabel="Residuals")


def densities(axes: "Axes", z: Floats, log_density: Callable[[Floats], Floats], logs: bool) -> None:
    """A Gaussian kernel estimate with Silverman's robust bandwidth, beside the model's law."""
    low, high = np.quantile(z, [0.0005, 0.9995] if logs else [0.002, 0.998])
    grid = np.linspace(low - 0.5, high + 0.5, 300)
    estimate = density(z, grid)
    law = log_density(grid)
    axes.plot(grid, np.log(np.maximum(estimate, 1e-30)) if logs else estimate, "--", color=INK, lw=0.7)
    axes.plot(grid, law if logs else np.exp(law), color=BLUE, lw=0.9)
    axes.set(title="Log density" if logs else "Density", ylim=(-10, 0.5) if logs else (0, None))


def corner(axes: "Axes", text: str) -> None:
    """At the top right, above the data."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.12 * (1 + text.count("\n")) * (high - low))
    axes.text(0.98, 0.98, text.replace("-", "−"), transform=axes.transAxes, ha="right", va="top")


def standardised_density(
    axes: "Axes", values: Floats, title: str, normal: bool = False, beside: Floats | None = None
) -> None:
    """With its skewness and kurtosis. A dashed line is the normal density, or that of the values `beside` it."""
    grid, own = np.linspace(-4, 6, 400), moments(values)
    lines = [f"S = {own.skewness:.2f}", f"K = {own.kurtosis:.2f}"]
    axes.plot(grid, density((values - own.mean) / own.sd, grid), color=BLUE, lw=0.9)
    if beside is not None:
        other = moments(beside)
        lines = [f"{lines[0]} ({other.skewness:.2f})", f"{lines[1]} ({other.kurtosis:.2f})"]
        axes.plot(grid, density((beside - other.mean) / other.sd, grid), "--", color=INK, lw=0.7)
    elif normal:
        axes.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), "--", color=INK, lw=0.7)
    axes.set(title=title, ylim=(0, None))
    corner(axes, "\n".join(lines))


def histogram(axes: "Axes", values: Floats, title: str) -> None:
    """With the normal density of the same mean and variance."""
    _, edges, _ = axes.hist(values, bins=min(60, max(10, int(len(values) ** 0.5))), density=True, color=GREY)
    grid = np.linspace(edges[0], edges[-1], 200)
    axes.plot(
        grid,
        np.exp(-(((grid - values.mean()) / values.std()) ** 2) / 2) / (values.std() * np.sqrt(2 * np.pi)),
        color=BLUE,
        lw=0.9,
    )
    axes.set_title(title)


def uniform_histogram(axes: "Axes", transforms: Floats, title: str, bins: int = 20) -> None:
    """With the 95% band of each bar's height if the transforms are independent and uniform."""
    axes.hist(transforms, bins=bins, range=(0, 1), density=True, color=GREY, edgecolor="white", lw=0.3)
    for side in (-1, 1):
        axes.axhline(1 + side * 1.96 * np.sqrt((bins - 1) / len(transforms)), color=BLUE, lw=0.7, ls="--")
    axes.set_title(title)
