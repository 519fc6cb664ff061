"""The covariance of a table's rows, from whichever source the config names, in the rows' units."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.units import check_unit, doubts_about_units
from fveft.inputs.lattice import Resampling
from fveft.inputs.lattice_config import ArrayConfig, LatticeConfig
from fveft.inputs.levels.matrices import ROUNDING, doubts_about_rank, matrix_of_rows
from fveft.inputs.levels.resamples import (
    StoredSamples,
    doubts_about_samples,
    outliers,
    samples_of_masses,
)
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.sources import Sources
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import listed, located
from fveft.inputs.samples import samples_in

_ERRORS_DIFFER = 1.1  # a ratio that errors quoted to one or two digits seldom reach
_WRONG_UNITS = 30.0  # a ratio of errors
_WRONG_RESAMPLING = 3.0  # the ratio of jackknife to bootstrap errors at about 10 samples
_ERROR_LIKE = re.compile(r"stat|sys|err|unc|sig|std|dev|[σδ±]|^d[a-z]{1,3}$|^s[de]m?$")


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Of the rows' energies, followed by the rows' masses where these vary with them."""

    covariance: np.ndarray
    note: str
    warnings: list[str] = field(default_factory=list)
    deviations: np.ndarray | None = None  # of the samples
    resampling: Resampling | None = None
    observables: tuple[Any, ...] = ()  # pyerrors' own, in the order of the covariance


