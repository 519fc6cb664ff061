"""`fveft.fit`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fveft.api.choices import (
    RADIAL_MODES,
    SolverName,
    check_choice,
    check_choices,
    progress_counter,
)
from fveft.campaign.study import with_bindings, with_pion
from fveft.display import Tabular
from fveft.errors import FveftError, InputError
from fveft.fits.coupled.fit import fit_hadrons
from fveft.fits.covariance import Shrinkage
from fveft.fits.ensembles.analysis import Analysis
from fveft.fits.ensembles.averaging import Average, average
from fveft.fits.ensembles.extrapolation import Extrapolation, extrapolate
from fveft.fits.fit import Fit
from fveft.fits.nuclei.options import NuclearOptions
from fveft.fits.options import FitOptions
from fveft.fits.pairs.observables import fit_observables
from fveft.fits.pairs.plane_waves import plane_wave_problem
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.selection import automatic_solver, fitted_rows, nuclear_rows
from fveft.inputs.config import ObservablesConfig
from fveft.inputs.fit_config import FitConfig, with_built_in_channels
from fveft.inputs.forces_config import PionConfig
from fveft.inputs.lattice import LatticeData
from fveft.inputs.levels.cuts import rows_passing
from fveft.inputs.notation import Measurement
from fveft.inputs.schema import validate
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.expansion import as_potential
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import lecs_of, orders_of, read_order
from fveft.theory.system import check_positive

if TYPE_CHECKING:
    from fveft.api.theory import Theory
    from fveft.fits.nuclei.three_body import NuclearFit


class Fits(dict[str, Fit], Tabular):
    """By channel. What follows from them is worked out when it is first asked for."""

    _fitting: "_Fitting"

    def records(self) -> list[dict[str, Any]]:
        return [{"channel": channel, **fit.as_record()} for channel, fit in self.items()]

    @property
    def data(self) -> LatticeData:
        """As they were fitted: with the binding energies of nuclei, and with any pion."""
        return self._fitting.data

    @cached_property
    def theory(self) -> "Theory":
        """All LECs as one object, with the covariant fit beside those that hold a part of K4."""
        return self._fitting.theory()

    @cached_property
    def ensembles(self) -> dict[str, Extrapolation]:
        """By channel: each ensemble's own fit, and the way to the limit."""
        if not self.data.ensembles:
            raise InputError("the levels name no ensembles; give `ensembles` when loading them")
        return {name: extrapolate(*own) for name, own in self._fitting.analyses.items()}

    @cached_property
    def averages(self) -> dict[str, Average]:
        """By channel: the average over the fit and its `alternatives`."""
        alternatives = self._fitting.config.alternatives
        analyses = self._fitting.analyses if alternatives else {}
        return {name: average(*own, alternatives) for name, own in analyses.items()}


def fit(
    data: LatticeData | None = None,
    r0: float | None = None,
    order: str | Sequence[str] = "nlo",
    *,
    relativistic: Relativistic | None = None,
    solver: SolverName | Literal["auto"] = "auto",
    lo_levels: Literal["ground", "all"] = "ground",
    svd_cut: float = 0.0,
    seed: int = 0,
    progress: bool = False,
    fixed: Mapping[str, Mapping[str, float]] | None = None,
    priors: Mapping[str, Mapping[str, Any]] | None = None,
    coulomb: bool = False,
    observables: Mapping[str, Any] | None = None,
    pion: Mapping[str, Any] | None = None,
    potential: Any = (),
    vary: Mapping[str, str | Sequence[str]] | None = None,
    at: Mapping[str, Any] | None = None,
    alternatives: Sequence[Mapping[str, Any]] | Mapping[str, Any] = (),
    shrinkage: Shrinkage = 0.0,
    measurements: int | None = None,
) -> Fits:
    """The best fit of each channel in the data and the observables. Nuclei share one fit, of D0.

    The keywords are the config's. `fixed` and `priors` also give nuclei the LECs of a two-nucleon
    channel that has no data. `coulomb` acts on nuclei in infinite volume alone. The mode defaults
    to `first-order`; with observables of two nucleons to `none`, and with other hadrons, a pion,
    a potential or LECs that vary to `covariant`.
    """
    check_choices(relativistic or "none", "gaussian" if solver == "auto" else solver, seed)
    check_choice("lo_levels", lo_levels, ("ground", "all"))
    if not 0 <= svd_cut < 1:
        raise InputError(f"the SVD cut must be at least 0 and below 1, not {svd_cut}")
    if r0 is None:
        raise InputError("a fit needs r0, the width of the regulator in fm")
    check_positive("r0", r0, "fm")
    measured = validate(ObservablesConfig, observables or {}, "observables")
    if (data is None) == (measured.mass is None):
        raise InputError("give the nucleon mass once: with the levels, or else in `observables`")
    data = data or LatticeData(measured.mass or 0.0, (), np.zeros((0, 0)))
    given: dict[str, Any] = {"orders": [read_order(order)], "lo_levels": lo_levels}
    given |= {
        "svd_cut": svd_cut,
        "fixed": fixed or {},
        "priors": priors or {},
    }
    given |= {"vary": vary or {}, "at": at, "alternatives": alternatives}
    given |= {"shrinkage": shrinkage, "measurements": measurements}
    own_names = {name: channel for channel, name in data.names.items()}
    config = validate(FitConfig, with_built_in_channels(given, own_names), "fit")
    pions = validate(PionConfig, pion or {}, "pion")
    data = _with_pions(with_bindings(data, measured.bindings), config, pions)
    forces = _read(potential)
    if not relativistic:
        new = forces or config.vary or "cpi" in lecs_of(config.orders[0])
        covariant = new or any(CHANNELS[channel].pairs for channel in data.channels)
        relativistic = "none" if measured.pairs else "covariant" if covariant else "first-order"
    fitting = _Fitting(data, r0, config, relativistic, measured.pairs, pions, forces, coulomb)
    fitting.check(solver)
    with progress_counter(progress, "optimising and fitting") as bar:
        fits = Fits({data.name_of(c): f for c, f in fitting.run(solver, seed, bar.update).items()})
    fits._fitting = fitting
    return fits


