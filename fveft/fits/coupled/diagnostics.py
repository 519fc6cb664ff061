"""The profile χ² and the refits of a fit of hadrons, by the routes that serve two nucleons."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from fveft.fits.chi_square import ChiSquare
from fveft.fits.coupled.fit import HadronFit
from fveft.fits.coupled.problem import HadronProblem
from fveft.fits.errors.diagnostics import Diagnostics, diagnose
from fveft.fits.pairs.problem import LevelProblem

FINEST = 1  # step of the resolution, beyond which thousands of solutions take hours


@dataclass(frozen=True, eq=False)
class _Settled(LevelProblem):
    """The fitted levels alone, with the covariance that the best fit has given them."""

    settled: ChiSquare = field(kw_only=True)

    def rows(self, order: str) -> list[int]:
        return list(range(len(self.data.levels)))

    def chi_square(self, order: str, left_out: Collection[str] = ()) -> ChiSquare:
        return self.settled


def diagnose_hadrons(problem: HadronProblem, fit: HadronFit, refits: int, seed: int) -> Diagnostics:
    if fit.resolution > FINEST:
        return Diagnostics(notices=["its levels converge too slowly for a profile χ² and refits"])
    model = problem.model(fit.resolution)
    slopes = problem.mass_slopes(model, fit.lecs)
    data = problem.net_data(problem.rows, slopes)
    if slopes.size:  # the levels' samples lack the masses' part, so the refits draw their own
        data = replace(data, samples=None)
    setting = problem.channels[0], problem.r0, model.solvers, problem.options
    settled = _Settled(data, *setting, settled=problem.chi_square(fit.resolution, slopes))
    return diagnose(settled, problem.order, fit, refits, seed)
