"""Checks of a fit's errors by other routes, and the bound on Csd."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, UnboundedError
from fveft.fits.chi_square import ChiSquare
from fveft.fits.covariance import whiten, with_common_correlation
from fveft.fits.errors.emulator import emulated
from fveft.fits.errors.profile import Interval, profile_contour, profile_interval
from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.errors.resampling import Refits, gaussian_draws, refit
from fveft.fits.fit import Fit, summarise
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.region import Region
from fveft.theory.lecs import Lecs
from fveft.theory.orders import lecs_of
from fveft.theory.terms import natural_units

# Two routes disagree if an end of their intervals differs by more than this many standard errors.
DISAGREEMENT = 0.25
CORRELATIONS = np.linspace(0, 0.95, 20)


@dataclass(frozen=True)
class CorrelationPoint:
    correlation: float
    lecs: Lecs
    errors: dict[str, float]
    chi2: float


@dataclass(frozen=True)
class TensorBound:
    """Where χ² < χ²_min + 1, with the other LECs fixed at the best fit, or fitted again."""

    fixed: Interval
    profiled: Interval


@dataclass(frozen=True)
class Diagnostics:
    """All of these leave the mass and the lattice spacing fixed."""

    profile: dict[str, Interval] = field(default_factory=dict)
    contour: list[tuple[float, float]] = field(default_factory=list)  # (c0, c2) at Δχ² = 1
    refits: Refits | None = None
    correlation_scan: list[CorrelationPoint] = field(default_factory=list)
    tensor_bound: TensorBound | None = None
    notices: list[str] = field(default_factory=list)


def diagnose(
    problem: LevelProblem, order: str, fit: Fit, refits: int, seed: int, with_contour: bool = True
) -> Diagnostics:
    if not fit.parameters:
        return Diagnostics()
    chi_square, rows = fast_chi_square(problem, order, fit), problem.rows(order)
    target = chi_square(fit.lecs) + 1
    errors = dict(zip(fit.parameters, np.sqrt(np.diagonal(fit.statistical)).tolist(), strict=True))
    units = dict(zip(fit.parameters, chi_square.region.units.tolist(), strict=True))
    steps = {name: min(error, units[name]) for name, error in errors.items()}
    failures: list[str] = []

    profile: dict[str, Interval] = {}
    contour = []
    with _noting_failure("the profile χ²", failures):
        for name in fit.parameters:
            profile[name] = profile_interval(chi_square, fit.lecs, name, target, steps[name])
        if with_contour and {"c0", "c2"} <= set(fit.parameters):
            contour = profile_contour(chi_square, fit.lecs, target, profile["c2"], steps["c0"] / 2)

    scan, covariance = [], problem.data.covariance[np.ix_(rows, rows)]
    if len(rows) > 1 and np.count_nonzero(covariance) == len(rows):
        with _noting_failure("the scan over an assumed correlation", failures):
            ensembles = np.array([problem.data.levels[row].ensemble for row in rows])
            scan = _correlation_scan(chi_square, fit.lecs, covariance, ensembles)

    bound = None
    if order == "nlo" and lecs_of("sd", problem.channel) and not fit.left_out:
        with _noting_failure("the bound on csd", failures):
            bound = _tensor_bound(problem, fit)

    resampled = _refits(problem, rows, chi_square, fit, refits, seed) if refits else None
    notices = [*_notices(fit, errors, profile, resampled), *failures]
    return Diagnostics(profile, contour, resampled, scan, bound, notices)


@contextmanager
def _noting_failure(what: str, failures: list[str]) -> Iterator[None]:
    """These checks reach far from the best fit, which stands even if one of them fails."""
    try:
        yield
    except (CollapseError, ConvergenceError, UnboundedError) as error:
        failures.append(f"{what} is missing, because on the way {error}")


def fast_chi_square(problem: LevelProblem, order: str, fit: Fit) -> ChiSquare:
    """χ² in a reduced basis that spans the fit's neighbourhood."""
    chi_square = problem.chi_square(order, fit.left_out)
    model = problem.model(problem.rows(order)).reduced(_neighbourhood(chi_square.region, fit))
    return emulated(replace(chi_square, model=model, hasty=True), fit)


