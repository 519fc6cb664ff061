"""The theory's levels at a best fit, beside the lattice's and beside the exact solver's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, FveftError
from fveft.fits.errors.diagnostics import TensorBound, tensor_chi_square
from fveft.fits.fit import Fit
from fveft.fits.models import LevelModel
from fveft.fits.pairs.plane_waves import PlaneWaveSolvers
from fveft.fits.pairs.problem import LevelProblem
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.notation import Measurement
from fveft.spectra.levels import Solver
from fveft.theory.lecs import Lecs, derivative_strengths
from fveft.theory.system import System
from fveft.theory.terms import derivative_limit, natural_units

# A basis error above this share of the lattice error is warned of.
BASIS_ERROR_SHARE = 0.1
SCAN_POINTS = 41
# A bound on Csd is checked to this share of the smallest lattice error, and only up to this share
# of the stability limit, beyond which plane waves take minutes.
CHECK_SHARE = 0.01
CHECKABLE = 0.9


@dataclass(frozen=True)
class LevelComparison:
    """Energies are in the row's own form: from threshold, or from its free level."""

    row: LatticeLevel
    lattice_error: float
    fitted: bool
    theory: Measurement
    relativistic_shift: float | None
    content: dict[str, float]
    exact: float | None  # from the plane-wave solver
    basis_error: float | None
    scan: list[float]  # at each C of the scan
    by_basis_size: list[float]  # how far above `exact`, or else `theory`, with fewer sets
    warnings: list[str]
    spin: int | None = None
    free_level: tuple[int, int] | None = None  # that the theory's level comes from
    waves: tuple[str, ...] = ()
    # These describe other hadrons.
    luscher: float | None = None  # the root of Lüscher's determinant
    free_pair: str = ""  # of the free level
    pairs: dict[str, float] = field(default_factory=dict)  # the probability of each

    @property
    def pull(self) -> float:
        return (self.theory.value - self.row.energy) / self.lattice_error


@dataclass(frozen=True)
class Comparison:
    levels: list[LevelComparison]
    scanned_c0: list[float]
    basis_sizes: list[int]  # in Gaussians
    warnings: list[str]
    # For each bound on Csd, the largest error of χ² at its ends, by the plane-wave solver.
    tensor_bound_errors: dict[str, float | None] = field(default_factory=dict)


def compare(
    problem: LevelProblem,
    rows: list[int],
    order: str,
    fit: Fit,
    smaller_bases: Mapping[int, Mapping[System, Solver]],
) -> Comparison:
    """`smaller_bases` holds the solvers of the first so many Gaussians, up to all of them."""
    model, fitted = problem.model(rows), set(problem.rows(order))
    levels = model.levels(fit.lecs)
    values, jacobian = model.predict(fit.lecs, fit.parameters)
    errors = np.sqrt(np.einsum("ip,pq,iq->i", jacobian, fit.statistical, jacobian))

    basis_errors, exact, convergence, warnings = _basis_errors(model, fit, smaller_bases)
    reach = min(max(4 * fit.errors.get("c0", 0), 0.02 * abs(fit.lecs.c0)), _c0_unit(problem))
    scanned = (fit.lecs.c0 + reach * np.linspace(-1, 1, SCAN_POINTS)).tolist()
    ends = [fit.lecs.but({"c0": scanned[n]}) for n in (SCAN_POINTS // 2, 0, 10, -11, -1)]
    small = model.reduced(ends)
    scan = np.array([_energies(small, fit.lecs.but({"c0": c0})) for c0 in scanned])

    compared = []
    for n, (index, level) in enumerate(zip(rows, levels, strict=True)):
        lattice_error = float(problem.data.errors[index])
        basis_error = None if exact is None else float(basis_errors[n])
        level_warnings = list(level.warnings)
        if basis_error and abs(basis_error) > BASIS_ERROR_SHARE * lattice_error:
            level_warnings.append(
                f"its basis error, {basis_error:.2g} MeV, exceeds a tenth of the lattice error; "
                "use more sets"
            )
        compared.append(
            LevelComparison(
                model.rows[n],
                lattice_error,
                index in fitted,
                Measurement(float(values[n]), float(errors[n])),
                level.relativistic_shift,
                level.content,
                None if exact is None else float(exact[n]),
                basis_error,
                scan[:, n].tolist(),
                convergence[:, n].tolist(),
                level_warnings,
                level.spin,
                level.free_level,
                level.waves,
            )
        )
    return Comparison(compared, scanned, list(smaller_bases), warnings)


def _basis_errors(
    model: LevelModel, fit: Fit, smaller_bases: Mapping[int, Mapping[System, Solver]]
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray, list[str]]:
    """With the exact levels, how far above them the smaller bases lie, and warnings."""
    if model.iterative:  # it is the exact solver
        return np.zeros(0), None, np.zeros((0, len(model.rows))), []
    # The exact solver has no `full` mode, so the basis is then judged at first order.
    mode = "first-order" if model.relativistic == "full" else model.relativistic
    judged = model.using(model.solvers, mode)
    own, warnings = _energies(judged, fit.lecs), []
    try:
        exact = exact_levels(judged, fit.lecs)
    except FveftError as error:
        exact = None
        warnings.append(f"the basis error is unknown, since the plane-wave solver failed: {error}")
    best = own if exact is None else exact
    smaller = [_energies(judged.using(solvers), fit.lecs) for solvers in smaller_bases.values()]
    return own - best, exact, np.array(smaller) - best, warnings


def exact_levels(model: LevelModel, lecs: Lecs) -> np.ndarray:
    if model.at_stability_limit(lecs):
        raise ConvergenceError("it cannot resolve a wave function at the stability limit")
    return model.using(PlaneWaveSolvers(potential=model.potential)).predict(lecs, ()).values


def check_tensor_bound(
    problem: LevelProblem, fit: Fit, bound: TensorBound
) -> dict[str, float | None]:
    """A bound can end far from the LECs that the basis was optimised for. None is unknown."""
    own, data = tensor_chi_square(problem, fit), problem.data
    tolerance = CHECK_SHARE * float(data.errors[problem.rows("nlo")].min())
    reach = CHECKABLE * derivative_limit(data.mass, problem.r0)

    def error(lecs: Lecs) -> float:
        solvers = PlaneWaveSolvers(tolerance, problem.options.potential)
        return abs(own(lecs) - replace(problem, solvers=solvers).chi_square("nlo")(lecs))

    errors: dict[str, float | None] = dict.fromkeys(vars(bound))
    for name, interval in vars(bound).items():
        if all(max(derivative_strengths(lecs)) < reach for lecs in interval.ends):
            with suppress(FveftError):
                errors[name] = max(map(error, interval.ends))
    return errors


def _c0_unit(problem: LevelProblem) -> float:
    return natural_units(problem.data.mass, problem.r0)["c0"]


def _energies(model: LevelModel, lecs: Lecs) -> np.ndarray:
    """NaN, a gap in a figure, where a small basis lacks a level or the `full` mode collapses."""
    try:
        return model.predict(lecs, ()).values
    except (CollapseError, ConvergenceError):
        return np.full(len(model.rows), np.nan)
