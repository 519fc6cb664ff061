"""A config with its data loaded, checked as a whole before any job runs."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fveft.campaign.nuclear_plan import NuclearPlan
from fveft.errors import InputError
from fveft.fits.covariance import whiten
from fveft.fits.options import FitOptions
from fveft.fits.selection import (
    EXACT_VALUE,
    fitted_observables,
    fitted_rows,
    systems_of,
)
from fveft.gaussians.projection import Projection
from fveft.inputs.config import Config, GridPoint, load_config
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.load import load_lattice, scale_variations
from fveft.inputs.notation import Measurement
from fveft.theory.channels import PARTICLES
from fveft.theory.groups import REST
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.orders import Order, lecs_of, orders_of
from fveft.theory.system import System, find_irrep

# The matrices of this many projected states take tens of GB.
MAX_STATES = 20_000


@dataclass(frozen=True, eq=False)
class Study:
    config: Config
    data: LatticeData  # the lattice levels, then the binding energies of nuclei
    rescaled: dict[str, LatticeData]  # the same, with each uncertain scale moved by its error
    file_hashes: dict[str, str]  # SHA-256 of each data file

    @classmethod
    def load(cls, path: Path, overrides: Mapping[str, Any] | None = None) -> "Study":
        config = load_config(path, overrides)
        if config.lattice:
            data = load_lattice(config.lattice, path.parent, config.channels)
            rescaled = scale_variations(config.lattice, path.parent, config.channels)
        else:
            data, rescaled = LatticeData(config.observables.mass or 0.0, (), np.zeros((0, 0))), {}
        bindings = config.observables.bindings
        study = cls(
            config,
            _with_bindings(data, bindings),
            {scale: _with_bindings(moved, bindings) for scale, moved in rescaled.items()},
            {
                name: hashlib.sha256((path.parent / name).read_bytes()).hexdigest()
                for name in (config.lattice.files(path.parent) if config.lattice else ())
            },
        )
        try:
            study._check()
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return study

    @property
    def lattice_channels(self) -> list[str]:
        """The two-nucleon channels that have lattice levels."""
        return [channel for channel in self.data.channels if PARTICLES[channel] == 2]

    @property
    def channels(self) -> list[str]:
        """The two-nucleon channels whose LECs are fitted."""
        return sorted([*self.lattice_channels, *self.config.observables.pairs])

    @property
    def rescaled_masses(self) -> dict[str, float]:
        return {scale: data.mass for scale, data in self.rescaled.items()}

    @property
    def nuclei(self) -> NuclearPlan:
        return NuclearPlan(self.config, self.data, self.channels)

    def orders(self, channel: str) -> list[Order]:
        return orders_of(channel, self.config.fit.orders)

    def options(self, channel: str) -> FitOptions:
        return FitOptions.of(self.config.fit, channel, self.config.relativistic)

    def pair_systems(self, r0: float) -> dict[System, int]:
        """The two-nucleon systems of the data, and how many levels a basis must describe."""
        rows = [row for row in self.data.levels if PARTICLES[row.channel] == 2]
        return systems_of(rows, self.data.mass, r0)

    def given_grid(self, r0: float) -> list[GridPoint]:
        """The user's points for this r0; none means an automatic grid."""
        return [point for point in self.config.basis.grid or () if point.r0 in (None, r0)]

    def grid_size(self, r0: float) -> int:
        return len(self.given_grid(r0)) or self.config.basis.sets

    def _check(self) -> None:
        config, pairs = self.config, self.config.observables.pairs
        if not self.channels:
            raise InputError("there are no two-nucleon levels or observables to fit")
        if twice := set(pairs) & set(self.lattice_channels):
            raise InputError(f"the {min(twice)} has both lattice levels and observables; keep one")
        if absent := {*config.fit.fixed, *config.fit.priors} - set(self.channels):
            raise InputError(f"`fit` constrains the {min(absent)}, for which there are no data")
        for channel in self.channels:
            self._check_fits(channel)
        for r0 in config.r0:
            systems_of(self.data.levels, self.data.mass, r0)
            self._check_size(r0)
            for point in self.given_grid(r0):
                check_bounded(Lecs(**point.given), self.data.mass, r0)
        self.nuclei.check()

    def _check_size(self, r0: float) -> None:
        sets = self.grid_size(r0) * self.config.basis.seeds
        for system in self.pair_systems(r0):
            states = sets * self.config.basis.gaussians * len(Projection.of(system).spatial_irreps)
            if states > MAX_STATES:
                raise InputError(
                    f"{sets} sets give the {self.data.name_of(system.channel)}'s {system.irrep} "
                    f"{states} states, but at most {MAX_STATES} can be combined; use fewer sets "
                    "or seeds"
                )

    def _check_fits(self, channel: str) -> None:
        options, measured = self.options(channel), self.config.observables.pairs.get(channel)
        for order in self.orders(channel):
            if measured:
                fitted_observables(measured, channel, order, options)
            else:
                rows = fitted_rows(self.data, channel, order, options)
                whiten(self.data.covariance[np.ix_(rows, rows)], options.svd_cut)
            for r0 in self.config.r0:
                options.check_fixed(lecs_of(order, channel), self.data.mass, r0)


def _with_bindings(data: LatticeData, bindings: Mapping[str, Measurement]) -> LatticeData:
    """A nucleus's binding energy is a level in an infinite box."""
    levels = [
        LatticeLevel(channel, math.inf, REST, find_irrep(None, channel, REST), 0, -binding.value)
        for channel, binding in bindings.items()
    ]
    variances = [max(b.error, EXACT_VALUE * b.value) ** 2 for b in bindings.values()]
    covariance = np.pad(data.covariance, (0, len(levels)))
    covariance[len(data.levels) :, len(data.levels) :] = np.diag(variances)
    return replace(data, levels=(*data.levels, *levels), covariance=covariance)
