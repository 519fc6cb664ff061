"""A fit: the global minimum, derivative-method errors, and what a reader should be wary of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fveft.display import Tabular
from fveft.errors import InputError
from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.fits.ensembles.dependence import Displacement, Point, factor, moved
from fveft.fits.errors import few_samples
from fveft.fits.posterior.record import Posterior
from fveft.fits.region import FARTHEST
from fveft.fits.search import find_minima
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.orders import lecs_of
from fveft.theory.variables import is_slope, split, term_of

# Another minimum is reported if its χ² is within this of the best: three standard deviations.
RIVAL = 9.0
POOR_FIT = 0.01
# A direction in which χ² changes by less than 1 over this many natural units is unconstrained.
UNCONSTRAINED = 1e4
# An LEC or an error of this many natural units is warned of.
UNNATURAL = 30.0
# Errors that few samples make too small by this factor are warned of.
TOO_SMALL = 1.1
# With more uncertain scales than this, as many ensembles have, each is followed to first order.
REFITTED_SCALES = 3


@dataclass(frozen=True)
class Fit(Tabular):
    """Vectors and matrices run over `parameters`, and over the fitted data in their order.

    The parameters are LECs, and then the slopes of those that vary, such as c0_a2.
    """

    parameters: tuple[str, ...]
    lecs: Lecs
    statistical_covariance: list[list[float]]
    chi2: float
    dof: int
    predictions: list[float]
    response: list[list[float]]  # dLEC/d(datum)
    condition_number: float
    modes_cut: int
    rivals: list[Minimum]
    warnings: list[str]
    # The best fit with the mass or the lattice spacing moved by its error.
    rescaled: dict[str, Lecs] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # of the order, since no datum feels them
    at: Point | None = None  # where `lecs` hold, if not simply at the data's masses
    samples: float | None = None  # effectively, behind a covariance whose noise is untamed
    error_factor: float = 1.0  # by which that noise makes the errors too small
    shrinkage: float = 0.0
    posterior: Posterior | None = None  # of the terms that the order leaves out

    @classmethod
    def given(cls, lecs: Lecs, parameters: Sequence[str], covariance: ArrayLike) -> "Fit":
        """LECs that come from no data."""
        known = np.asarray(covariance).tolist()
        return cls(tuple(parameters), lecs, known, 0.0, 0, [], [], 1.0, 0, [], [])

    @property
    def relativistic(self) -> Relativistic | None:
        return self.lecs.relativistic

    @property
    def p_value(self) -> float | None:
        return few_samples.p_value(self.chi2, self.dof, self.samples)

    @property
    def statistical(self) -> np.ndarray:
        size = len(self.parameters)
        return np.array(self.statistical_covariance).reshape(size, size)

    @property
    def covariance(self) -> np.ndarray:
        """From the data, the priors, and the errors of the mass and the lattice spacing."""
        total = self.statistical
        for other in self.rescaled.values():
            shift = [getattr(other, name) - getattr(self.lecs, name) for name in self.parameters]
            total = total + np.outer(shift, shift)
        return total

    @property
    def errors(self) -> dict[str, float]:
        errors = np.sqrt(np.diagonal(self.covariance)).tolist()
        return dict(zip(self.parameters, errors, strict=True))

    def as_record(self) -> dict[str, Any]:
        """A flat summary, with None for an absent LEC and for the error of a fixed one."""
        record: dict[str, Any] = {}
        others: dict[str, Any] = {}  # last, so that the usual columns keep their places
        for name, value in self.lecs.as_dict().items():
            error, usual = self.errors.get(name), name in lecs_of("nlo+sd")
            if usual or value or error is not None or name in self.left_out:
                cells = {name: None if error is None and not value else value, f"{name}_err": error}
                (record if usual else others).update(cells)
        for name in (*filter(is_slope, self.parameters), *dict(self.lecs.slopes)):
            others |= {name: getattr(self.lecs, name), f"{name}_err": self.errors.get(name)}
        if self.samples:
            others["error_factor"] = self.error_factor
        if self.shrinkage:
            others["shrinkage"] = self.shrinkage
        correlation = None
        if self.parameters[:2] == ("c0", "c2"):
            correlation = float(self.covariance[0, 1] / self.errors["c0"] / self.errors["c2"])
        return record | {
            "c0_c2_correlation": correlation,
            "chi2": self.chi2,
            "dof": self.dof,
            "p_value": self.p_value,
            "condition_number": self.condition_number,
            "modes_cut": self.modes_cut,
            "warnings": self.warnings,
            **others,
        }

    def records(self) -> list[dict[str, Any]]:
        return [self.as_record()]

    def plain(self, displacement: Displacement | None = None) -> "Fit":
        """The fit of the LECs alone, at `at` or on an ensemble. The slopes' errors stay in it."""
        if not self.lecs.slopes and not any(map(is_slope, self.parameters)):
            return self
        there = displacement or {}
        names = tuple(dict.fromkeys(split(p)[0] for p in self.parameters if factor(p, there)))
        rows = [[(split(p)[0] == n) * factor(p, there) for p in self.parameters] for n in names]
        mapping = np.reshape(rows, (len(names), len(self.parameters)))
        return replace(
            self,
            parameters=names,
            lecs=moved(self.lecs, there),
            statistical_covariance=(mapping @ self.statistical @ mapping.T).tolist(),
            response=(mapping @ self.response).tolist() if self.response else [],
            rivals=[replace(rival, lecs=moved(rival.lecs, there)) for rival in self.rivals],
            rescaled={scale: moved(lecs, there) for scale, lecs in self.rescaled.items()},
        )

    def warned(self, *warnings: str) -> "Fit":
        return replace(self, warnings=[*self.warnings, *warnings])


