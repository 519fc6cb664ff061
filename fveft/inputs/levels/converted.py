"""A group of rows with their uncertainty: first in the user's units, and then in MeV."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.observables import propagated
from fveft.inputs.lattice import LatticeLevel, MassErrors
from fveft.inputs.levels.counting import check_distinct
from fveft.inputs.levels.groups import Group
from fveft.inputs.levels.kinematics import cm_shift
from fveft.inputs.levels.masses import HadronMass, joint_covariance
from fveft.inputs.levels.notes import notes_on_errors, notes_on_scales
from fveft.inputs.levels.plausibility import doubts_about
from fveft.inputs.levels.resamples import StoredSamples, samples_of_rows
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.sources import Sources
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.levels.uncertainties import Uncertainty, UncertaintyReader
from fveft.inputs.messages import quoted
from fveft.inputs.samples import samples_in
from fveft.theory.channels import CHANNELS
from fveft.theory.hadrons import name_among


@dataclass(frozen=True, eq=False)
class Converted:
    scales: dict[str, Scales]  # by ensemble
    levels: list[LatticeLevel]  # each with its mass
    covariance: np.ndarray
    samples: np.ndarray | None
    mass_errors: MassErrors


@dataclass(frozen=True, eq=False)
class MeasuredGroup:
    """Only the rows that pass the cut on energy too."""

    group: Group
    uncertainty: Uncertainty
    origin: str  # a note on where the energies come from, if not from the table

    @property
    def rows(self) -> list[LevelRow]:
        return self.group.rows

    @property
    def table(self) -> LevelTable:
        return self.group.table

    @cached_property
    def scales(self) -> dict[str, Scales]:
        return self.group.scales()

    @property
    def mass_varies(self) -> bool:
        return len(self.uncertainty.covariance) > len(self.rows)

    def in_mev(self, moved: Mapping[str, str]) -> Converted:
        rows, uncertainty = self.rows, self.uncertainty
        scales = self.scales | self.group.scales(moved, only_moved=True)
        levels, slopes = [], []
        for row in rows:
            own = scales[row.level.ensemble]
            level, *derivatives = own.convert(row)
            if self.mass_varies and own.moved.startswith("mass"):  # the shifts' errors hold that
                level = replace(level, energy=self.scales[level.ensemble].convert(row)[0].energy)
            levels.append(replace(level, mass=level.mass or own.mass))
            slopes.append(derivatives)
        diagonals = list(map(np.diag, np.transpose(slopes)))[: 1 + self.mass_varies]
        hadrons = [
            (e, name, mass) for e, own in scales.items() for name, mass in own.hadrons.items()
        ]
        by_hadron = [
            [
                scales[e].by_hadron(row, name) if e == row.level.ensemble else 0
                for e, name, _ in hadrons
            ]
            for row in rows
        ]
        jacobian = np.hstack([*diagonals, by_hadron])
        joint, deviations = self._joint(hadrons)
        covariance = jacobian @ joint @ jacobian.T
        deviations = None if deviations is None else deviations @ jacobian.T
        if uncertainty.observables and self.mass_varies and not hadrons:
            covariance, own_deviations = propagated(uncertainty.observables, jacobian)
            deviations = None if deviations is None else own_deviations
        if (variances := np.diagonal(covariance)).min() <= 0:
            place = rows[int(variances.argmin())].place
            raise InputError(
                f"{self.table.source}, {place}: nothing is left of the error without the mass's"
            )
        samples = None if deviations is None else deviations + [level.energy for level in levels]
        keys, masses = _masses_in_mev(levels, scales, [key[:2] for key in hadrons], len(joint))
        errors = MassErrors(keys, masses @ joint @ masses.T, jacobian @ joint @ masses.T)
        return Converted(scales, levels, (covariance + covariance.T) / 2, samples, errors)

    def _joint(
        self, hadrons: list[tuple[str, str, HadronMass]]
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The uncertainty with the hadrons' masses last. It has samples only if they all do."""
        masses, own = [mass for *_, mass in hadrons], self.uncertainty
        joint, deviations = joint_covariance(own.covariance, own.deviations, masses)
        if hadrons and self.group.config.independent_ensembles is not False:
            owners = [row.level.ensemble for row in self.rows] * (1 + self.mass_varies)
            owners += [ensemble for ensemble, *_ in hadrons]
            is_apart = np.not_equal.outer(owners, owners)
            is_apart[: -len(hadrons), : -len(hadrons)] = False  # the reader has settled those
            joint[is_apart] = 0.0
        is_plain = any(mass.error and mass.deviations is None for mass in masses)
        return joint, None if is_plain else deviations

    def notes(self) -> list[str]:
        notes = [note for own in self.scales.values() for note in notes_on_scales(own)]
        notes += filter(None, [self.uncertainty.note, self.origin])
        return notes + [
            note for own in self.scales.values() for note in notes_on_errors(own, self.mass_varies)
        ]

    def doubts(self, converted: Converted) -> list[str]:
        doubts, errors = list(self.uncertainty.warnings), np.sqrt(np.diagonal(converted.covariance))
        for name, scales in self.scales.items():
            own = [at for at, row in enumerate(self.rows) if row.level.ensemble == name]
            levels = [converted.levels[at].beside(scales.mass) for at in own]
            doubts += scales.doubts() + doubts_about(scales, levels, errors[own], self.mass_varies)
        return doubts


