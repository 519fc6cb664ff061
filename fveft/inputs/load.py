"""From the `lattice:` section to levels in MeV and fm."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fveft.errors import InputError
from fveft.inputs.lattice import Ensemble, LatticeData, MassErrors
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.converted import Converted, MeasuredGroup, measured
from fveft.inputs.levels.groups import select_rows
from fveft.inputs.levels.notes import doubts_about_defaults, notes_on_rows
from fveft.inputs.levels.plausibility import doubts_about_masses
from fveft.inputs.levels.remarks import doubts_about_remarks
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.sources import Sources
from fveft.inputs.messages import listed


def load_lattice(
    config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str] | None = None
) -> LatticeData:
    """The levels that pass the cuts. Paths start from `base`; `channels` are the user's own."""
    dataset = _Dataset(config, base, channels or {})
    data = dataset.in_mev()
    notes, warnings = dataset.remarks(data)
    rescaled = dataset.rescaled() if data.ensembles else {}
    return replace(data, notes=notes, warnings=warnings, rescaled=rescaled)


def scale_variations(
    config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str] | None = None
) -> dict[str, LatticeData]:
    """The same rows with each uncertain scale, such as the "mass", moved up by its error."""
    return _Dataset(config, base, channels or {}).rescaled()


class _Dataset:
    def __init__(
        self, config: LatticeConfig, base: Path | Sources, channels: Mapping[str, str]
    ) -> None:
        self.config, self.sources = config, base if isinstance(base, Sources) else Sources(base)
        self.selection = select_rows(config, self.sources, channels)

    @cached_property
    def groups(self) -> list[MeasuredGroup]:
        found = [measured(group, self.sources) for group in self.selection.groups]
        if not any(found):
            raise InputError(f"the cuts leave none of the levels in {self._source}")
        return [group for group in found if group]

    @cached_property
    def central(self) -> list[Converted]:
        return [group.in_mev({}) for group in self.groups]

    @property
    def scales(self) -> dict[str, Scales]:
        """By ensemble."""
        return {name: own for group in self.groups for name, own in group.scales.items()}

    def rescaled(self) -> dict[str, LatticeData]:
        if not any(own.uncertain for g in self.selection.groups for own in g.scales().values()):
            return {}  # without reading any samples
        moves: dict[str, dict[str, str]] = {}
        for ensemble, scales in self.scales.items():
            for scale in scales.uncertain:
                moves.setdefault(self._shared_name(scale, ensemble), {})[ensemble] = scale
        return {name: self.in_mev(moved) for name, moved in moves.items()}

    def in_mev(self, moved: Mapping[str, str] | None = None) -> LatticeData:
        """`moved` names a scale for some of the ensembles."""
        parts = [
            group.in_mev(moved) if moved and moved.keys() & group.scales else central
            for group, central in zip(self.groups, self.central, strict=True)
        ]
        scales = {name: own for part in parts for name, own in part.scales.items()}
        levels = [level for part in parts for level in part.levels]
        masses = {(row.ensemble, name): mass for row in levels for name, mass in row.masses}
        for ensemble, own in scales.items():  # the others serve to predict other channels
            masses |= {(ensemble, name): mass for name, mass in own.unused_masses.items()}
        ensembles = {
            name: self._ensemble(name, own, {h: m for (e, h), m in masses.items() if e == name})
            for name, own in scales.items()
            if name
        }
        errors = MassErrors(
            tuple(key for part in parts for key in part.mass_errors.keys),
            _block_diagonal([part.mass_errors.covariance for part in parts]),
            _block_diagonal([part.mass_errors.with_levels for part in parts]),
        )
        weighted = [scales[name] for name in ensembles] or [scales[""]]
        mass = statistics.fmean(own.mass for own in weighted)
        if ensembles and self.config.mass and self.config.units_of_mass != "lattice":
            mass = self.config.mass.value * weighted[0].mev(self.config.units_of_mass)
            if moved and all(self._shared_name(s, e) == "mass" for e, s in moved.items()):
                mass += self.config.mass.error * weighted[0].mev(self.config.units_of_mass)
        pions = [own.pion_mass for own in weighted if own.pion_mass]
        rows = [row for group in self.groups for row in group.rows]
        data = LatticeData(
            mass=mass,
            levels=tuple(level.beside(mass) for level in levels),
            covariance=_block_diagonal([part.covariance for part in parts]),
            samples=_side_by_side([part.samples for part in parts]),
            resampling=self.groups[0].uncertainty.resampling,
            names={
                row.level.channel: row.channel_name
                for row in rows
                if row.channel_name != row.level.channel
            },
            pion_mass=statistics.fmean(pions) if pions else None,
            ensembles=ensembles,
            masses=tuple(
                (name, statistics.fmean(mass for key, mass in masses.items() if key[1] == name))
                for name in dict.fromkeys(name for _, name in masses)
            ),
            mass_errors=errors if errors.covariance.any() else None,
        )
        return data if len(parts) == 1 else data.take(self._users_order)

    def remarks(self, data: LatticeData) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The notes on how the input was understood, and the warnings."""
        config, selection = self.config, self.selection
        notes = [note for group in self.groups for note in group.notes()] + selection.notes
        warnings = list(selection.warnings)
        for table in selection.tables:
            places = {record.number: at for at, record in enumerate(table.records)}
            rows = [
                replace(row, index=places[group.table.records[row.index].number])
                for group in self.groups
                if group.table.source == table.source
                for row in group.rows
            ]
            if rows:
                notes += notes_on_rows(config, table, sorted(rows, key=lambda row: row.index))
                warnings += [*table.warnings, *doubts_about_defaults(config, table, rows)]
                warnings += doubts_about_remarks(table, rows, self.scales)
        for group, part in zip(self.groups, self.central, strict=True):
            warnings += group.doubts(part)
        if not config.ensembles:  # a fit can let the LECs vary between those
            warnings += doubts_about_masses(data, self._source)
        if len(data.ensembles) > 1:
            notes.append(_note_on_independence(data))
        if unused := [name for name in selection.described if name not in data.ensembles]:
            notes.append(f"No level is kept of the ensembles {listed(unused)}.")
        return _distinct(notes), _distinct(warnings)

    @cached_property
    def _users_order(self) -> list[int]:
        sources = [table.source for table in self.selection.tables]
        places = [
            (sources.index(group.table.source), group.table.records[row.index].number)
            for group in self.groups
            for row in group.rows
        ]
        return sorted(range(len(places)), key=places.__getitem__)

    @property
    def _source(self) -> str:
        return self.selection.tables[0].source

    def _shared_name(self, scale: str, ensemble: str) -> str:
        """Ensembles with one spacing share its error, as do all that take a key from `lattice`."""
        scales, described = self.scales[ensemble], self.selection.described.get(ensemble)
        is_own = described and scale in described.own
        if scale in ("spacing", "anisotropy"):
            return f"{scale} {getattr(scales.config, scale).value:g}" if is_own else scale
        has_column = any(row.mass and row.mass.error for row in scales.rows)
        return f"{scale} of {ensemble}" if ensemble and (is_own or has_column) else scale

    def _ensemble(self, name: str, scales: Scales, masses: dict[str, float]) -> Ensemble:
        group = next(group for group in self.groups if name in group.scales)
        row, described = scales.rows[0], self.selection.described.get(name)
        if len(places := {(r.level.box, r.spacing): r.place for r in scales.rows}) > 1:
            raise InputError(
                f"{group.table.source}: the ensemble {name} has different boxes or spacings on "
                + " and ".join(list(places.values())[:2])
            )
        deviations = group.uncertainty.deviations
        return Ensemble(
            name=name,
            box=row.level.box * scales.stretch,
            mass=scales.mass,
            spacing=row.spacing and row.spacing * scales.stretch,
            pion_mass=scales.pion_mass,
            samples=None if deviations is None else len(deviations),
            cells=described.cells if described else {"name": name},
            masses=tuple(masses.items()),
        )


def _block_diagonal(blocks: list[np.ndarray]) -> np.ndarray:
    """SciPy's takes longer to import than the rest of loading does."""
    ends = np.cumsum([block.shape for block in blocks], axis=0)
    whole = np.zeros(ends[-1])
    for block, (row, column) in zip(blocks, ends, strict=True):
        whole[row - block.shape[0] : row, column - block.shape[1] : column] = block
    return whole


def _side_by_side(samples: list[np.ndarray | None]) -> np.ndarray | None:
    """Samples from different files have nothing in common, so they are not paired."""
    return samples[0] if len(samples) == 1 else None


def _note_on_independence(data: LatticeData) -> str:
    names = np.array([level.ensemble for level in data.levels])
    is_linked = data.covariance[names[:, None] != names].any()
    return (
        f"The {len(data.ensembles)} ensembles are {'correlated' if is_linked else 'independent'}."
    )


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))
