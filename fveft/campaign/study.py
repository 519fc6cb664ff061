"""A config with its data loaded."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fveft.campaign.nuclear_plan import NuclearPlan
from fveft.errors import InputError
from fveft.fits.options import FitOptions
from fveft.fits.selection import EXACT_VALUE, automatic_solver, channel_rows, systems_of
from fveft.inputs.config import Config, GridPoint, SolverName, load_config
from fveft.inputs.ensembles import data_files
from fveft.inputs.forces_config import PionConfig
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.load import load_lattice, scale_variations
from fveft.inputs.notation import Measurement
from fveft.inputs.potential import read_potential
from fveft.theory.channels import CHANNELS
from fveft.theory.forces import Force
from fveft.theory.groups import REST
from fveft.theory.orders import Order, orders_of
from fveft.theory.system import System, find_irrep


@dataclass(frozen=True, eq=False)
class Study:
    config: Config
    data: LatticeData  # the lattice levels, then the binding energies of nuclei
    rescaled: dict[str, LatticeData]  # the same, with each uncertain scale moved by its error
    file_hashes: dict[str, str]  # SHA-256 of each data file
    potential: tuple[Force, ...] = ()
    compared: tuple[Force, ...] = ()  # the report shows it beside the fits

    @classmethod
    def load(cls, path: Path, overrides: Mapping[str, Any] | None = None) -> "Study":
        config, folder = load_config(path, overrides), path.parent
        files = [name for name in (config.potential, config.compare_with) if name]
        if config.lattice:
            data = load_lattice(config.lattice, folder, config.channels)
            rescaled = data.rescaled
            if not data.ensembles:
                rescaled = scale_variations(config.lattice, folder, config.channels)
            files = [*data_files(config.lattice, folder), *files]
        else:
            data, rescaled = LatticeData(config.observables.mass or 0.0, (), np.zeros((0, 0))), {}
        only_hadrons = data.levels and all(CHANNELS[channel].pairs for channel in data.channels)
        if only_hadrons and "relativistic" not in config.model_fields_set:
            config = config.model_copy(update={"relativistic": "covariant"})
        tables = config.potential, config.compare_with
        potential, compared = ((read_potential(folder / n),) if n else () for n in tables)
        return cls(
            config,
            _completed(data, config),
            {scale: _completed(moved, config) for scale, moved in rescaled.items()},
            {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in files},
            potential,
            compared,
        )

    @property
    def lattice_channels(self) -> list[str]:
        """The two-nucleon channels that have lattice levels."""
        return [channel for channel in self.data.channels if CHANNELS[channel].sectors]

    @property
    def hadron_channels(self) -> list[str]:
        """Those that list their pairs."""
        return [c for c in self.data.channels if CHANNELS[c].pairs]

    @property
    def channels(self) -> list[str]:
        """The two-nucleon channels whose LECs are fitted."""
        return sorted([*self.lattice_channels, *self.config.observables.pairs])

    @property
    def pion_mass(self) -> float | None:
        """If an order has the pion."""
        return self.data.pion_mass if self.config.has_pion else None

    @property
    def potential_hash(self) -> list[str]:
        """One or none. Unlike the Gaussians of its expansion, it is the same on any processor."""
        return [self.file_hashes[self.config.potential]] if self.config.potential else []

    @property
    def rescaled_masses(self) -> dict[str, float]:
        return {scale: data.mass for scale, data in self.rescaled.items()}

    @property
    def nuclei(self) -> NuclearPlan:
        return NuclearPlan(self.config, self.data, self.channels, self.potential, self.pion_mass)

    @cached_property
    def solver_choice(self) -> tuple[SolverName, str]:
        """The solver for two particles, and why, if the config leaves that open."""
        config = self.config
        if config.solver != "auto":
            return config.solver, ""
        if "basis" in config.model_fields_set and not self.hadron_channels:
            return "gaussian", ""
        options = self.options(next(iter(self.channels), "deuteron"))
        return automatic_solver(self.data, config.fit.all_orders, options)

    @property
    def solver(self) -> SolverName:
        return self.solver_choice[0]

    @property
    def has_bases(self) -> bool:
        return self.solver == "gaussian" and bool(self.lattice_channels)

    def orders(self, channel: str) -> list[Order]:
        return orders_of(channel, self.config.fit.orders)

    def options(self, channel: str) -> FitOptions:
        options = FitOptions.of(self.config.fit, channel, self.config.relativistic)
        if CHANNELS[channel].pairs:
            return options
        options = with_pion(options, self.config.pion)
        return replace(options, potential=self.potential, pion_mass=self.pion_mass)

    def pair_systems(self, r0: float) -> dict[System, int]:
        """The systems that need a Gaussian basis, and how many levels it must describe."""
        channels = self.lattice_channels if self.has_bases else []
        rows = [row for row in self.data.levels if row.channel in channels]
        return systems_of(rows, self.data.mass, r0)

    def given_grid(self, r0: float) -> list[GridPoint]:
        """The user's points for this r0; none means an automatic grid."""
        return [point for point in self.config.basis.grid or () if point.r0 in (None, r0)]

    def grid_size(self, r0: float) -> int:
        return len(self.given_grid(r0)) or self.config.basis.sets

    def fit_settings(self, channel: str) -> Any:
        """What a channel's best fit depends on, without the names of its levels."""
        data, rows = self.data, channel_rows(self.data, channel)
        levels = [replace(data.levels[index], label="", ensemble="") for index in rows]
        observables = self.config.observables.pairs.get(channel)
        covariance = data.covariance[rows][:, rows]
        orders, options = self.orders(channel), replace(self.options(channel), potential=())
        where = [options.dependence(data).displacements(data, rows)] if options.vary else []
        settings = data.mass, levels, covariance, observables, orders, options
        return *settings, *where, *self.potential_hash

    def check(self) -> None:
        config, fitted = self.config, {*self.channels, *self.hadron_channels}
        if not fitted and not (self.potential and self.nuclei.has_nuclei):
            raise InputError("there are no two-nucleon levels or observables to fit")
        if absent := {*config.fit.fixed, *config.fit.priors} - fitted:
            raise InputError(f"`fit` constrains the {min(absent)}, for which there are no data")
        if self.hadron_channels and self.solver == "gaussian":
            name = self.data.name_of(self.hadron_channels[0])
            raise InputError(f"the Gaussian solver cannot take the {name}; leave `solver` out")
        if self.solver == "plane-wave" and config.relativistic == "full":
            raise InputError("the plane-wave solver has no mode `full`; choose another of either")
        self._check_forces()
        nucleons = [row for row in self.data.levels if row.channel not in self.hadron_channels]
        for r0 in config.r0:
            systems_of(nucleons, self.data.mass, r0)

    def _check_forces(self) -> None:
        config = self.config
        if config.has_pion and not self.pion_mass:
            raise InputError("the pion needs its mass: give pion.mass, or lattice.pion_mass")
        if config.pion.mass and not math.isclose(config.pion.mass, self.pion_mass or 0.0):
            raise InputError("the pion's mass is given twice; keep pion.mass or the lattice's")
        if (config.potential or config.compare_with) and self.hadron_channels:
            raise InputError("a potential acts between nucleons, and the data have other hadrons")