def measured(group: Group, sources: Sources) -> MeasuredGroup | None:
    """Nothing, if the cut on energy leaves no row."""
    config, table, origin = group.config, group.table, ""
    if "energy" not in table.columns and not config.samples:
        raise _no_energies(table)
    samples = samples_of_rows(config, sources, table, group.rows)
    if samples and "energy" not in table.columns:
        energies, origin = _centres(samples, group)
        rows = [
            replace(row, level=replace(row.level, energy=float(energy)))
            for row, energy in zip(group.rows, energies, strict=True)
        ]
        group = replace(group, rows=rows)
    kept, limit = [], config.cuts.max_energy_mev
    for name, scales in group.scales().items():
        own = {
            at: replace(row, level=scales.convert(row)[0])
            for at, row in enumerate(group.rows)
            if row.level.ensemble == name
        }
        passing = [
            at for at in own if limit is None or cm_shift(own[at].level, scales.mass) <= limit
        ]
        check_distinct([own[at] for at in passing], scales.mass, table)
        kept += passing
    if not kept:
        return None
    kept.sort()
    group = replace(group, rows=[group.rows[at] for at in kept])
    by_ensemble = group.scales()
    masses = np.array([by_ensemble[row.level.ensemble].stated_mass(row) for row in group.rows])
    reader = UncertaintyReader(config, sources, table, group.rows)
    return MeasuredGroup(group, reader.read(samples and samples.take(kept), masses), origin)


def _masses_in_mev(
    levels: list[LatticeLevel], scales: dict[str, Scales], given: list[tuple[str, ...]], size: int
) -> tuple[tuple[tuple[str, str], ...], np.ndarray]:
    """The levels' ensembles and hadrons, and their masses' derivatives by `size` quantities.

    The last of those are the masses that are `given`, by ensemble and the user's name.
    """
    found = {}
    for ensemble, channel in dict.fromkeys(
        (own.ensemble, own.channel) for own in levels if own.masses
    ):
        own = scales[ensemble]
        for hadron in CHANNELS[channel].hadrons:
            if name := name_among(hadron, own.hadrons):
                at = size - len(given) + given.index((ensemble, name))
                found[ensemble, hadron.name] = np.eye(1, size, at) * own.mev(
                    own.config.units_of_mass
                )
    return tuple(found), np.reshape(list(found.values()), (len(found), size))


def _centres(samples: StoredSamples, group: Group) -> tuple[np.ndarray, str]:
    if (central := samples.central) is not None:
        return central, "Energies are the central values of the samples."
    centre = samples_in(samples.numbers, group.config.resampling, samples.given.first_row).centre
    return centre, (
        "Energies are the means of the samples; if the first row is the central value, set "
        "`samples.first_row: central`."
    )


def _no_energies(table: LevelTable) -> InputError:
    unused = f" (unused: {', '.join(map(quoted, table.ignored))})" if table.ignored else ""
    return InputError(
        f"{table.source} has no energy column{unused}; check the form in `energy`, name the column "
        "energy, map it with `columns: {energy: …}`, or give `samples`"
    )
