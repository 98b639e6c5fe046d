"""What the recommended forecast looks at: for each day, numbers known by its close."""

from collections.abc import Collection, Mapping

import numpy as np

from volpipe.arrays import Floats
from volpipe.compiled import kernel

INPUTS = ("weekday", "ret", "iv_variance", "bv", "rv_negative", "rv_late")  # columns of the measures, where given
_STALE = 3  # days without a value after which an input is not used


@kernel
def smoothed(values: Floats, half_life: float) -> Floats:
    """The exponentially weighted mean so far, over the values that exist; zero before the first."""
    decay, total, weight, means = 0.5 ** (1 / max(half_life, 1e-2)), 0.0, 0.0, np.empty(len(values))
    for t in range(len(values)):
        if abs(values[t]) < np.inf:
            total, weight = decay * total + values[t], decay * weight + 1
        means[t] = total / weight if weight else 0.0
    return means


def usable(inputs: Mapping[str, Floats]) -> tuple[str, ...]:
    """Those that exist on four days in five, and lately."""
    exists = {name: np.isfinite(values) for name, values in inputs.items()}
    return tuple(name for name, own in exists.items() if own.mean() >= 0.8 and own[-_STALE:].any())


def inputs_of(names: Collection[str]) -> list[str]:
    """Those from which features of these names come."""
    stems = {"ret": "return", "iv_variance": "implied"}
    return [each for each in INPUTS if any(name.startswith(stems.get(each, each)) for name in names)]


def features(logs: Floats, inputs: Mapping[str, Floats]) -> tuple[Floats, dict[str, Floats]]:
    """A first guess of the log variance, and the terms that correct it. A name ends in its half-life in days."""
    variances = np.exp(logs)
    guess = 2 * np.log(smoothed(np.sqrt(variances), 3.0))
    terms = {"guess": guess} | {f"log_{days}": smoothed(logs, float(days)) - guess for days in (0, 1, 4, 16, 64)}
    with np.errstate(all="ignore"):
        if "ret" in inputs:
            z = np.nan_to_num(inputs["ret"] / np.exp(guess / 2))
            z = np.clip(z / (z.std() or 1), -4, 4)
            terms |= {f"return_{days}": smoothed(z, float(days)) for days in (0, 2, 10)}
            terms |= {"fall_0": z.clip(None, 0), "size_4": smoothed(np.abs(z), 4.0)}
        if "iv_variance" in inputs:
            given = np.log(inputs["iv_variance"])
            implied = smoothed(given, 0.0)
            implied[: np.argmax(np.isfinite(given))] = implied[np.argmax(np.isfinite(given))]
            terms["implied_0"] = implied - guess
            terms |= {f"implied_change_{days}": implied - smoothed(implied, float(days)) for days in (2, 20)}
        for name in (name for name in ("bv", "rv_negative", "rv_late") if name in inputs):
            share = np.log(np.clip(inputs[name] / variances, 0.02, 2))
            terms |= {f"{name}_share_{days}": smoothed(share, float(days)) for days in (0, 2)}
    if "weekday" in inputs:
        terms |= {f"weekday_is_{day}": (inputs["weekday"] == day) * 1.0 for day in range(1, 8)}
    return guess, terms