@dataclass(frozen=True, eq=False)
class UncertaintyReader:
    config: LatticeConfig
    sources: Sources
    table: LevelTable
    rows: list[LevelRow]

    def read(self, samples: StoredSamples | None, masses: np.ndarray) -> Uncertainty:
        """`masses` are the rows', in the config's units."""
        found = self._from_samples(samples, masses) if samples else self._without_samples()
        if not samples and self.config.independent_ensembles:
            return replace(found, covariance=self._within_ensembles(found.covariance))
        return found

    @cached_property
    def _ensembles(self) -> np.ndarray:
        """A number for each row's. Different boxes are different ensembles, named or not."""
        keys = [(row.level.ensemble, row.level.box) for row in self.rows]
        return np.array(list(map(keys.index, keys)))

    def _within_ensembles(self, covariance: np.ndarray) -> np.ndarray:
        owners = np.tile(self._ensembles, len(covariance) // len(self.rows))
        return np.where(owners[:, None] == owners, covariance, 0.0)

    def _without_samples(self) -> Uncertainty:
        config, count = self.config, len(self.rows)
        if config.covariance:
            return self._from_covariance(config.covariance)
        if isinstance(config.correlation, ArrayConfig):
            return self._from_correlation(config.correlation)
        errors = self._row_errors()
        if self.sources.covariance is not None:
            return self._from_objects(self.sources.covariance, errors)
        common, note = config.correlation or 0.0, "levels are treated as uncorrelated"
        if common:
            note = f"a correlation of {common:g} between any two levels is assumed"
        is_apart = self.rows[0].level.ensemble and config.independent_ensembles is not False
        if is_apart:
            count = int(np.bincount(self._ensembles).max())
            note = note.replace("any two levels", "any two levels of an ensemble")
        if not 1 + (count - 1) * common > 1e-12:
            raise InputError(
                f"`correlation: {common:g}` between {count} levels is not positive definite"
            )
        covariance = np.where(np.eye(len(errors)), 1.0, common) * np.outer(errors, errors)
        covariance = self._within_ensembles(covariance) if is_apart else covariance
        return Uncertainty(covariance, f"Errors come from the table; {note}.")

    def _row_errors(self) -> np.ndarray:
        names = [name for name in self.table.ignored if _ERROR_LIKE.search(name.lower())]
        hint = (
            f". If {listed(names)} hold(s) it, set `columns: {{error: [{', '.join(names)}]}}`"
            if names
            else f". Unused columns: {listed(self.table.ignored)}" * bool(self.table.ignored)
        )
        for row in self.rows:
            if not row.error:
                raise InputError(
                    f"{self.table.source}, {row.place}: the level has no error; give an error "
                    "column, value(error), an interval with its `confidence`, a `covariance` or "
                    f"`samples`{hint}"
                )
        return np.array([row.error for row in self.rows])

    def _from_covariance(self, given: ArrayConfig) -> Uncertainty:
        stored, units = (
            self.sources.numbers("covariance", given, self.table.labels),
            self.config.units,
        )
        matrix, warnings = matrix_of_rows(stored, self.table, self.rows)
        with located(str(matrix)):
            for name in set(matrix.names) - set(self.table.labels):
                check_unit(name, units, "units")
        warnings += doubts_about_units(matrix.remarks, units, matrix)
        has_ones = np.allclose(np.diagonal(matrix.values), 1, rtol=0, atol=ROUNDING)
        if has_ones and not np.allclose([row.error for row in self.rows], 1):
            warnings.append(
                f"{matrix}: the diagonal is 1, so every error is 1 in {units} units; if it is a "
                "correlation matrix, give it as `correlation`, with errors in the table"
            )
        hint = f"It should be a covariance in {units} units squared, in the rows' order"
        hint += "; is it a `correlation`?" * has_ones
        warnings += self._compare_errors(matrix.values, matrix, _WRONG_UNITS, hint)
        note = " ".join([f"Errors and correlations come from {matrix}.", *matrix.notes])
        return Uncertainty(matrix.values, note, warnings)

    def _from_correlation(self, given: ArrayConfig) -> Uncertainty:
        errors = self._row_errors()
        stored = self.sources.numbers("correlation", given, self.table.labels)
        matrix, warnings = matrix_of_rows(stored, self.table, self.rows)
        if not np.allclose(np.diagonal(matrix.values), 1, rtol=0, atol=ROUNDING):
            raise InputError(
                f"{matrix}: a correlation has 1 on its diagonal; is it a `covariance`?"
            )
        note = " ".join(
            [f"Errors come from the table, and correlations from {matrix}.", *matrix.notes]
        )
        return Uncertainty(matrix.values * np.outer(errors, errors), note, warnings)

    def _from_objects(self, whole: np.ndarray, errors: np.ndarray) -> Uncertainty:
        """`whole` has the shape (quantities, rows, quantities, rows), and 0 for plain numbers."""
        numbers = [self.table.records[row.index].number for row in self.rows]
        size, count = len(whole) * len(numbers), len(numbers)
        covariance = whole[:, numbers][..., numbers].reshape(size, size)
        covariance[range(count), range(count)] = errors**2
        subject = f"{self.table.source}: the covariance of the energies"
        warnings = doubts_about_rank(covariance[:count, :count], subject, "more samples")
        given, note = self.sources.observables, "Errors and correlations come from the energies."
        own = () if given is None else tuple(given[:, numbers].ravel())
        return Uncertainty(covariance, note, warnings, observables=own)

    def _from_samples(self, stored: StoredSamples, masses: np.ndarray) -> Uncertainty:
        rows, given, source = self.rows, stored.given, stored.numbers
        samples = samples_in(source, self.config.resampling, given.first_row)
        count, kind = len(samples.values), samples.resampling
        energies = np.array([row.level.energy for row in rows])
        errors = self._row_errors() if given.rescale else None
        deviations, covariance = samples.deviations, samples.covariance
        origin, warnings = f"{count} {kind} samples in {source}", list(stored.warnings)
        if source.program == "pyerrors":
            origin = f"pyerrors' Γ method, on the {count} configurations in {source}"
        if errors is None and np.diagonal(covariance).all():
            hint = (
                f"Are these {kind} samples, in the table's units? To keep the table's errors, set "
                "`samples.rescale`"
            )
            hint = " ".join([*outliers(samples, source, rows), hint])
            warnings += self._compare_errors(covariance, source, _WRONG_RESAMPLING, hint)
        warnings += doubts_about_samples(
            samples, source, "energy", energies, self.table, rows, errors
        )
        note = f"Errors and correlations come from {origin}"
        if errors is not None:
            scales = errors / np.sqrt(np.diagonal(covariance))
            deviations, covariance = deviations * scales, covariance * np.outer(scales, scales)
            note = f"Errors come from the table, and correlations from {origin}"
        if samples.central is None:
            note += "; every row is a sample."
            scatter = np.sqrt(
                np.diagonal(samples.covariance) / (count if kind == "jackknife" else 1)
            )
            distances = abs(samples.values[0] - energies)
            if not given.first_row and (distances < 0.05 * scatter).all():
                warnings.append(
                    f"{source}: the first row matches the table but is used as a sample, which can "
                    f"lower errors by {50 / count:.2g}%; if it is the central value, set "
                    "`samples.first_row: central`"
                )
        else:
            note += "." if source.program == "pyerrors" else "; the first row is the central value."
        subject = f"{source}: the covariance of {len(rows)} levels from {count} samples"
        is_apart = self._ensembles.any() and self.config.independent_ensembles is not False
        if is_apart:
            covariance = self._within_ensembles(covariance)
            note += (
                " Different ensembles and boxes are independent; `independent_ensembles: false` "
                "pairs their samples row by row."
            )
        elif self._ensembles.any():
            warnings.append(
                f"{source}: samples of different ensembles are paired row by row, so independent "
                f"ones show chance correlations of about {count**-0.5:.2g}"
            )
        warnings += doubts_about_rank(covariance, subject, "more samples")
        observables: tuple[Any, ...] = ()
        if self.config.mass_samples:
            mass, doubts = samples_of_masses(
                self.config, self.sources, self.table, rows, masses, samples
            )
            deviations, warnings = np.hstack([deviations, mass.deviations]), warnings + doubts
            covariance = deviations.T @ deviations / (count - 1)
            covariance = self._within_ensembles(covariance) if is_apart else covariance
            if samples.observables and mass.observables and not given.rescale:
                observables = samples.observables + mass.observables
        note = " ".join([note, *source.notes])
        return Uncertainty(covariance, note, warnings, deviations, kind, observables)

    def _compare_errors(
        self, covariance: np.ndarray, source: object, limit: float, hint: str
    ) -> list[str]:
        """Warn if the file's errors are not the table's, and refuse beyond the ratio `limit`."""
        errors, rows = np.sqrt(np.diagonal(covariance)), self.rows
        stated = np.array([row.error or error for row, error in zip(rows, errors, strict=True)])
        ratios = np.maximum(errors / stated, stated / errors)
        worst = int(ratios.argmax())
        message = (
            f"{self.table.source}, {rows[worst].place}: the error is {stated[worst]:.3g}, but "
            f"{source} gives {errors[worst]:.3g}"
        )
        if ratios[worst] > limit:
            raise InputError(f"{message}. {hint}")
        return [f"{message}, which is used. {hint}"] if ratios[worst] > _ERRORS_DIFFER else []
