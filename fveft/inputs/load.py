"""From the `lattice:` section to levels in MeV and fm."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeData
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.counting import check_distinct, numbered
from fveft.inputs.levels.kinematics import cm_shift
from fveft.inputs.levels.long_table import levels_of_long_table
from fveft.inputs.levels.notes import (
    doubts_about_defaults,
    notes_on_errors,
    notes_on_rows,
    notes_on_scales,
)
from fveft.inputs.levels.plausibility import doubts_about
from fveft.inputs.levels.resamples import samples_of_rows
from fveft.inputs.levels.rows import parse_rows
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.sources import Sources
from fveft.inputs.levels.table import MAX_LEVELS, LevelTable, read_level_table
from fveft.inputs.levels.uncertainties import Uncertainty, UncertaintyReader
from fveft.inputs.messages import quoted


def load_lattice(
    config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str] | None = None
) -> LatticeData:
    """The levels that pass the cuts. Paths start from `base`; `channels` are the user's own."""
    return _Dataset(config, base, channels or {}).in_mev()


def scale_variations(
    config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str] | None = None
) -> dict[str, LatticeData]:
    """The same rows with each uncertain scale, such as the "mass", moved up by its error."""
    dataset = _Dataset(config, base, channels or {})
    if not Scales(config, dataset.table, dataset.parsed).uncertain:
        return {}  # without reading any samples
    return {name: dataset.in_mev(name) for name in dataset.kept[0].uncertain}


class _Dataset:
    """The rows that pass the cuts, and their uncertainty, in the user's units."""

    def __init__(
        self, config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str]
    ) -> None:
        self.config, self.sources = config, base if isinstance(base, Sources) else Sources(base)
        self.table = table = levels_of_long_table(read_level_table(config, self.sources), config)
        if len(table.records) > MAX_LEVELS:
            raise InputError(f"{table.source} has more than the limit of {MAX_LEVELS} levels")
        if "energy" not in table.columns and not config.samples:
            raise _no_energies(table)
        rows = numbered(parse_rows(table, config, channels), config, table.source)
        highest = config.cuts.max_level
        self.parsed = [row for row in rows if highest is None or row.level.level <= highest]
        if not self.parsed:
            raise _none_left(table)

    @cached_property
    def kept(self) -> tuple[Scales, Uncertainty]:
        config, table, rows = self.config, self.table, self.parsed
        samples = samples_of_rows(config, self.sources, table, rows)
        if "energy" not in table.columns:
            if samples is None or (central := samples.central) is None:
                raise _no_energies(table)
            rows = [
                replace(row, level=replace(row.level, energy=float(energy)))
                for row, energy in zip(rows, central, strict=True)
            ]
        scales, limit = Scales(config, table, rows), config.cuts.max_energy_mev
        in_mev = [replace(row, level=scales.convert(row)[0]) for row in rows]
        kept = [
            at
            for at, row in enumerate(in_mev)
            if limit is None or cm_shift(row.level, scales.mass) <= limit
        ]
        if not kept:
            raise _none_left(table)
        check_distinct([in_mev[at] for at in kept], scales.mass, table)
        rows = [rows[at] for at in kept]
        masses = np.array([scales.stated_mass(row) for row in rows])
        reader = UncertaintyReader(config, self.sources, table, rows)
        return Scales(config, table, rows), reader.read(samples and samples.take(kept), masses)

    def in_mev(self, moved: str = "") -> LatticeData:
        (central, uncertainty), config, table = self.kept, self.config, self.table
        rows, scales = central.rows, Scales(config, table, central.rows, moved)
        levels, by_energy, by_mass = zip(*map(scales.convert, rows), strict=True)
        mass_varies = len(uncertainty.covariance) > len(rows)
        if mass_varies and moved.startswith("mass"):  # its effect on the shifts is in their errors
            shifts = (central.convert(row)[0].energy for row in rows)
            levels = tuple(
                replace(level, energy=e) for level, e in zip(levels, shifts, strict=True)
            )
        jacobian = np.hstack([np.diag(by_energy), np.diag(by_mass)][: 1 + mass_varies])
        covariance = jacobian @ uncertainty.covariance @ jacobian.T
        energies, deviations = np.array([level.energy for level in levels]), uncertainty.deviations
        errors = np.sqrt(np.maximum(np.diagonal(covariance), 0))
        if not errors.all():
            place = rows[int(errors.argmin())].place
            raise InputError(
                f"{table.source}, {place}: nothing is left of the error without the mass's"
            )
        samples = None
        if deviations is not None:
            samples = deviations[:, : len(rows)] * by_energy
            samples += energies + (deviations[:, len(rows) :] * by_mass if mass_varies else 0)
        return LatticeData(
            mass=scales.mass,
            levels=levels,
            covariance=(covariance + covariance.T) / 2,
            samples=samples,
            resampling=uncertainty.resampling,
            notes=(
                *notes_on_scales(scales),
                uncertainty.note,
                *notes_on_errors(scales, mass_varies),
                *notes_on_rows(config, table, rows),
            ),
            warnings=(
                *table.warnings,
                *doubts_about_defaults(config, table, rows),
                *uncertainty.warnings,
                *scales.doubts(),
                *doubts_about(scales, levels, errors, mass_varies),
            ),
            names={
                row.level.channel: row.channel_name
                for row in rows
                if row.channel_name != row.level.channel
            },
        )


def _none_left(table: LevelTable) -> InputError:
    return InputError(f"the cuts leave none of the levels in {table.source}")


def _no_energies(table: LevelTable) -> InputError:
    unused = f" (unused: {', '.join(map(quoted, table.ignored))})" if table.ignored else ""
    return InputError(
        f"{table.source} has no energy column{unused}; check the form in `energy`, name the column "
        "energy, map it with `columns: {energy: …}`, or give samples whose first row is central "
        "(`samples.first_row: central`)"
    )
