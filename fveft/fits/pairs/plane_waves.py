"""A fit by plane waves: searched in a small rough basis, and finished with converged levels."""

from dataclasses import replace

import numpy as np

from fveft.fits.fit import RIVAL, Fit
from fveft.fits.options import FitOptions
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.region import at_stability_limit
from fveft.fits.search import find_minima, scouting_points
from fveft.fits.selection import channel_rows
from fveft.inputs.lattice import LatticeData
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs

# The levels converge to this share of the smallest lattice error, but within these MeV.
ERROR_SHARE = 1e-3
TOLERANCE_RANGE = (1e-4, 1e-3)
# The rough basis learns this many of its own minima.
REVISITED = 3
UNRESOLVED = "not converged: plane waves cannot resolve a wave function at the stability limit"


def fit_plane_waves(
    data: LatticeData, channel: str, order: str, r0: float, options: FitOptions
) -> Fit:
    rows = channel_rows(data, channel)
    tolerance = float(np.clip(ERROR_SHARE * data.errors[rows].min(), *TOLERANCE_RANGE))
    systems = dict.fromkeys(data.levels[index].system(data.mass, r0) for index in rows)
    solvers = {system: PlaneWaveSolver(system, tolerance) for system in systems}
    exact = LevelProblem(data, channel, r0, solvers, options)
    model = exact.model(exact.rows(order))

    def sketched(points: list[Lecs]) -> LevelProblem:
        rough = {
            system: solvers[system].sketch(
                Hamiltonian(system, lecs, options.relativistic), count, within
            )
            for lecs in points
            for (system, within), count in model.counts.items()
        }
        return replace(exact, solvers=rough)

    rough = sketched(scouting_points(exact.chi_square(order).region))
    left_out, minima = rough.search(order)
    starts = [m.lecs for m in minima[:REVISITED] if m.chi2 < 2 * minima[0].chi2 + 4 * RIVAL]
    rough = sketched(starts)
    minima = find_minima(rough.chi_square(order, left_out), starts)
    if at_stability_limit(minima[0].lecs, model.mass, r0):
        return rough.finish(order, left_out, minima, polish=False).warned(UNRESOLVED)
    return exact.finish(order, left_out, minima, polish=True)