def fit_globally(
    chi_square: ChiSquare,
    rescaled: Mapping[str, ChiSquare] | None = None,
    guide: ChiSquare | None = None,
) -> Fit:
    """`rescaled` holds the same χ² with each uncertain scale moved by its error.

    If very precise data make the valleys too narrow to search, `guide` is a broader χ² to search.
    """
    if chi_square.dof < 0:
        raise InputError(
            f"{len(chi_square.parameters)} parameters ({', '.join(chi_square.parameters)}) cannot "
            f"be fitted to {len(chi_square.data)} data; add data or priors, fix a parameter, or "
            "use a lower order"
        )
    minima = find_minima(guide or chi_square)
    if guide:
        near_best = [m for m in minima if m.chi2 < minima[0].chi2 + RIVAL]
        polished = (chi_square.minimise(minimum.lecs, near=True) for minimum in near_best)
        minima = sorted(polished, key=Minimum.rank)
    return fit_from(chi_square, minima, rescaled)


def fit_from(
    chi_square: ChiSquare, minima: list[Minimum], rescaled: Mapping[str, ChiSquare] | None = None
) -> Fit:
    """The fit at the first of these minima."""
    best, *others = minima
    fit = summarise(chi_square, best)
    rivals = [other for other in others if other.chi2 < best.chi2 + RIVAL]
    rescaled = rescaled or {}
    shifted = {
        scale: other.stepped(best.lecs)
        if len(rescaled) > REFITTED_SCALES
        else other.minimise(best.lecs, near=True).lecs
        for scale, other in rescaled.items()
    }
    return replace(fit, rivals=rivals, rescaled=shifted).warned(
        *(
            f"χ² has another minimum, {rival.chi2:.3g} against {best.chi2:.3g}, at "
            + describe(rival.lecs, fit.parameters)
            for rival in rivals
        )
    )


def summarise(chi_square: ChiSquare, minimum: Minimum) -> Fit:
    """The derivative method at a minimum."""
    region, whitening, lecs = chi_square.region, chi_square.whitening, minimum.lecs
    jacobian = chi_square.residuals(lecs)[1]
    left, strengths, right = np.linalg.svd(jacobian * region.units, full_matrices=False)
    spread = region.units[:, None] * right.T / np.maximum(strengths, 1 / UNCONSTRAINED)
    model, parameters = chi_square.model, chi_square.parameters
    response = spread @ left[: len(chi_square.data)].T @ whitening.matrix
    predictions, slopes = model.predict(lecs, parameters if whitening.noisy else ())
    leverages = (slopes * response.T).sum(axis=1) if whitening.noisy else np.zeros(0)
    samples, growth = few_samples.effects(
        whitening.noisy, leverages, chi_square.dof, len(parameters)
    )
    fit = Fit(
        parameters=parameters,
        lecs=lecs.fitted_in(lecs.relativistic or getattr(model, "relativistic", None)),
        statistical_covariance=(spread @ spread.T).tolist(),
        chi2=minimum.chi2,
        dof=chi_square.dof,
        predictions=predictions.tolist(),
        response=response.tolist(),
        condition_number=whitening.condition_number,
        modes_cut=whitening.modes_cut,
        rivals=[],
        warnings=whitening.warnings,
        samples=samples,
        error_factor=growth,
        shrinkage=whitening.shrinkage,
    )
    if growth > TOO_SMALL:
        levels, count = min(whitening.noisy, key=lambda block: block[1] / len(block[0]))
        fit = fit.warned(
            f"the covariance of {len(levels)} levels comes from only {count} samples, so the "
            f"errors are too small by a factor of about {growth:.2g}, which they do not include; "
            "use more samples, fewer levels or `shrinkage`"
        )
    if (strengths < 1 / UNCONSTRAINED).any():
        fit = fit.warned("the data leave a combination of LECs free: its error is meaningless")
    sizes = np.maximum(np.abs(region.vector(lecs)), np.linalg.norm(spread, axis=1)) / region.units
    for name, size, unit in zip(fit.parameters, sizes, region.units, strict=True):
        if size > UNNATURAL:
            fit = fit.warned(
                f"{name} or its error is {size:.0f} times its natural size, {unit:.3g} "
                f"{term_of(name).unit}: the likely cause is a level that is counted wrongly, too "
                "few levels, or an r0 that is too small for the effective range"
            )
    if region.on_edge(lecs):
        fit = fit.warned(
            "the best fit lies on the edge of the allowed region (c2 + λ·csd below "
            f"{region.limit:.3g}, so that H is bounded, and no LEC above {FARTHEST:g} times its "
            "natural size), so it is unreliable; a larger r0 may help"
        )
    if fit.p_value is not None and fit.p_value < POOR_FIT:
        fit = fit.warned(
            f"poor fit: χ² = {fit.chi2:.3g} for {fit.dof} degrees of freedom, "
            f"p = {fit.p_value:.1g}; the errors assume a good one"
        )
    if not fit.dof and fit.chi2 > 0.01:
        fit = fit.warned(f"no LECs reproduce the data: χ² = {fit.chi2:.3g} with no freedom left")
    return fit


def describe(lecs: Lecs, names: tuple[str, ...]) -> str:
    return ", ".join(f"{name} = {getattr(lecs, name):.4g}" for name in names)
