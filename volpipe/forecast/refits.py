"""Following a model's estimates from window to window."""

from dataclasses import dataclass

from volpipe.models.protocol import Estimate
from volpipe.models.sample import Sample

RESTART_EVERY = 100  # refits; a path of warm starts could otherwise stay on a peak that is no longer the best


@dataclass
class Tracker:
    """`fit` is the one to forecast with, and `status` says where it came from.

    ok: this window's optimum. retried: the same, found from fresh starts after the warm start failed.
    fallback: the last converged estimates. unconverged: no window has converged yet, so the best point found.
    """

    fit: Estimate
    status: str
    refits: int = 0

    @classmethod
    def starting_from(cls, fit: Estimate) -> "Tracker":
        return cls(fit, "ok" if fit.converged else "unconverged")

    @property
    def is_current(self) -> bool:
        return self.status in ("ok", "retried")

    def refit(self, sample: Sample) -> None:
        self.refits += 1
        warm = best = self.fit.resume(sample)
        if not warm.converged or self.refits % RESTART_EVERY == 0:
            fresh = self.fit.afresh(sample)
            if not warm.converged or (fresh.converged and fresh.loglik > warm.loglik + 1e-6):
                best = fresh
        if best.converged:
            self.fit, self.status = best, "ok" if warm.converged else "retried"
        elif self.fit.converged:
            self.status = "fallback"
        else:
            self.fit = best
