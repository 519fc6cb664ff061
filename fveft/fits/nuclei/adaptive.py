"""The fit of D0 in bases that grow, each round at the D0 that the last one gave."""

from collections.abc import Mapping
from contextlib import suppress

from fveft.errors import ConvergenceError
from fveft.fits.nuclei.lecs import PairFits, doubts_about, join_channels
from fveft.fits.nuclei.options import NuclearOptions
from fveft.fits.nuclei.three_body import NuclearFit, ThreeBodyProblem
from fveft.fits.selection import level_name, nuclear_rows
from fveft.inputs.lattice import LatticeData
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.thresholds import NewGrowth, breakup_threshold
from fveft.spectra.levels import Solver
from fveft.theory.system import System
from fveft.theory.terms import natural_units


def fit_three_body(
    data: LatticeData,
    r0: float,
    pairs: PairFits,
    options: NuclearOptions,
    new_growth: NewGrowth,
    rescaled: Mapping[str, LatticeData] | None = None,
) -> NuclearFit:
    start = natural_units(data.mass, r0)["d0"]
    two_body, with_data = join_channels(pairs, data.covariance, start)
    problem = ThreeBodyProblem(data, r0, options.relativistic, options.svd_cut, two_body, with_data)
    indices, counts = nuclear_rows(data), dict[System, int]()
    systems = {index: data.levels[index].system(data.mass, r0) for index in indices}
    for index, system in systems.items():
        counts[system] = max(counts.get(system, 0), data.levels[index].level + 1)
    growths = {s: new_growth(options.charged(s), count) for s, count in counts.items()}
    _grow(problem, growths, options, new_growth)

    def moved_solvers(moved: LatticeData) -> dict[System, Solver]:
        """The same Gaussians serve, so that basis errors cancel in the difference."""
        origins = {moved.levels[i].system(moved.mass, r0): system for i, system in systems.items()}
        return {s: growths[o].basis.moved(options.charged(s)).solver for s, o in origins.items()}

    variations = {scale: (moved, moved_solvers(moved)) for scale, moved in (rescaled or {}).items()}
    fit, lecs = problem.fit(_solvers(growths), variations)

    spectra = {
        system: growth.spectrum(fit.lecs, options.relativistic, options.tolerance)
        for system, growth in growths.items()
    }
    summary, warnings = [], doubts_about(pairs)
    for index, system in systems.items():
        row, spectrum = data.levels[index], spectra[system]
        level = spectrum.levels[row.level]
        summary.append((row, float(data.errors[index]), spectrum.remaining_change or 0.0))
        found = [*spectrum.warnings, *level.warnings]
        threshold = growths[system].threshold
        if max(level.energy, row.energy) - level.relativistic_shift >= threshold.ceiling:
            found.append(
                f"it lies above the break-up threshold of {threshold.energy:.4f} MeV, so it is no "
                "bound state, and D0 is meaningless"
            )
        warnings += [f"{level_name(row, data)}: {warning}" for warning in found]
    return NuclearFit(lecs, fit, summary, warnings)


def _grow(
    problem: ThreeBodyProblem,
    growths: Mapping[System, NuclearGrowth],
    options: NuclearOptions,
    new_growth: NewGrowth,
) -> None:
    """Thresholds depend on D0, so they are found once it has settled, and the search follows."""
    lecs, pending = problem.two_body.lecs(), list(growths.values())
    thresholds_known = False
    while pending or not thresholds_known:
        if not pending:
            thresholds_known = True
            for growth in growths.values():
                growth.threshold = breakup_threshold(growth.hamiltonian(lecs), new_growth)
        else:
            for growth in pending:
                growth.grow(lecs)
            with suppress(ConvergenceError):  # a small basis may lack a level yet
                lecs = problem.rough_lecs(_solvers(growths))
        pending = [
            growth
            for growth in growths.values()
            if not growth.finished(lecs, options.relativistic, options.tolerance)
        ]


def _solvers(growths: Mapping[System, NuclearGrowth]) -> dict[System, Solver]:
    return {system: growth.basis.solver for system, growth in growths.items()}
