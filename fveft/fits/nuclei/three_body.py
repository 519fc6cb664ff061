"""The fit of D0 to levels of nuclei, given the two-body LECs and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.fits.chi_square import ChiSquare
from fveft.fits.covariance import whiten
from fveft.fits.fit import Fit, fit_globally
from fveft.fits.models import LevelModel
from fveft.fits.nuclei.lecs import NuclearLecs
from fveft.fits.search import find_minima
from fveft.fits.selection import nuclear_rows
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.spectra.levels import Solver
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


@dataclass(frozen=True)
class NuclearFit:
    lecs: NuclearLecs
    fit: Fit | None = None  # of D0, unless that was given
    # Each row, with its error and how far its level still moved as the basis grew.
    rows: list[tuple[LatticeLevel, float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ThreeBodyProblem:
    data: LatticeData
    r0: float
    relativistic: Relativistic
    svd_cut: float
    two_body: NuclearLecs
    with_data: np.ndarray  # the covariance of the two-body LECs with every row of `data`

    def rough_lecs(self, solvers: Mapping[System, Solver]) -> Lecs:
        """The best D0 with the two-body LECs taken as exact."""
        rows = nuclear_rows(self.data)
        covariance = self.data.covariance[np.ix_(rows, rows)]
        chi_square = self._chi_square(self.data, solvers, covariance, self.two_body.values)
        return find_minima(chi_square)[0].lecs

    def fit(
        self,
        solvers: Mapping[System, Solver],
        rescaled: Mapping[str, tuple[LatticeData, Mapping[System, Solver]]],
    ) -> tuple[Fit, NuclearLecs]:
        """The two-body errors enter as part of the covariance of the residuals."""
        rows, pair_covariance = nuclear_rows(self.data), self.two_body.statistical_covariance
        model = self._model(self.data, solvers)
        slopes = model.predict(self.rough_lecs(solvers), self.two_body.names).jacobian
        # The covariance of the two-body LECs with (data − theory), and that of (data − theory).
        shared = self.with_data[:, rows] - pair_covariance @ slopes.T
        covariance = self.data.covariance[np.ix_(rows, rows)]
        covariance = covariance - slopes @ shared - (slopes @ self.with_data[:, rows]).T

        moved = {
            scale: self._chi_square(*problem, covariance, self.two_body.rescaled[scale])
            for scale, problem in rescaled.items()
        }
        fit = fit_globally(
            self._chi_square(self.data, solvers, covariance, self.two_body.values), moved
        )
        joint = np.array(pair_covariance)
        joint[-1] = joint[:, -1] = shared @ fit.response[0]
        joint[-1, -1] = fit.statistical[0, 0]
        return fit, replace(
            self.two_body,
            values=[*self.two_body.values[:-1], fit.lecs.d0],
            statistical_covariance=joint.tolist(),
            rescaled={
                scale: [*self.two_body.rescaled[scale][:-1], lecs.d0]
                for scale, lecs in fit.rescaled.items()
            },
        )

    def _model(self, data: LatticeData, solvers: Mapping[System, Solver]) -> LevelModel:
        levels = [data.levels[index] for index in nuclear_rows(data)]
        return LevelModel(levels, solvers, data.mass, self.r0, self.relativistic)

    def _chi_square(
        self,
        data: LatticeData,
        solvers: Mapping[System, Solver],
        covariance: np.ndarray,
        two_body: list[float],
    ) -> ChiSquare:
        energies, whitening = data.energies[nuclear_rows(data)], whiten(covariance, self.svd_cut)
        fixed = self.two_body.lecs(two_body)
        return ChiSquare(self._model(data, solvers), energies, whitening, ("d0",), fixed)
