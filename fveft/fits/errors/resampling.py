"""Refits of the user's samples, or of Gaussian draws."""

from dataclasses import dataclass, replace

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, UnboundedError
from fveft.fits.chi_square import ChiSquare
from fveft.fits.errors.profile import Interval
from fveft.fits.fit import Fit
from fveft.inputs.notation import Measurement

ONE_SIGMA = (15.865, 84.135)  # percentiles


@dataclass(frozen=True)
class Refits:
    source: str  # "bootstrap", "jackknife" or "gaussian"
    values: list[list[float]]  # the parameters from each refit that succeeded
    failed: int  # found no minimum
    on_edge: int  # succeeded, but on the edge of the allowed region
    intervals: dict[str, Interval]  # the central 68%


def gaussian_draws(chi_square: ChiSquare, count: int, rng: np.random.Generator) -> np.ndarray:
    """Data drawn from the covariance that the fit uses, SVD cut included."""
    noise = rng.standard_normal((len(chi_square.data), count))
    return chi_square.data + np.linalg.solve(chi_square.whitening.matrix, noise).T


def refit(
    chi_square: ChiSquare, fit: Fit, samples: np.ndarray, source: str, rng: np.random.Generator
) -> Refits:
    """Fit each row of `samples`, with the priors' centres drawn afresh."""
    region, values, on_edge = chi_square.region, [], 0
    response = np.array(fit.response)
    for sample in samples:
        priors = {
            name: Measurement(rng.normal(prior.value, prior.error), prior.error)
            for name, prior in chi_square.priors.items()
        }
        start = region.clipped(region.vector(fit.lecs) + response @ (sample - chi_square.data))
        try:
            lecs = replace(chi_square, data=sample, priors=priors).minimise(start, near=True).lecs
        except (CollapseError, ConvergenceError, UnboundedError):
            continue
        values.append(region.vector(lecs).tolist())
        on_edge += region.on_edge(lecs)
    ends = np.percentile(values, ONE_SIGMA, axis=0).T.tolist() if values else []
    intervals = {name: Interval(*end) for name, end in zip(fit.parameters, ends, strict=False)}
    return Refits(source, values, len(samples) - len(values), on_edge, intervals)
