"""The χ² of channels that share their LECs, with the errors of the hadrons' masses in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fveft.errors import InputError
from fveft.fits.chi_square import constrained_chi_square
from fveft.fits.coupled.chi_square import StableChiSquare
from fveft.fits.models import LevelModel
from fveft.fits.options import FitOptions
from fveft.fits.selection import fitted_rows
from fveft.inputs.lattice import LatticeData
from fveft.spectra.coupled.couplings import check_covariant
from fveft.spectra.coupled.solver import CoupledSolver
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.orders import Order, lecs_of
from fveft.theory.system import S_WAVE
from fveft.theory.terms import TERMS

Channels = tuple[str, ...]


def sharing_groups(data: LatticeData) -> list[Channels]:
    """The channels that are fitted together: all of octet baryons, and each other one alone."""
    channels = [CHANNELS[name] for name in data.channels if CHANNELS[name].pairs]
    octet = tuple(kind.name for kind in channels if kind.octet)
    return [octet] * bool(octet) + [(kind.name,) for kind in channels if not kind.octet]


def shared_options(channels: Channels, options: Mapping[str, FitOptions]) -> FitOptions:
    """What is fixed or given a prior for one of the channels holds for all."""
    merged = replace(options[channels[0]], fixed={}, priors={})
    for channel in channels:
        own = options[channel]
        check_covariant(channel, own.relativistic)
        known = {**merged.fixed, **merged.priors}
        for name, value in (*own.fixed.items(), *own.priors.items()):
            if known.get(name, value) != value:
                raise InputError(
                    f"{name} is shared by {' and '.join(channels)}, which constrain it differently"
                )
        fixed, priors = {**merged.fixed, **own.fixed}, {**merged.priors, **own.priors}
        merged = replace(merged, fixed=fixed, priors=priors)
    return merged


@dataclass(frozen=True, eq=False)
class HadronProblem:
    data: LatticeData
    channels: Channels
    r0: float
    order: Order
    options: FitOptions
    _models: dict[int, LevelModel] = field(default_factory=dict, init=False)

    @cached_property
    def rows(self) -> list[int]:
        setting = self.order, self.options
        return sorted(n for own in self.channels for n in fitted_rows(self.data, own, *setting))

    @cached_property
    def left_out(self) -> list[str]:
        """The multiplets of a spin whose s wave no level has, unless the user constrains them."""
        felt = set()
        for row in (self.data.levels[index] for index in self.rows):
            system = row.system(self.data.mass, self.r0)
            for label in S_WAVE.intersection(system.counted(row.spatial_irrep)):
                felt |= set(system.kind.matrices(system.parts[label].spin))
        free = self.options.unconstrained(self._ordered)
        return [name for name in self._ordered if name in free and felt and name[3:] not in felt]

    @property
    def names(self) -> list[str]:
        return [name for name in self._ordered if name not in self.left_out]

    def check(self) -> list[str]:
        """Refuses a fit that the data cannot fix, and returns warnings."""
        free = self.options.unconstrained(self.names)
        if len(free) > len(self.rows):
            raise InputError(
                f"more parameters than data: {self.order} fits {len(free)} ({', '.join(free)}) to "
                f"{len(self.rows)} levels of {' and '.join(map(self.data.name_of, self.channels))}."
                " Add data or a prior, fix a parameter, or use a lower order"
            )
        for row in (self.data.levels[index] for index in self.rows):
            CoupledSolver(row.system(self.data.mass, self.r0))
        return self.options.check_dependence(self.data, self.rows, self.names)

    def model(self, step: int) -> LevelModel:
        """At this step of the solver's resolution."""
        if step not in self._models:
            self._models[step] = self.model_of(self.rows, step)
        return self._models[step]

    def model_of(self, rows: Sequence[int], step: int) -> LevelModel:
        data, levels = self.data, [self.data.levels[index] for index in rows]
        systems = {row.system(data.mass, self.r0) for row in levels}
        solvers = {system: CoupledSolver(system, step) for system in systems}
        places = self.options.dependence(data).displacements(data, rows)
        return LevelModel(levels, solvers, data.mass, self.r0, "covariant", places)

    def mass_slopes(self, model: LevelModel, lecs: Lecs) -> np.ndarray:
        """Of the model's levels, by each of the data's uncertain masses."""
        keys = self.data.mass_errors.keys if self.data.mass_errors else ()
        found = np.zeros((len(model.rows), len(keys)))
        own_lecs = model.by_system(lecs)
        for n, (row, system) in enumerate(
            zip(model.rows, model.systems, strict=True) if keys else ()
        ):
            solver = model.solvers[system]
            assert isinstance(solver, CoupledSolver)
            slopes = solver.mass_slopes(own_lecs[system], row.level, row.spatial_irrep)
            found[n] = [slopes.get(hadron, 0) * (one == row.ensemble) for one, hadron in keys]
        return found

    def net_data(self, rows: Sequence[int], slopes: np.ndarray) -> LatticeData:
        """These rows, with the covariance of E − Σ (∂E/∂m) m: masses move the theory too."""
        data = self.data.take(rows)
        if not (masses := data.mass_errors):
            return data
        crossed = masses.with_levels @ slopes.T
        covariance = data.covariance - crossed - crossed.T + slopes @ masses.covariance @ slopes.T
        with_levels = masses.with_levels - slopes @ masses.covariance
        return replace(
            data, covariance=covariance, mass_errors=replace(masses, with_levels=with_levels)
        )

    def chi_square(self, step: int, slopes: np.ndarray) -> StableChiSquare:
        data = self.net_data(self.rows, slopes)
        whitening = self.options.whitening(data, range(len(self.rows)))
        plain = constrained_chi_square(
            self.model(step), data.energies, whitening, self.names, self.options
        )
        return StableChiSquare(**vars(plain))

    @cached_property
    def _ordered(self) -> list[str]:
        present = {name for channel in self.channels for name in lecs_of(self.order, channel)}
        return [name for name in TERMS if name in present]
