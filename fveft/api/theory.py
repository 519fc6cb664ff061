"""`fveft.Theory`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fveft.api import predictions
from fveft.api.choices import RADIAL_MODES, mode_for
from fveft.api.potentials import load_potential
from fveft.campaign.theory_file import read_theory, write_theory
from fveft.display import Tabular, percent
from fveft.errors import InputError
from fveft.fits.fitted_theory import HADRONS, MASSES, OCTET, FittedTheory
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.currents import TRANSITIONS, channels_of, find_state
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fveft.api.level_function import LevelFunction, Systems
    from fveft.inputs.lattice import LatticeData
    from fveft.spectra.coupled.scattering import Uncertainty

_OF_A_SYSTEM = ("frame", "irrep", "spin", "coulomb")


@dataclass(frozen=True, eq=False, repr=False)
class Theory(FittedTheory, Tabular):
    """A mass, an r0, a mode, and all LECs with their covariance. docs/theory.md describes it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "potential", load_potential(self.potential))
        super().__post_init__()

    @classmethod
    def of(cls, theory: FittedTheory) -> Self:
        return cls(**{field.name: getattr(theory, field.name) for field in fields(theory)})

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cls.of(read_theory(Path(path)))

    @staticmethod
    def fit(*arguments: Any, **options: Any) -> "Theory":
        """The theory of `fveft.fit`, with its arguments, such as `r0` and `observables`."""
        from fveft.api.fitting import fit

        return fit(*arguments, **options).theory

    def save(self, path: str | Path) -> None:
        write_theory(Path(path), self)

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value:.6g}" for key, value in self.values.items())
        return f"Theory(mass={self.mass:g}, r0={self.r0:g}, {self.relativistic!r}: {values})"

    @property
    def notes(self) -> list[str]:
        return [f"M = {self.mass:g} MeV, r0 = {self.r0:g} fm, mode {self.relativistic}."]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"lec": key, "value": value, "error": self.errors.get(key), "unit": term and term.unit}
            for key, value in self.values.items()
            for term in [TERMS.get(key.rpartition(".")[2])]
        ]

    def in_mode(self, relativistic: Relativistic | None) -> "Theory":
        """A fit of the same data in that mode, or else these LECs, with a warning."""
        if relativistic in (None, self.relativistic):
            return self
        if relativistic == "covariant" and self.covariant:
            return self.of(self.covariant)
        mode = mode_for(Lecs(relativistic=self.relativistic), relativistic, self.relativistic)
        return replace(self, relativistic=mode)

    @property
    def radial(self) -> "Theory":
        """The one whose LECs belong in the radial equation."""
        if self.relativistic in RADIAL_MODES:
            return self
        if not self.covariant:
            raise InputError(
                f"{self.relativistic} LECs hold a part of K4, so they give no scattering, and this "
                "theory has no covariant fit beside them; fit in the mode covariant"
            )
        return self.of(self.covariant)

    def system(self, channel: str, box: float = math.inf, **rest: Any) -> System:
        """With the theory's masses and r0. `rest` are the other arguments of a `System`."""
        self.keys_of(channel := self.built_in(channel))
        if any(key.endswith(".cpi") for key in self.values):
            rest["pion_mass"] = self.pion_mass
        if CHANNELS[find_channel(channel)].pairs:
            rest["masses"] = self.masses
        return System(self.mass, box, self.r0, channel, **rest)

    def checked(self, given: System) -> System:
        """A user's system, which must have the theory's scales, with the theory's pion."""
        own = self.system(given.channel, given.box, **{n: getattr(given, n) for n in _OF_A_SYSTEM})
        if not np.allclose([own.mass, own.r0], [given.mass, given.r0], rtol=1e-6):
            raise InputError(
                f"these LECs hold at M = {own.mass:g} MeV and r0 = {own.r0:g} fm, but the system "
                f"has {given.mass:g} MeV and {given.r0:g} fm; make it with `theory.system`"
            )
        return own

    def spectrum(
        self,
        channel: str | System,
        box: float = math.inf,
        levels: int | None = None,
        **options: Any,
    ) -> predictions.PredictedSpectrum:
        """`options` are those of a `System` and of `fveft.spectrum`."""
        system = self._system(channel, box, options)
        found = predictions.spectrum(self, system, levels, options)
        if found.levels or not self.parameters:
            return found
        note = "That is at the best-fit LECs; within their errors there may be a bound state."
        if system.kind.sectors and (self.covariant or self.relativistic in RADIAL_MODES):
            chance = percent(self.scattering(system.channel).bound_probability)
            note = f"Within the theory's errors, the probability that the s wave binds is {chance}."
        return replace(found, notes=(*found.notes, note))

    def scattering(self, channel: str | None = None, **energies: Sequence[float]) -> Any:
        """The s wave of two nucleons, from the covariant fit if these LECs hold a part of K4.

        With momenta `k` in MeV it has all phase shifts too. Other hadrons give their S matrix and
        poles, and take `e_cm` or `k`.
        """
        channel = self.pair_channel(channel)
        if not CHANNELS[channel].pairs:
            return predictions.scattering(self.radial, channel, **energies)
        from fveft.spectra.coupled.scattering import coupled_scattering

        own: dict[str, Any] = {"uncertainty": self.uncertainty(channel), **energies}
        return coupled_scattering(self.system(channel), self.lecs_for(channel), **own)

    def uncertainty(self, channel: str) -> "Uncertainty | None":
        """The covariance of the LECs and the masses of a channel of other hadrons."""
        from fveft.spectra.coupled.scattering import Uncertainty

        hadrons = {name: f"{MASSES}.{name}" for name, _ in self.system(channel).masses}
        keys = {n: k for n, k in (self.keys_of(channel) | hadrons).items() if k in self.parameters}
        places = [self.parameters.index(key) for key in keys.values()]
        return Uncertainty(list(keys), self.covariance[np.ix_(places, places)]) if keys else None

    def elements(
        self, state: str | System, box: float = math.inf, **options: Any
    ) -> "predictions.PredictedElements":
        """Of a ground state or a transition. `options` are `coulomb` and those of `elements`."""
        name = find_state(state if isinstance(state, str) else state.channel)
        system = self._system(
            channels_of(name)[0] if isinstance(state, str) else state, box, options
        )
        if name in TRANSITIONS:
            options["transition"] = name
        return predictions.elements(self, system, options)

    def distributions(self, channel: str | System, box: float = math.inf, **options: Any) -> Any:
        """Those of `fveft.distributions` at the best fit, without errors."""
        from fveft.api.distributions import distributions

        system = self._system(channel, box, options)
        lecs = self.lecs_for(system.channel)
        return distributions(system, lecs, potential=self.potential, **options)

    def propagate(
        self, function: Callable[[Lecs], Any], channel: str | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values and errors of any function of the LECs that act in a channel."""
        return predictions.propagate(self, self.pair_channel(channel), function)

    def summary(self) -> dict[str, predictions.PredictedScattering]:
        """The scattering of each channel of two nucleons that has an s wave."""
        return {self.names.get(name, name): self.scattering(name) for name in self.s_waves}

    @property
    def s_waves(self) -> list[str]:
        """The channels of two nucleons in whose s wave something acts."""
        pairs = [name for name in self.channels if name in CHANNELS and CHANNELS[name].sectors]
        return [name for name in pairs if self.lecs[name].c0 or self.potential]

    def function(
        self,
        systems: "Systems",
        parameters: Sequence[str] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        seed: int = 0,
    ) -> "LevelFunction":
        """The levels of these systems as a function of the LECs, for jit, grad and vmap."""
        from fveft.api.level_function import level_function  # imports JAX

        return level_function(self, systems, parameters, bounds or {}, seed)

    def plot_k_cot_delta(self, data: "LatticeData | None" = None) -> "Figure":
        """With the levels of `data`, placed by Lüscher's condition."""
        return _plots().k_cot_delta(self, data)

    def plot_phase_shifts(self, data: "LatticeData | None" = None) -> "Figure":
        """Up to the momenta of `data`."""
        return _plots().phase_shifts(self, data)

    def plot_waves(self, data: "LatticeData | None" = None, channel: str | None = None) -> "Figure":
        """The p and d waves, and the mixing angles."""
        return _plots().waves(self, data, self.pair_channel(channel))

    def plot_levels(self, data: "LatticeData", channel: str | None = None) -> "Figure":
        return _plots().levels(self, data, self.pair_channel(channel))

    def plot_posterior(self, channel: str | None = None) -> "Figure":
        """A corner plot of 1/a, r, the shape and the pole."""
        return _plots().posterior(self, self.pair_channel(channel))

    def pair_channel(self, channel: str | None) -> str:
        """That which is named, or else the theory's only one."""
        if channel is None and (len(self.channels) != 1 or self.channels[0] in (OCTET, HADRONS)):
            raise InputError(f"name a channel; the theory has {', '.join(self.channels)}")
        return find_channel(self.built_in(channel or self.channels[0]))

    def _system(self, given: str | System, box: float, options: dict[str, Any]) -> System:
        """Takes the arguments of a `System` out of `options`."""
        rest = {name: options.pop(name) for name in _OF_A_SYSTEM if name in options}
        if isinstance(given, str):
            return self.system(given, box, **rest)
        if rest or box != math.inf:
            raise InputError("give either a System, or a channel with its box, frame and irrep")
        return self.checked(given)


def _plots() -> Any:
    from fveft.api import plots  # matplotlib is slow to import

    return plots
