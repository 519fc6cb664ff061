"""Gaussian bases that are optimised where a fit leads, with no LEC grid."""

from collections.abc import Callable, Mapping

from fveft.fits.errors.rescaling import with_rescaled
from fveft.fits.fit import Fit
from fveft.fits.options import FitOptions
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.region import Region
from fveft.fits.search import scouting_points
from fveft.fits.selection import channel_rows, systems_of
from fveft.gaussians.kernel import Kernel
from fveft.inputs.lattice import LatticeData
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.gaussian import Growth
from fveft.spectra.levels import Solver
from fveft.theory.groups import frame_label
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.orders import lecs_of
from fveft.theory.system import System

# The levels converge to this share of the smallest lattice error, but within these MeV.
ERROR_SHARE = 0.01
TOLERANCE_RANGE = (1e-3, 5e-3)


def grow_for_fit(
    data: LatticeData,
    channel: str,
    order: str,
    r0: float,
    options: FitOptions,
    max_sets: int | None = None,
    seed: int = 0,
    on_set: Callable[[], object] | None = None,
) -> Growth:
    """Alternate between optimising a set for each system and fitting again."""
    rows = channel_rows(data, channel)
    counts = systems_of([data.levels[index] for index in rows], data.mass, r0)
    bases = {
        GrowingBasis(Kernel(system, options.potential), n, seed): n for system, n in counts.items()
    }
    finest, coarsest = TOLERANCE_RANGE
    tolerance = min(max(ERROR_SHARE * data.errors[rows].min(), finest), coarsest)

    names, heaviest = lecs_of(order, channel), max(system.mass for system in counts)
    region = Region(options.parameters(names), options.fixed_lecs(names), heaviest, r0, 2)
    best = scouting_points(region)[0]
    left_out: list[str] | None = None

    def refit(solvers: Mapping[System, Solver]) -> dict[System, Lecs]:
        """Searches widely once, and then follows that minimum."""
        nonlocal left_out, best
        problem = LevelProblem(data, channel, r0, solvers, options)
        if left_out is None:
            left_out, (minimum, *_) = problem.rough(order).search(order)
        else:
            minimum = problem.chi_square(order, left_out).minimise(best, near=True)
        best = minimum.lecs
        return problem.model(rows).by_system(best)

    first = Hamiltonian(next(iter(counts)), best, options.relativistic, options.potential)
    growth = Growth(bases, first, tolerance, max_sets, on_set=on_set)
    growth.run(refit)
    return growth


def adaptive_problem(
    data: LatticeData,
    channel: str,
    order: str,
    r0: float,
    options: FitOptions,
    seed: int = 0,
    on_set: Callable[[], object] | None = None,
) -> tuple[LevelProblem, Fit]:
    """The fit, and the problem in the bases that were grown for it."""
    growth = grow_for_fit(data, channel, order, r0, options, seed=seed, on_set=on_set)
    problem = LevelProblem(data, channel, r0, growth.solvers, options)
    problem = with_rescaled(problem, {basis.system: basis.gaussians for basis in growth.counts})
    fit = problem.fit(order)
    growth.move_to(problem.model(channel_rows(data, channel)).by_system(fit.lecs))
    spectra = {basis.system: growth.spectrum(basis) for basis in growth.counts}
    return problem, fit.warned(
        *(
            f"the basis for {system.irrep} in frame {frame_label(system.frame)} has not converged: "
            f"its levels still move by {spectrum.remaining_change:.2g} MeV"
            for system, spectrum in spectra.items()
            if not spectrum.converged
        ),
        *dict.fromkeys(warning for spectrum in spectra.values() for warning in spectrum.warnings),
    )