def _neighbourhood(region: Region, fit: Fit) -> list[Lecs]:
    centre, points = region.vector(fit.lecs), [fit.lecs]
    for shift in independent_shifts(fit.statistical):
        shift = shift / max(1.0, np.abs(shift / region.units).max() / 3)
        points += [region.clipped(centre + sigmas * shift) for sigmas in (-4, -1.5, 1.5, 4)]
    return points


def _refits(
    problem: LevelProblem, rows: list[int], chi_square: ChiSquare, fit: Fit, count: int, seed: int
) -> Refits:
    data, rng = problem.data, np.random.default_rng(seed)
    if data.samples is None or data.resampling is None:
        return refit(chi_square, fit, gaussian_draws(chi_square, count, rng), "gaussian", rng)
    # A random subset, since neighbouring jackknife samples may be correlated.
    chosen = np.sort(rng.permutation(len(data.samples))[:count])
    return refit(chi_square, fit, data.samples[chosen][:, rows], data.resampling, rng)


def _correlation_scan(
    chi_square: ChiSquare, start: Lecs, covariance: np.ndarray, ensembles: np.ndarray
) -> list[CorrelationPoint]:
    points, related = [], ensembles == ensembles[:, None]
    for correlation in CORRELATIONS.tolist():
        whitening = whiten(related * with_common_correlation(covariance, correlation))
        assumed = replace(chi_square, whitening=whitening)
        fit = summarise(assumed, assumed.minimise(start, near=True))
        points.append(CorrelationPoint(round(correlation, 2), fit.lecs, fit.errors, fit.chi2))
        start = fit.lecs
    return points


def tensor_chi_square(problem: LevelProblem, fit: Fit) -> ChiSquare:
    """That of an NLO fit, in a basis that also knows csd."""
    chi_square, model = problem.chi_square("nlo"), problem.model(problem.rows("nlo"))
    if not model.iterative:
        return chi_square
    region = replace(chi_square, parameters=("csd",), fixed=fit.lecs).region
    ends = [share * end for share in (0.3, 0.8) for end in (region.lower, region.upper)]
    points = [fit.lecs, *map(region.lecs, ends), *_neighbourhood(chi_square.region, fit)]
    return replace(chi_square, model=model.reduced(points))


def _tensor_bound(problem: LevelProblem, fit: Fit) -> TensorBound:
    chi_square = tensor_chi_square(problem, fit)
    step = natural_units(problem.data.mass, problem.r0)["csd"] / 4
    alone = replace(chi_square, parameters=(), fixed=fit.lecs)
    return TensorBound(
        profile_interval(alone, fit.lecs, "csd", fit.chi2 + 1, step),
        profile_interval(chi_square, fit.lecs, "csd", fit.chi2 + 1, step),
    )


def _notices(
    fit: Fit, errors: dict[str, float], profile: dict[str, Interval], refits: Refits | None
) -> list[str]:
    routes = {"the profile χ²": (profile, 0.0)}
    notices = []
    if refits:
        # A 16th percentile of n samples scatters by 1.5/√n standard errors.
        noise = 3 * 1.5 / max(len(refits.values), 1) ** 0.5
        routes["the refits"] = refits.intervals, noise
        if refits.failed or refits.on_edge:
            notices.append(
                f"of {len(refits.values) + refits.failed} refits, {refits.failed} failed and "
                f"{refits.on_edge} ended on the edge of the allowed region"
            )
    for route, (intervals, noise) in routes.items():
        doubted = []
        for name, interval in intervals.items():
            best, error = getattr(fit.lecs, name), errors[name]
            sides = best - interval.lower, interval.upper - best
            if max(abs(side - error) for side in sides) > max(DISAGREEMENT, noise) * error:
                doubted.append(name)
        if doubted:
            notices.append(f"{route} and the derivative method disagree on {', '.join(doubted)}")
    return notices
