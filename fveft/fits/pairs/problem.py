"""The fit of one two-nucleon channel to lattice levels."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.fits.chi_square import ChiSquare, Minimum, constrained_chi_square
from fveft.fits.fit import Fit, fit_from
from fveft.fits.models import LevelModel
from fveft.fits.options import FitOptions
from fveft.fits.search import branches, find_minima, scouting_points
from fveft.fits.selection import fitted_rows, level_name, out_of_reach
from fveft.inputs.lattice import LatticeData
from fveft.spectra.levels import Solver
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import lecs_of
from fveft.theory.system import System
from fveft.theory.terms import TERMS, Separable

# With more states than this in one eigenproblem, the search runs in a rough, smaller basis.
LARGE_BASIS = 70
# Minima of a rough χ² that are within this of the best one are found again in the true χ².
CONTENDER = 1.0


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

    def chi_square(self, order: str, left_out: Collection[str] = ()) -> ChiSquare:
        rows = self.rows(order)
        covariance = self.data.covariance[np.ix_(rows, rows)]
        energies, names = self.data.energies[rows], lecs_of(order, self.channel)
        kept = [name for name in names if name not in left_out]
        return constrained_chi_square(self.model(rows), energies, covariance, kept, self.options)

    def fit(self, order: str) -> Fit:
        rough = self.rough(order)
        left_out, minima = rough.search(order)
        return self.finish(order, left_out, minima, polish=rough is not self)

    def rough(self, order: str) -> "LevelProblem":
        """A faster copy for the search, if the bases are large."""
        model, region = self.model(self.rows(order)), self.chi_square(order).region
        if model.largest_eigenproblem(region.parameters) <= LARGE_BASIS:
            return self
        return replace(self, solvers=model.reduced(scouting_points(region), rough=True).solvers)

    def search(self, order: str) -> tuple[list[str], list[Minimum]]:
        """The LECs that are left out, and the minima without them.

        Those are the LECs that no level feels, and the waves that the levels would not fix to
        their natural size even if all else were known.
        """
        rows = [self.data.levels[index] for index in self.rows(order)]
        names = self.options.unconstrained(lecs_of(order, self.channel))
        unfelt = out_of_reach(rows, self.data.mass, names)
        whole = self.chi_square(order, unfelt)
        waves = [
            n for n in whole.parameters if n in names and isinstance(TERMS[n].operator, Separable)
        ]
        if not waves:
            return unfelt, find_minima(whole)
        late = [name for name in whole.parameters if TERMS[name].perturbative]
        leading = find_minima(whole.holding(whole.fixed, *late))
        pulls = np.linalg.norm(whole.residuals(leading[0].lecs)[1], axis=0) * whole.region.units
        faint = [name for name in waves if pulls[whole.parameters.index(name)] < 1]
        left_out = [name for name in names if name in (*unfelt, *faint)]
        seen = self.chi_square(order, left_out)
        starts = branches(seen.region, leading)
        return left_out, find_minima(seen, starts) if starts else leading

    def finish(self, order: str, left_out: list[str], minima: list[Minimum], polish: bool) -> Fit:
        """The fit at the best minimum. Those of a rough χ² need `polish`."""
        chi_square = self.chi_square(order, left_out)
        if polish:
            close = [m for m in minima if m.chi2 < minima[0].chi2 + CONTENDER]
            found = sorted(
                (chi_square.minimise(m.lecs, near=True) for m in close), key=Minimum.rank
            )
            offset = found[0].chi2 - minima[0].chi2
            minima = found + [replace(m, chi2=m.chi2 + offset) for m in minima[len(close) :]]
        rescaled = {name: p.chi_square(order, left_out) for name, p in self.rescaled.items()}
        fit = replace(fit_from(chi_square, minima, rescaled), left_out=left_out)
        model = chi_square.model
        assert isinstance(model, LevelModel)
        warnings = [
            f"{level_name(row, self.data)}: {warning}"
            for row, level in zip(model.rows, model.levels(fit.lecs), strict=True)
            for warning in level.warnings
        ]
        if left_out:
            warnings.append(f"the levels cannot see {', '.join(left_out)}: left out, and set to 0")
        return fit.warned(*warnings)

    def in_mode(self, relativistic: Relativistic) -> "LevelProblem":
        rescaled = {name: other.in_mode(relativistic) for name, other in self.rescaled.items()}
        options = replace(self.options, relativistic=relativistic)
        return replace(self, options=options, rescaled=rescaled)
