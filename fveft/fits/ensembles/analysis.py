"""One channel's fit, ready to be made again with other levels or other choices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.errors import ConvergenceError, FveftError, UnboundedError
from fveft.fits.coupled.fit import HadronFit, fit_hadrons
from fveft.fits.coupled.summary import headline
from fveft.fits.ensembles.dependence import Point
from fveft.fits.errors.propagation import propagate
from fveft.fits.fit import Fit
from fveft.fits.options import FitOptions
from fveft.fits.pairs.plane_waves import plane_wave_problem
from fveft.fits.pairs.problem import LevelProblem
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.spectra.levels import Solver
from fveft.spectra.scattering import s_wave_in, scattering_parameters
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS

# Of the s wave, beside the LECs. The pole is the binding energy, or minus a virtual state's.
QUANTITIES = {
    "pole": ("pole", "MeV", "pole_mev"),
    "inverse_length": ("1/a", "fm⁻¹", "inverse_a_fm"),
    "effective_range": ("r", "fm", "r_fm"),
}  # symbol, unit and column

Results = dict[str, Measurement]


def label_of(result: str) -> tuple[str, str]:
    """Its symbol and its unit."""
    if result in TERMS:
        return TERMS[result].symbol, TERMS[result].unit
    symbol, _, unit = result.removesuffix(")").rpartition(" (")
    return QUANTITIES[result][:2] if result in QUANTITIES else (symbol, unit)


def column_of(result: str) -> str:
    return QUANTITIES[result][2] if result in QUANTITIES else result


@dataclass(frozen=True)
class Outcome:
    """A fit and what it gives, or the reason why there is none."""

    fit: Fit | None = None
    results: Results = field(default_factory=dict)
    refusal: str = ""

    @property
    def warnings(self) -> list[str]:
        return self.fit.warnings if self.fit else [self.refusal]

    def as_record(self) -> dict[str, object]:
        record: dict[str, object] = {}
        for name, found in self.results.items():
            record |= {column_of(name): found.value, f"{column_of(name)}_err": found.error}
        return record | (self.fit.as_record() if self.fit else {}) | {"warnings": self.warnings}


@dataclass(frozen=True, eq=False)
class Analysis:
    """All its fits are by plane waves, which serve any order and any LECs without a new basis."""

    data: LatticeData
    channel: str
    r0: float
    order: str
    options: FitOptions
    solvers: Mapping[System, Solver]

    @classmethod
    def of(
        cls, data: LatticeData, channel: str, r0: float, order: str, options: FitOptions
    ) -> "Analysis":
        """K4 renormalises the LECs, so a mode that has it gives way to `covariant`."""
        if options.relativistic != "none":
            options = replace(options, relativistic="covariant")
        solvers = plane_wave_problem(data, channel, r0, options).solvers
        return cls(data, channel, r0, order, options, solvers)

    def fit(self) -> Fit:
        data, channel, r0, options = self.data, self.channel, self.r0, self.options
        if CHANNELS[channel].pairs:
            shared = dict.fromkeys((c for c in data.channels if CHANNELS[c].pairs), options)
            return fit_hadrons(data, r0, self.order, shared)[channel]
        return LevelProblem.with_scales(data, channel, r0, self.solvers, options).fit(self.order)

    def outcome(self) -> Outcome:
        try:
            fit = self.fit()
        except FveftError as error:
            return Outcome(refusal=str(error))
        return Outcome(fit, self.results(fit))

    def results(self, fit: Fit, point: Point | None = None) -> Results:
        """The LECs and their scattering, at a point or else where the results are given."""
        dependence = self.options.dependence(self.data)
        whole, fit = fit, fit.plain(dependence.displacement(point or dependence.at))
        lecs = {name: Measurement(getattr(fit.lecs, name), e) for name, e in fit.errors.items()}
        if isinstance(whole, HadronFit):  # whose masses between the ensembles are unknown
            return lecs if point else lecs | headline(self.data, self.channel, whole, self.r0)
        try:
            return self._s_wave(fit, point) | lecs
        except (ConvergenceError, UnboundedError):  # as far from the ensembles as a band can be
            return lecs

    def _s_wave(self, fit: Fit, point: Point | None) -> Results:
        options, wave = self.options, s_wave_in(self.channel)

        def observe(lecs: Lecs, data: LatticeData) -> np.ndarray:
            at = point or options.dependence(data).at
            found = scattering_parameters(
                at.mass, self.r0, lecs, options.relativistic, wave, **options.forces(lecs, at)
            )
            pole = found.binding or -(found.virtual_state or math.nan)
            return np.array([pole, found.inverse_length, found.effective_range])

        def near(vector: np.ndarray) -> np.ndarray:
            changes = dict(zip(fit.parameters, vector.tolist(), strict=True))
            return observe(fit.lecs.but(changes), self.data)

        centre = np.array([getattr(fit.lecs, name) for name in fit.parameters])
        if math.isinf(near(centre)[1]):  # no term acts in the s wave
            return {}
        scales = [observe(lecs, self.data.rescaled[name]) for name, lecs in fit.rescaled.items()]
        values, errors = propagate(near, centre, fit.statistical, scales)
        found = zip(QUANTITIES, values.tolist(), errors.tolist(), strict=True)
        return {name: Measurement(x, error) for name, x, error in found if math.isfinite(error)}
