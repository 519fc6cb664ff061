"""The best fit of channels of any two hadrons."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.fits.coupled.problem import HadronProblem, shared_options, sharing_groups
from fveft.fits.coupled.search import search
from fveft.fits.fit import RIVAL, Fit, fit_from
from fveft.fits.options import FitOptions
from fveft.fits.search import find_minima
from fveft.inputs.lattice import LatticeData
from fveft.spectra.coupled.couplings import couplings, stiffness
from fveft.spectra.coupled.scattering import Uncertainty
from fveft.spectra.coupled.spectrum import FINEST
from fveft.theory.channels import CHANNELS
from fveft.theory.flavour import OCTET
from fveft.theory.hadrons import HADRONS, Masses, hadrons_of, name_among
from fveft.theory.lecs import Lecs
from fveft.theory.orders import Order
from fveft.theory.variables import is_slope

ROUGH = -1  # the solver's resolution in the search, good to about 0.01 MeV
ERROR_SHARE = 0.01  # the levels converge to this share of their lattice errors
SETTLED = 0.01  # the change of χ² at which its covariance has stopped following the fit
NEAR_LIMIT = 0.95


@dataclass(frozen=True)
class HadronFit(Fit):
    masses: Masses = ()  # at which `lecs` hold
    # Of the parameters that are no slopes, and then of those masses.
    joint_covariance: list[list[float]] = field(default_factory=list)
    resolution: int = 1

    @property
    def uncertainty(self) -> Uncertainty:
        names = [name for name in self.parameters if not is_slope(name)]
        return Uncertainty([*names, *dict(self.masses)], np.array(self.joint_covariance))


def fit_hadrons(
    data: LatticeData, r0: float, order: Order, options: Mapping[str, FitOptions]
) -> dict[str, HadronFit]:
    """By channel. Those that share their LECs have the same fit."""
    fits = {}
    for channels in sharing_groups(data):
        problem = HadronProblem(data, channels, r0, order, shared_options(channels, options))
        fits |= dict.fromkeys(channels, best_fit(problem))
    return fits


def best_fit(problem: HadronProblem) -> HadronFit:
    warnings, rough, options = problem.check(), problem.model(ROUGH), problem.options
    slopes = problem.mass_slopes(rough, Lecs())
    minima = search(problem.chi_square(ROUGH, slopes))
    # Which masses a level follows depends on its pairs, and so on the fit.
    for _ in range(8 if slopes.size else 0):
        slopes, before = problem.mass_slopes(rough, minima[0].lecs), minima[0].chi2
        contenders = [m.lecs for m in minima if m.chi2 < 2 * minima[0].chi2 + 2 * RIVAL]
        minima = find_minima(problem.chi_square(ROUGH, slopes), contenders)
        if abs(minima[0].chi2 - before) < SETTLED:
            break

    errors, best = problem.net_data(problem.rows, slopes).errors, minima[0]
    for step in range(FINEST):
        coarser = problem.model(step - 1).predict(best.lecs, ()).values
        changes = np.abs(problem.model(step).predict(best.lecs, ()).values - coarser)
        chi_square = problem.chi_square(step, slopes)
        best = chi_square.minimise(best.lecs, near=True)
        if (changes < ERROR_SHARE * errors).all():
            break
    else:
        warnings.append(f"not converged: the levels still move by {changes.max():.2g} MeV")
    rivals = [replace(m, chi2=m.chi2 + best.chi2 - minima[0].chi2) for m in minima[1:]]
    rescaled = {
        scale: replace(problem, data=moved).chi_square(step, slopes)
        for scale, moved in problem.data.rescaled.items()
    }
    fit = replace(fit_from(chi_square, [best, *rivals], rescaled), left_out=problem.left_out)
    if options.vary or options.at:
        fit = replace(fit, at=options.dependence(problem.data).at)
    if fit.left_out:
        warnings.append(f"the levels cannot see {', '.join(fit.left_out)}: left out, and set to 0")
    if any(
        stiffness(system, couplings(system, lecs, spin)) > NEAR_LIMIT
        for system, lecs in rough.by_system(fit.lecs).items()
        for spin in system.kind.spins
    ):
        warnings.append(
            "the best fit lies at the limit of c2, beyond which H is unbounded, so it is "
            "unreliable; a larger r0 may help"
        )
    return HadronFit(
        **vars(fit.warned(*warnings)),
        masses=tuple(_masses(problem, problem.data).items()),
        joint_covariance=_joint_covariance(problem, fit.plain(), slopes).tolist(),
        resolution=step,
    )


def _masses(problem: HadronProblem, data: LatticeData) -> dict[str, float]:
    """Where results are given: the data's mean masses, but for those that the user names."""
    kinds = [CHANNELS[channel] for channel in problem.channels]
    hadrons = hadrons_of(pair for kind in kinds for pair in kind.pairs)
    if kinds[0].octet:  # any other baryon's mass lets the fit predict more channels
        hadrons = [HADRONS[name] for name in OCTET]
    found = {}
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
