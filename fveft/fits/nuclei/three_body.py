"""The fit of D0 to levels of nuclei, given the two-body LECs and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.fits.chi_square import ChiSquare
from fveft.fits.ensembles.dependence import moved
from fveft.fits.fit import Fit, fit_globally
from fveft.fits.models import LevelModel
from fveft.fits.nuclei.lecs import NuclearLecs
from fveft.fits.options import FitOptions
from fveft.fits.search import find_minima
from fveft.fits.selection import nuclear_rows
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.spectra.levels import Solver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


@dataclass(frozen=True)
class NuclearFit:
    lecs: NuclearLecs
    fit: Fit | None = None  # of D0, unless that was given
    # Each row, with its error and how far its level still moved as the basis grew.
    rows: list[tuple[LatticeLevel, float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    slopes: dict[str, float] = field(default_factory=dict)  # of D0 by the others, at fixed data


@dataclass(frozen=True, eq=False)
class ThreeBodyProblem:
    data: LatticeData
    r0: float
    options: FitOptions
    two_body: NuclearLecs
    with_data: np.ndarray  # the covariance of the two-body LECs with every row of `data`

    def by_system(self, lecs: Lecs) -> dict[System, Lecs]:
        """The LECs on each one's ensemble."""
        data, rows = self.data, nuclear_rows(self.data)
        places = zip(rows, self.options.dependence(data).displacements(data, rows), strict=True)
        return {data.levels[n].system(data.mass, self.r0): moved(lecs, at) for n, at in places}

    def rough_lecs(self, solvers: Mapping[System, Solver], near: Lecs | None = None) -> Lecs:
        """The best D0 with the two-body LECs taken as exact."""
        rows = nuclear_rows(self.data)
        covariance = self.data.covariance[np.ix_(rows, rows)]
        chi_square = self._chi_square(self.data, solvers, covariance, self.two_body.values)
        return (chi_square.minimise(near, near=True) if near else find_minima(chi_square)[0]).lecs

    def fit(
        self,
        solvers: Mapping[System, Solver],
        rescaled: Mapping[str, tuple[LatticeData, Mapping[System, Solver]]],
        near: Lecs | None = None,
    ) -> NuclearFit:
        """The two-body errors enter as part of the covariance of the residuals."""
        rows, pair_covariance = nuclear_rows(self.data), self.two_body.statistical_covariance
        model, names = self._model(self.data, solvers), self.two_body.names
        slopes = model.predict(self.rough_lecs(solvers, near), names).jacobian
        # The covariance of the two-body LECs with (data − theory), and that of (data − theory).
        shared = self.with_data[:, rows] - pair_covariance @ slopes.T
        covariance = self.data.covariance[np.ix_(rows, rows)]
        covariance = covariance - slopes @ shared - (slopes @ self.with_data[:, rows]).T

        others = {
            scale: self._chi_square(*problem, covariance, self._two_body_at(scale))
            for scale, problem in rescaled.items()
        }
        fit = fit_globally(
            self._chi_square(self.data, solvers, covariance, self.two_body.values), others
        )
        joint, own = np.array(pair_covariance), slice(-len(fit.parameters), None)
        joint[own] = np.array(fit.response) @ shared.T
        joint[:, own] = joint[own].T
        joint[own, own] = fit.statistical

        def vector(lecs: Lecs) -> list[float]:
            return [getattr(lecs, name) for name in names]

        lecs = replace(
            self.two_body,
            values=vector(fit.lecs),
            statistical_covariance=joint.tolist(),
            rescaled={scale: vector(other) for scale, other in fit.rescaled.items()},
        )
        followed = dict(
            zip(names[: own.start], (-(fit.response[0] @ slopes)).tolist(), strict=False)
        )
        return NuclearFit(lecs, fit, slopes=followed)

    def _two_body_at(self, scale: str) -> list[float]:
        """An ensemble that has nuclei alone moves no pair."""
        return self.two_body.rescaled.get(scale, self.two_body.values)

    def _model(self, data: LatticeData, solvers: Mapping[System, Solver]) -> LevelModel:
        rows, options = nuclear_rows(data), self.options
        places = options.dependence(data).displacements(data, rows)
        levels, mode = [data.levels[index] for index in rows], options.relativistic
        return LevelModel(levels, solvers, data.mass, self.r0, mode, places, options.potential)

    def _chi_square(
        self,
        data: LatticeData,
        solvers: Mapping[System, Solver],
        covariance: np.ndarray,
        two_body: list[float],
    ) -> ChiSquare:
        own = replace(data.take(nuclear_rows(data)), covariance=covariance)
        whitening = self.options.whitening(own, range(len(own.levels)))
        parameters, fixed = self.options.with_slopes(["d0"]), self.two_body.lecs(two_body)
        return ChiSquare(self._model(data, solvers), own.energies, whitening, parameters, fixed)
