"""The fit of one two-nucleon channel, to lattice levels or to infinite-volume observables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.fits.chi_square import ChiSquare
from fveft.fits.covariance import whiten
from fveft.fits.fit import Fit, fit_globally
from fveft.fits.models import LevelModel, Model
from fveft.fits.options import FitOptions
from fveft.fits.pairs.observables import ObservableModel
from fveft.fits.selection import EXACT_VALUE, fitted_observables, fitted_rows, level_name
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.spectra.levels import Solver
from fveft.theory.system import System

# The search for the minimum takes observables to be known no better than this share.
SEARCH_PRECISION = 0.02


@dataclass(frozen=True, eq=False)
class LevelProblem:
    """One channel's levels at one r0. `rescaled` repeats it with each uncertain scale moved."""

    data: LatticeData
    channel: str
    r0: float
    solvers: Mapping[System, Solver]
    options: FitOptions
    rescaled: Mapping[str, "LevelProblem"] = field(default_factory=dict)

    def rows(self, order: str) -> list[int]:
        return fitted_rows(self.data, self.channel, order, self.options)

    def model(self, rows: list[int]) -> LevelModel:
        levels = [self.data.levels[index] for index in rows]
        return LevelModel(levels, self.solvers, self.data.mass, self.r0, self.options.relativistic)

    def chi_square(self, order: str) -> ChiSquare:
        rows = self.rows(order)
        covariance = self.data.covariance[np.ix_(rows, rows)]
        energies = self.data.energies[rows]
        return _chi_square(self.model(rows), energies, covariance, order, self.options)

    def fit(self, order: str) -> Fit:
        rescaled = {name: other.chi_square(order) for name, other in self.rescaled.items()}
        fit = fit_globally(self.chi_square(order), rescaled)
        model = self.model(self.rows(order))
        return fit.warned(
            *(
                f"{level_name(row)}: {warning}"
                for row, level in zip(model.rows, model.levels(fit.lecs), strict=True)
                for warning in level.warnings
            )
        )

    def without_k4(self) -> "LevelProblem":
        rescaled = {name: other.without_k4() for name, other in self.rescaled.items()}
        return replace(self, options=replace(self.options, relativistic="none"), rescaled=rescaled)


def fit_observables(
    measured: Mapping[str, Measurement],
    channel: str,
    order: str,
    masses: tuple[float, Mapping[str, float]],
    r0: float,
    options: FitOptions,
) -> Fit:
    """`masses` holds the mass, and its value with each uncertain scale moved."""
    names = fitted_observables(measured, channel, order, options)

    def chi_square(mass: float, precision: float = EXACT_VALUE) -> ChiSquare:
        model = ObservableModel(names, mass, r0)
        return _chi_square(model, *model.data(measured, precision), order, options)

    mass, rescaled = masses
    moved = {name: chi_square(other) for name, other in rescaled.items()}
    return fit_globally(chi_square(mass), moved, guide=chi_square(mass, SEARCH_PRECISION))


def _chi_square(
    model: Model, data: np.ndarray, covariance: np.ndarray, order: str, options: FitOptions
) -> ChiSquare:
    parameters, fixed = options.parameters(order), options.fixed_lecs(order)
    options.check_fixed(order, model.mass, model.r0)
    whitening = whiten(covariance, options.svd_cut)
    return ChiSquare(model, data, whitening, parameters, fixed, options.active_priors(order))
