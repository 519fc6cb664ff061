"""The fit of D0 in bases that grow, each round at the D0 that the last one gave."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from fveft.errors import ConvergenceError
from fveft.fits.nuclei.lecs import PairFits, doubts_about, join_channels
from fveft.fits.nuclei.options import NuclearOptions
from fveft.fits.nuclei.three_body import NuclearFit, ThreeBodyProblem
from fveft.fits.options import FitOptions
from fveft.fits.selection import level_name, nuclear_rows
from fveft.inputs.fit_config import FitConfig
from fveft.inputs.lattice import LatticeData
from fveft.nuclei.bound_states import NO_THRESHOLD
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.thresholds import NewGrowth, breakup_threshold
from fveft.spectra.levels import Solver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import natural_units

# Up to so many Gaussians, D0 is sought everywhere; after that, near its last value.
SMALL_BASIS = 16


def fit_three_body(
    data: LatticeData,
    r0: float,
    pairs: PairFits,
    config: FitConfig,
    options: NuclearOptions,
    new_growth: NewGrowth,
    rescaled: Mapping[str, LatticeData] | None = None,
) -> NuclearFit:
    fitting = options.fitting(config)
    data, indices, counts = _placed(data, fitting), nuclear_rows(data), dict[System, int]()
    doubts = (
        fitting.check_dependence(data, indices, ["d0"])
        if data.ensembles or "d0" in config.vary
        else []
    )
    start = 0.0 if options.potential else natural_units(data.mass, r0)["d0"]
    joined = join_channels(pairs, data.covariance, start, config.vary)
    problem = ThreeBodyProblem(data, r0, fitting, *joined)
    systems = {index: data.levels[index].system(data.mass, r0) for index in indices}
    for index, system in systems.items():
        counts[system] = max(counts.get(system, 0), data.levels[index].level + 1)
    growths = {s: new_growth(options.charged(s), count) for s, count in counts.items()}
    rough = _grow(problem, growths, options, new_growth)

    def variation(moved: LatticeData) -> tuple[LatticeData, dict[System, Solver]]:
        """The same Gaussians serve, so that basis errors cancel in the difference."""
        moved = _placed(moved, fitting)
        origins = {moved.levels[i].system(moved.mass, r0): system for i, system in systems.items()}
        bases = {s: growths[o].basis.moved(options.charged(s)) for s, o in origins.items()}
        return moved, {system: basis.solver for system, basis in bases.items()}

    variations = {scale: variation(moved) for scale, moved in (rescaled or {}).items()}
    found = problem.fit(_solvers(growths), variations, rough)
    assert found.fit

    spectra = {
        system: growths[system].spectrum(lecs, options.relativistic, options.tolerance)
        for system, lecs in problem.by_system(found.fit.lecs).items()
    }
    summary, warnings = [], [*doubts_about(pairs), *doubts]
    for index, system in systems.items():
        row, spectrum = data.levels[index], spectra[system]
        level, threshold = spectrum.levels[row.level], growths[system].threshold
        summary.append((row, float(data.errors[index]), level.energy_change or 0.0))
        own = [*spectrum.warnings, *level.warnings]
        if max(level.energy, row.energy) - level.relativistic_shift >= threshold.ceiling:
            own.append(
                f"it lies above the break-up threshold of {threshold.energy:.4f} MeV, so it is no "
                "bound state, and D0 is meaningless"
            )
        warnings += [f"{level_name(row, data)}: {warning}" for warning in own]
    at = fitting.dependence(data).at if data.ensembles or config.at else None
    fit = replace(found.fit, lecs=found.fit.lecs.fitted_in(options.pair_relativistic), at=at)
    return replace(found, fit=fit, rows=summary, warnings=warnings)


def _placed(data: LatticeData, options: FitOptions) -> LatticeData:
    """Beside ensembles, a measured binding energy has the masses at which results are given."""
    at = options.dependence(data).at
    levels = (
        row
        if row.ensemble or not data.ensembles
        else replace(row, mass=at.mass, pion_mass=row.pion_mass and at.pion_mass)
        for row in data.levels
    )
    return replace(data, levels=tuple(levels))


def _grow(
    problem: ThreeBodyProblem,
    growths: Mapping[System, NuclearGrowth],
    options: NuclearOptions,
    new_growth: NewGrowth,
) -> Lecs:
    """The threshold of four or more nucleons depends on D0, and so waits until that has settled."""
    lecs = problem.two_body.lecs()
    for stage in (3, math.inf):
        own = problem.by_system(lecs)
        for system, growth in growths.items():
            if growth.threshold is NO_THRESHOLD and system.particles <= stage:
                growth.threshold = breakup_threshold(growth.hamiltonian(own[system]), new_growth)
        while pending := [
            system
            for system, growth in growths.items()
            if not growth.finished(own[system], options.relativistic, options.tolerance)
        ]:
            for system in pending:
                growths[system].grow(own[system])
            small = any(growth.basis.size < SMALL_BASIS for growth in growths.values())
            with suppress(ConvergenceError):  # a small basis may lack a level yet
                lecs = problem.rough_lecs(_solvers(growths), None if small else lecs)
            own = problem.by_system(lecs)
    return lecs


def _solvers(growths: Mapping[System, NuclearGrowth]) -> dict[System, Solver]:
    return {system: growth.basis.solver for system, growth in growths.items()}
