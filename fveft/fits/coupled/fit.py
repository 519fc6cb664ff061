"""The best fit of channels of any two hadrons."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fveft.errors import ConvergenceError, UnboundedError
from fveft.fits.chi_square import CAPTURED, Minimum
from fveft.fits.coupled.problem import HadronProblem, shared_options, sharing_groups
from fveft.fits.coupled.search import search, with_usual_signs
from fveft.fits.fit import RIVAL, Fit, fit_from
from fveft.fits.options import FitOptions
from fveft.inputs.lattice import LatticeData
from fveft.spectra.coupled.scattering import Uncertainty
from fveft.theory.channels import CHANNELS
from fveft.theory.flavour import OCTET
from fveft.theory.hadrons import HADRONS, Masses, hadrons_of, name_among
from fveft.theory.lecs import Lecs
from fveft.theory.orders import Order
from fveft.theory.variables import is_slope

ROUGH = -1  # the solver's resolution in the search, good to about 0.01 MeV
FINEST = 3
ERROR_SHARE = 0.02  # the levels converge to this share of their lattice errors
SETTLED = 0.01  # the change of χ² at which its covariance has stopped following the fit
MOST_CANDIDATES = 5


@dataclass(frozen=True)
class HadronFit(Fit):
    masses: Masses = ()  # at which `lecs` hold
    # Of the parameters that are no slopes, and then of those masses.
    joint_covariance: list[list[float]] = field(default_factory=list)
    resolution: int = 1
    known: tuple[str, ...] = ()  # the LECs that were fitted or fixed

    @property
    def uncertainty(self) -> Uncertainty:
        names = [name for name in self.parameters if not is_slope(name)]
        return Uncertainty([*names, *dict(self.masses)], np.array(self.joint_covariance))


class _Candidate(NamedTuple):
    """A minimum of χ² with the covariance that its own pairs give the levels."""

    minimum: Minimum
    slopes: np.ndarray  # of the levels, by the masses
    step: int = ROUGH  # of the resolution
    change: float = 0.0  # MeV by which the levels still move, if they have not converged


def fit_hadrons(
    data: LatticeData, r0: float, order: Order, options: Mapping[str, FitOptions]
) -> dict[str, HadronFit]:
    """By channel. Those that share their LECs have the same fit."""
    fits: dict[str, HadronFit] = {}
    for channels in sharing_groups(data):
        problem = HadronProblem(data, channels, r0, order, shared_options(channels, options))
        fits |= dict.fromkeys(channels, best_fit(problem))
    return fits


def best_fit(problem: HadronProblem) -> HadronFit:
    warnings, options = problem.check(), problem.options
    candidates = _candidates(problem)
    # The search's resolution can flatter extreme LECs, so a minimum must stay best at a finer one.
    while candidates[0].step == ROUGH and not candidates[0].change:
        candidates = sorted([_refined(problem, candidates[0]), *candidates[1:]], key=_rank)
    best, slopes, step, change = candidates[0]
    chi_square, rivals = problem.chi_square(step, slopes), [one.minimum for one in candidates[1:]]
    best = replace(best, lecs=with_usual_signs(chi_square, best.lecs))
    if change:
        warnings.append(f"not converged: the levels still move by {change:.2g} MeV")
    rescaled = {
        scale: replace(problem, data=moved).chi_square(step, slopes)
        for scale, moved in problem.data.rescaled.items()
    }
    fit = replace(fit_from(chi_square, [best, *rivals], rescaled), left_out=problem.left_out)
    if options.vary or options.at:
        fit = replace(fit, at=options.dependence(problem.data).at)
    if fit.left_out:
        warnings.append(f"the levels cannot see {', '.join(fit.left_out)}: left out, and set to 0")
    if chi_square.excess(fit.lecs).any():
        warnings.append(
            "the best fit lies near the limit of c2, beyond which H is unbounded, so it is "
            "unreliable; a larger r0 may help"
        )
    return HadronFit(
        **vars(fit.warned(*warnings)),
        masses=tuple(_masses(problem, problem.data).items()),
        joint_covariance=_joint_covariance(problem, fit.plain(), slopes).tolist(),
        resolution=step,
        known=tuple(problem.names),
    )


def _candidates(problem: HadronProblem) -> list[_Candidate]:
    """The best first. Which masses a level follows depends on its pairs, and so on the minimum."""
    rough = problem.model(ROUGH)
    free = problem.mass_slopes(rough, Lecs())
    chi_square = problem.chi_square(ROUGH, free)
    minima, found = search(chi_square), list[_Candidate]()
    for minimum in (m for m in minima[:MOST_CANDIDATES] if m.chi2 < 3 * (minima[0].chi2 + RIVAL)):
        slopes = free
        with suppress(ConvergenceError):
            for _ in range(8 if slopes.size else 0):
                slopes, before = problem.mass_slopes(rough, minimum.lecs), minimum.chi2
                minimum = problem.chi_square(ROUGH, slopes).minimise(minimum.lecs, near=True)
                if abs(minimum.chi2 - before) < SETTLED:
                    break
        here, units = chi_square.region.vector(minimum.lecs), chi_square.region.units
        others = (chi_square.region.vector(one.minimum.lecs) for one in found)
        if not any((np.abs(there - here) < CAPTURED * units).all() for there in others):
            found.append(_Candidate(minimum, slopes))
    return sorted(found, key=_rank)


def _refined(problem: HadronProblem, candidate: _Candidate) -> _Candidate:
    minimum, slopes, step, _ = candidate
    errors, changes = problem.net_data(problem.rows, slopes).errors, np.array(np.inf)
    with suppress(ConvergenceError, UnboundedError):
        while step < FINEST:
            minimum = problem.chi_square(step + 1, slopes).minimise(minimum.lecs, near=True)
            step += 1
            finer, coarser = (problem.model(n).predict(minimum.lecs, ()) for n in (step, step - 1))
            changes = np.abs(finer.values - coarser.values)
            if (changes < ERROR_SHARE * errors).all():
                return _Candidate(minimum, slopes, step)
    return _Candidate(minimum, slopes, step, float(changes.max()))


def _rank(candidate: _Candidate) -> float:
    return candidate.minimum.rank()


def _masses(problem: HadronProblem, data: LatticeData) -> dict[str, float]:
    """Where results are given: the data's mean masses, but for those that the user names."""
    kinds = [CHANNELS[channel] for channel in problem.channels]
    hadrons = hadrons_of(pair for kind in kinds for pair in kind.pairs)
    if kinds[0].octet:  # any other baryon's mass lets the fit predict more channels
        hadrons = [HADRONS[name] for name in OCTET]
    found: dict[str, float] = {}
    for given in (dict(data.masses), problem.options.dependence(data).at.masses):
        found |= {h.name: given[name] for h in hadrons if (name := name_among(h, given))}
    return found


def _joint_covariance(problem: HadronProblem, fit: Fit, slopes: np.ndarray) -> np.ndarray:
    data, size = problem.net_data(problem.rows, slopes), len(fit.parameters)
    masses = _masses(problem, problem.data)
    joint = np.pad(fit.statistical, (0, len(masses)))
    # A mean over ensembles, or a mass that the user names, is a choice and has no error.
    if (errors := data.mass_errors) and len(data.ensembles) < 2:
        measured = [name for name, mass in data.masses if masses.get(name) == mass]
        chosen = np.array([[key == name in measured for _, key in errors.keys] for name in masses])
        response = np.reshape(fit.response, (size, len(data.levels)))
        joint[size:, size:] = chosen @ errors.covariance @ chosen.T
        joint[:size, size:] = response @ errors.with_levels @ chosen.T
        joint[size:, :size] = joint[:size, size:].T
    for scale, lecs in fit.rescaled.items():
        moved = _masses(problem, problem.data.rescaled[scale])
        shift = [getattr(lecs, name) - getattr(fit.lecs, name) for name in fit.parameters]
        shift += [moved[name] - mass for name, mass in masses.items()]
        joint += np.outer(shift, shift)
    return joint