def _read(potential: Any) -> Potential:
    if isinstance(potential, str | Path):
        from fveft.inputs.potential import read_potential

        potential = read_potential(potential)
    return as_potential(potential)


def _with_pions(data: LatticeData, config: FitConfig, pion: PionConfig) -> LatticeData:
    if not any("cpi" in lecs_of(order) for order in config.all_orders):
        if pion.model_fields_set:
            raise InputError(
                "the pion's mass and couplings need an order with `pi`, such as nlo+pi"
            )
        return data
    if pion.mass and not math.isclose(pion.mass, data.pion_mass or pion.mass):
        raise InputError("the pion's mass is given twice; keep `pion.mass` or that of the levels")
    if not (pion.mass or data.pion_mass):
        raise InputError("the order `pi` needs the pion's mass: give `pion_mass` or `pion.mass`")
    if pion.coupling and "cpi" in chain(*config.fixed.values(), *config.priors.values()):
        raise InputError("cpi is given twice: by g_A and F, and as a fixed value or a prior")
    return data.with_pions(pion.mass)


@dataclass(eq=False)
class _Fitting:
    """What was asked for and, once it has run, what was found."""

    data: LatticeData
    r0: float
    config: FitConfig
    relativistic: Relativistic
    observables: Mapping[str, Mapping[str, Measurement]]
    pion: PionConfig
    potential: Potential
    coulomb: bool
    problems: dict[str, LevelProblem] = field(default_factory=dict)
    pairs: dict[str, tuple[Fit, list[int]]] = field(default_factory=dict)
    nuclear: "NuclearFit | None" = None

    def __getstate__(self) -> dict[str, Any]:
        """Without the solvers. Any later fit of a copy is by plane waves."""
        kept = {name: vars(self)[name] for name in self.__dataclass_fields__}
        return kept | {"problems": {}}

    @property
    def nucleon_channels(self) -> list[str]:
        return [channel for channel in self.data.channels if CHANNELS[channel].sectors]

    @property
    def hadron_channels(self) -> list[str]:
        return [channel for channel in self.data.channels if CHANNELS[channel].pairs]

    @property
    def pion_mass(self) -> float | None:
        """If the theory has a pion."""
        has_pion = any("cpi" in lecs_of(order) for order in self.config.all_orders)
        return self.data.pion_mass if has_pion else None

    def order(self, channel: str) -> str:
        return orders_of(channel, self.config.orders)[0]

    def options(self, channel: str) -> FitOptions:
        options = with_pion(FitOptions.of(self.config, channel, self.relativistic), self.pion)
        return replace(options, potential=self.potential, pion_mass=self.pion_mass)

    def check(self, solver: str) -> None:
        data, config = self.data, self.config
        nuclei, fitted = nuclear_rows(data), {*data.channels, *self.observables}
        if not fitted:
            raise InputError("there are no levels or observables to fit")
        if (absent := {*config.fixed, *config.priors} - fitted) and not nuclei:
            raise InputError(f"the {min(absent)} is constrained, but has no levels")
        if self.coulomb and not any(math.isinf(data.levels[row].box) for row in nuclei):
            raise InputError(
                "Coulomb acts on levels of nuclei in infinite volume, and there are none"
            )
        if twice := set(self.observables) & set(data.channels):
            raise InputError(f"the {min(twice)} has both levels and observables; keep one")
        if self.observables and self.relativistic not in RADIAL_MODES:
            raise InputError(
                "observables of two nucleons are computed without K4, so they are fitted in the "
                "mode none or covariant"
            )
        if self.hadron_channels and (solver == "gaussian" or self.potential or self.pion_mass):
            raise InputError(
                "the Gaussian solver, the pion and potentials are for nucleons, and the data have "
                f"the {data.name_of(self.hadron_channels[0])}"
            )
        if config.alternatives and not (self.nucleon_channels or self.hadron_channels):
            raise InputError("`alternatives` are fits of levels of two particles; there are none")
        for alternative in config.alternatives:
            rows_passing(data, alternative.cuts)
        for channel in self.nucleon_channels:
            fitted_rows(data, channel, self.order(channel), self.options(channel))

    def run(self, solver: str, seed: int, on_progress: Callable[[], object]) -> dict[str, Fit]:
        data, r0 = self.data, self.r0
        for channel in self.nucleon_channels:
            order, options = self.order(channel), self.options(channel)
            chosen = automatic_solver(data, [order], options)[0] if solver == "auto" else solver
            if chosen == "plane-wave":
                problem = plane_wave_problem(data, channel, r0, options)
                found = problem.fit(order)
            else:
                from fveft.fits.pairs.adaptive import adaptive_problem  # numba is slow to load

                setting = data, channel, order, r0, options
                problem, found = adaptive_problem(*setting, seed, on_progress)
            self.problems[channel], self.pairs[channel] = problem, (found, problem.rows(order))
        for channel, measured in self.observables.items():
            options = replace(self.options(channel), vary={})
            order, masses = self.order(channel), options.masses(data)
            self.pairs[channel] = fit_observables(measured, channel, order, masses, r0, options), []
        if self.hadron_channels:
            shared = {channel: self.options(channel) for channel in self.hadron_channels}
            for channel, found in fit_hadrons(data, r0, self.config.orders[0], shared).items():
                self.pairs[channel] = found, []
        fits = {channel: found for channel, (found, _) in self.pairs.items()}
        if nuclear_rows(data):
            fits |= self._fit_nuclei(seed, on_progress)
        return fits

    def _fit_nuclei(self, seed: int, on_progress: Callable[[], object]) -> dict[str, Fit]:
        from fveft.fits.nuclei.standalone import fit_with_nuclei  # numba is slow to load

        options = NuclearOptions(self.relativistic, self.coulomb, self.config.svd_cut)
        options = replace(options, potential=self.potential, pion_mass=self.pion_mass)
        nucleons = {c: own for c, own in self.pairs.items() if c not in self.hadron_channels}
        setting = self.data, self.r0, nucleons, self.config, options
        pairs, self.nuclear = fit_with_nuclei(*setting, seed, on_progress)
        self.pairs |= pairs
        assert self.nuclear.fit
        return {c: self.nuclear.fit for c in self.data.channels if PARTICLES[c] > 2}

    def theory(self) -> "Theory":
        from fveft.api.theory import Theory
        from fveft.fits.joining import join_fits

        covariant, warnings = {}, []
        for channel in self.nucleon_channels if self.relativistic not in RADIAL_MODES else ():
            try:
                covariant[channel] = self._covariant(channel), self.pairs[channel][1]
            except FveftError as error:
                warnings.append(f"{channel}: the covariant fit failed: {error}")
        joined = join_fits(
            self.data,
            self.r0,
            self.pairs,
            self.relativistic,
            nuclear=self.nuclear,
            potential=self.potential,
            pion_mass=self.pion_mass,
            covariant=covariant,
        )
        return Theory.of(replace(joined, warnings=(*joined.warnings, *warnings)))

    def _covariant(self, channel: str) -> Fit:
        problem = self.problems.get(channel) or plane_wave_problem(
            self.data, channel, self.r0, self.options(channel)
        )
        return problem.in_mode("covariant").fit(self.order(channel))

    @cached_property
    def analyses(self) -> dict[str, tuple[Analysis, Fit]]:
        found = {}
        for channel in (*self.nucleon_channels, *self.hadron_channels):
            setting = self.data, channel, self.r0, self.order(channel), self.options(channel)
            analysis = Analysis.of(*setting)
            own = self.pairs[channel][0] if self.relativistic in RADIAL_MODES else analysis.fit()
            found[self.data.name_of(channel)] = analysis, own
        return found
