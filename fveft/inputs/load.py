"""From the `lattice:` section to levels in MeV and fm."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.kinematics import cm_shift, lab_shift
from fveft.inputs.levels.plausibility import doubts_about
from fveft.inputs.levels.rows import LevelRow, check_distinct, parse_rows
from fveft.inputs.levels.table import LevelTable, read_level_table
from fveft.inputs.levels.uncertainties import samples_of_rows, uncertainty_of_rows
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import format_measurement
from fveft.inputs.samples import Samples
from fveft.theory.hamiltonian import HBARC

_MASS_RANGE = (100.0, 100_000.0)  # MeV; wide, but narrower than the step from GeV to MeV
_FORMS = {
    "threshold_shift": "lab-frame shifts from the threshold A·M",
    "lab": "total lab-frame energies, from which A·M is subtracted",
    "cm": "total centre-of-mass energies, boosted with the continuum dispersion relation",
    "free_shift": "lab-frame shifts from each row's free level",
    "binding": "binding energies, positive below the threshold",
    "p2": "centre-of-mass momenta squared, with E_cm = 2√(M² + p²)",
}


def load_lattice(
    config: LatticeConfig, base: Path, channels: Mapping[str, str] | None = None
) -> LatticeData:
    """The levels that pass the cuts. Paths start from `base`; `channels` are the user's own."""
    return _Dataset(config, base, channels or {}).in_mev(_Scales(config))


def scale_variations(
    config: LatticeConfig, base: Path, channels: Mapping[str, str] | None = None
) -> dict[str, LatticeData]:
    """The same rows with the "mass", or the "spacing", moved up by its error, if it has one."""
    moved = {}
    if config.mass.error:
        moved["mass"] = _Scales(config, mass_sigmas=1)
    if config.spacing and config.spacing.error:
        moved["spacing"] = _Scales(config, spacing_sigmas=1)
    dataset = _Dataset(config, base, channels or {})
    return {name: dataset.in_mev(scales) for name, scales in moved.items()}


class _Scales:
    """What turns the user's units into MeV and fm."""

    def __init__(self, config: LatticeConfig, mass_sigmas: int = 0, spacing_sigmas: int = 0):
        self.form = config.energy
        self.mev = 1000.0 if config.units == "GeV" else 1.0
        self.stretch = 1.0  # a box is a fixed number of sites, even when it is given in fm
        if spacing := config.spacing:
            self.stretch += spacing_sigmas * spacing.error / spacing.value
            if config.units == "lattice":
                self.mev = HBARC / (spacing.value * self.stretch)
        self.mass = (config.mass.value + mass_sigmas * config.mass.error) * self.mev
        if not _MASS_RANGE[0] <= self.mass <= _MASS_RANGE[1]:
            raise InputError(
                f"the mass, {config.mass.value:g} in {config.units} units, is {self.mass:g} MeV, "
                "which is no nucleon's; check the mass and its units"
            )

    def convert(self, given: LatticeLevel) -> tuple[LatticeLevel, float]:
        """The level in MeV and fm, and the derivative of its energy by the given one."""
        level = replace(given, box=given.box * self.stretch)
        unit = self.mev**2 if self.form == "p2" else self.mev
        energy, slope = lab_shift(given.energy * unit, self.form, level, self.mass)
        if abs(energy) > self.mass:
            raise InputError(
                f"read as `energy: {self.form}`, {given.energy:g} is a shift of {energy:g} MeV, "
                "more than a nucleon's mass; check the form of the energies and their units"
            )
        return replace(level, energy=energy), slope * unit