def with_pion(options: FitOptions, pion: PionConfig) -> FitOptions:
    """g_A and F fix cpi or, if they have errors, give its prior."""
    if not (cpi := pion.coupling):
        return options
    if cpi.error:
        return replace(options, priors={**options.priors, "cpi": cpi})
    return replace(options, fixed={**options.fixed, "cpi": cpi.value})


def with_bindings(data: LatticeData, bindings: Mapping[str, Measurement]) -> LatticeData:
    """A nucleus's binding energy is a level in an infinite box."""
    levels = [
        LatticeLevel(channel, math.inf, REST, find_irrep(None, channel, REST), 0, -binding.value)
        for channel, binding in bindings.items()
    ]
    variances = [max(b.error, EXACT_VALUE * b.value) ** 2 for b in bindings.values()]
    covariance = np.pad(data.covariance, (0, len(levels)))
    covariance[len(data.levels) :, len(data.levels) :] = np.diag(variances)
    rescaled = {scale: with_bindings(moved, bindings) for scale, moved in data.rescaled.items()}
    return replace(data, levels=(*data.levels, *levels), covariance=covariance, rescaled=rescaled)


def _completed(data: LatticeData, config: Config) -> LatticeData:
    data = with_bindings(data, config.observables.bindings)
    return data.with_pions(config.pion.mass) if config.has_pion else data