class _Dataset:
    """The rows that pass the cuts, and their uncertainty, in the user's units."""

    def __init__(self, config: LatticeConfig, base: Path, channels: Mapping[str, str]) -> None:
        self.config, self.table = config, read_level_table(config, base)
        if "energy" not in self.table.columns and not config.samples:
            raise _no_energies(self.table)
        self.rows = parse_rows(self.table, config, channels)
        samples = samples_of_rows(config, base, self.table, self.rows)
        if "energy" not in self.table.columns:
            self.rows = self._with_central_values(samples)
        scales, limit = _Scales(config), config.cuts.max_energy_mev
        levels = [level for level, _ in self._converted(scales)]
        kept = [
            at
            for at, level in enumerate(levels)
            if limit is None or cm_shift(level, scales.mass) <= limit
        ]
        if not kept:
            raise InputError(f"the cuts leave none of the levels in {self.table.source}")
        in_mev = [replace(self.rows[at], level=levels[at]) for at in kept]
        check_distinct(in_mev, scales.mass, self.table.source)
        self.rows = [self.rows[at] for at in kept]
        samples = samples.take(kept) if samples else None
        self.uncertainty = uncertainty_of_rows(config, base, self.table, self.rows, samples)

    def in_mev(self, scales: _Scales) -> LatticeData:
        levels, slopes = zip(*self._converted(scales), strict=True)
        deviations = self.uncertainty.deviations
        energies = np.array([level.energy for level in levels])
        by_place = {row.place: level for row, level in zip(self.rows, levels, strict=True)}
        doubts = doubts_about(by_place, self.config, scales.mass, scales.mev)
        return LatticeData(
            mass=scales.mass,
            levels=levels,
            covariance=self.uncertainty.covariance * np.outer(slopes, slopes),
            samples=None if deviations is None else energies + deviations * slopes,
            resampling=self.config.resampling,
            notes=tuple(self._notes(scales)),
            warnings=(
                *self.table.warnings,
                *self.uncertainty.warnings,
                *(f"{self.table.source}: {doubt}" for doubt in doubts),
            ),
            names={
                row.level.channel: row.channel_name
                for row in self.rows
                if row.channel_name != row.level.channel
            },
        )

    def _converted(self, scales: _Scales) -> list[tuple[LatticeLevel, float]]:
        converted = []
        for row in self.rows:
            with located(f"{self.table.source}, {row.place}"):
                converted.append(scales.convert(row.level))
        return converted

    def _with_central_values(self, samples: Samples | None) -> list[LevelRow]:
        if samples is None or samples.central is None:
            raise _no_energies(self.table)
        return [
            replace(row, level=replace(row.level, energy=float(energy)))
            for row, energy in zip(self.rows, samples.central, strict=True)
        ]

    def _notes(self, scales: _Scales) -> list[str]:
        config, table = self.config, self.table
        units: str = config.units
        if units == "lattice":
            units += f" units, with 1/a = {scales.mev:.6g} MeV"
        boxes = ", ".join(
            dict.fromkeys(f"{row.level.box * scales.stretch:.6g}" for row in self.rows)
        )
        mass = format_measurement(scales.mass, config.mass.error * scales.mev)
        notes = [
            f"Energies are {_FORMS[config.energy]}, given in {units}.",
            f"M = {mass} MeV and L = {boxes} fm.",
            self.uncertainty.note,
        ]
        if "energy" not in table.columns:
            notes.append("Energies are the central values of the samples.")
        if len(errors := table.columns.get("error", [])) > 1:
            notes.append(f"The errors {', '.join(map(quoted, errors))} add in quadrature.")
        if config.spacing and config.spacing.error and config.units != "lattice":
            notes.append(f"The spacing's error moves the boxes, not the values given in {units}.")
        notes += self._assumptions()
        if table.ignored:
            notes.append(f"Ignored columns: {', '.join(map(quoted, table.ignored))}.")
        kept = {row.index for row in self.rows}
        if cut := [record.place for at, record in enumerate(table.records) if at not in kept]:
            count = len(table.records)
            notes.append(f"The cuts keep {len(kept)} of {count} levels, without {', '.join(cut)}.")
        return notes

    def _assumptions(self) -> list[str]:
        columns, defaults = self.table.columns, self.config.defaults
        notes = [
            f"The {role} is {value} where none is given."
            for role, value in defaults
            if value is not None
        ]
        if not ({"frame", "psq"} & set(columns) or defaults.frame):
            notes.append("No frame is given, so levels are at rest.")
        if "irrep" not in columns and not defaults.irrep:
            notes.append("No irrep is given, so levels are in that of the s wave.")
        if any(row.level_is_assumed for row in self.rows):
            notes.append("A row without a level number is the lowest of its irrep.")
        return notes


def _no_energies(table: LevelTable) -> InputError:
    unused = f" (unused: {', '.join(map(quoted, table.ignored))})" if table.ignored else ""
    return InputError(
        f"{table.source} has no energy column{unused}; name it energy, or map it with "
        "`columns: {energy: …}`"
    )
