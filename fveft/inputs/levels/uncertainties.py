"""The covariance of a table's rows, from whichever source the config names, in the rows' units."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.arrays import MAX_MAGNITUDE, read_numbers
from fveft.inputs.files.units import check_unit
from fveft.inputs.lattice_config import LatticeConfig, SamplesConfig
from fveft.inputs.levels.rows import LevelRow, tower
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import located, quoted
from fveft.inputs.samples import Samples, read_samples
from fveft.theory.spelling import squared

_ROUNDING = 1e-6  # of a correlation that was stored in single precision or printed
_SINGULAR = 1e-12  # the smallest eigenvalue of a correlation matrix that counts as positive
_ERRORS_DIFFER = 1.1  # a ratio that errors quoted to one or two digits seldom reach
_WRONG_UNITS = 30.0  # a ratio of errors
_WRONG_RESAMPLING = 3.0  # the ratio of jackknife to bootstrap errors at about 10 samples
_OTHER_LEVEL = 5.0  # σ between a level and the centre of its samples
_PYCALQ_QUANTITY = {"lab": "elab", "cm": "ecm", "free_shift": "dElab"}


@dataclass(frozen=True, eq=False)
class Uncertainty:
    covariance: np.ndarray
    note: str
    warnings: list[str] = field(default_factory=list)
    deviations: np.ndarray | None = None  # of the samples


def samples_of_rows(
    config: LatticeConfig, base: Path, table: LevelTable, rows: list[LevelRow]
) -> Samples | None:
    """The samples with a column for each of `rows`."""
    given = config.samples
    if not given or not config.resampling:
        return None
    path, count = base / given.file, len(table.records)
    samples = read_samples(
        path,
        config.resampling,
        first_row=given.first_row,
        select=given.select,
        group=given.group,
        quantities=count,
    )
    with located(str(path)):
        if samples.is_pycalq and not given.select:
            return samples.take([_pycalq_column(samples, row, config) for row in rows])
        if samples.values.shape[1] != count:
            raise InputError(
                f"{samples.values.shape[1]} columns of samples, but {table.source} has {count} "
                "rows; give one for each row, cut or not, or choose them with `samples.select`"
            )
        return samples.take(_columns_of_rows(samples.names, table, rows, config.units))


def uncertainty_of_rows(
    config: LatticeConfig,
    base: Path,
    table: LevelTable,
    rows: list[LevelRow],
    samples: Samples | None,
) -> Uncertainty:
    if samples and config.samples:
        return _from_samples(samples, config.samples, base, table, rows)
    if config.covariance:
        path = base / config.covariance
        covariance = _read_matrix(path, table, rows, config.units)
        hint = f"It should be a covariance in {config.units} units squared, in the rows' order"
        warnings = _compare_errors(covariance, rows, table, path, _WRONG_UNITS, hint)
        return Uncertainty(covariance, f"Errors and correlations come from {path}.", warnings)
    errors = _row_errors(rows, table)
    if isinstance(config.correlation, str):
        path = base / config.correlation
        correlation = _read_matrix(path, table, rows, config.units)
        if not np.allclose(np.diagonal(correlation), 1, rtol=0, atol=_ROUNDING):
            raise InputError(f"{path}: a correlation has 1 on its diagonal; is it a covariance?")
        note = f"Errors come from the table, and correlations from {path}."
    elif config.correlation:
        correlation = np.where(np.eye(len(rows)), 1.0, config.correlation)
        with located(f"correlation: {config.correlation:g} between {len(rows)} levels"):
            _check_positive_definite(correlation)
        note = (
            f"Errors come from the table; a correlation of {config.correlation:g} between any "
            "two levels is assumed."
        )
    else:
        correlation = np.eye(len(rows))
        note = "Errors come from the table; levels are treated as uncorrelated."
    return Uncertainty(correlation * np.outer(errors, errors), note)


def _row_errors(rows: list[LevelRow], table: LevelTable) -> np.ndarray:
    for row in rows:
        if not row.error:
            raise InputError(
                f"{table.source}, {row.place}: the level has no error; give an error column, "
                "value(error), a covariance or samples"
            )
    return np.array([row.error for row in rows])


def _columns_of_rows(
    names: tuple[str, ...], table: LevelTable, rows: list[LevelRow], units: str
) -> list[int]:
    """Columns follow the rows' order, unless they are named by the rows' labels."""
    labels = [record.text("label") for record in table.records]
    # Numbers may be labels in one file and positions in the other.
    is_labelled = len(set(labels)) == len(labels) and not all(map(str.isdigit, labels))
    if is_labelled and sorted(names) == sorted(labels):
        return [names.index(row.level.label) for row in rows]
    for name in names:
        check_unit(name, units)
    return [row.index for row in rows]


def _read_matrix(path: Path, table: LevelTable, rows: list[LevelRow], units: str) -> np.ndarray:
    """The part of a covariance or correlation file that belongs to `rows`."""
    numbers, count = read_numbers(path, square=True), len(table.records)
    matrix = numbers.values
    with located(str(path)):
        if matrix.shape != (count, count):
            raise InputError(
                f"the matrix is {matrix.shape[0]} × {matrix.shape[1]}, but {table.source} has "
                f"{count} rows; it must be {count} × {count}, before any cuts"
            )
        if (np.diagonal(matrix) < 1 / MAX_MAGNITUDE).any():
            row = np.argmin(np.diagonal(matrix))
            raise InputError(
                f"not positive definite: the diagonal is {matrix[row, row]:g} in row {row + 1}"
            )
        errors = np.sqrt(np.diagonal(matrix))
        asymmetry = abs(matrix - matrix.T) / np.outer(errors, errors)
        if asymmetry.max() > _ROUNDING:
            row, column = np.argwhere(asymmetry > _ROUNDING)[0]
            raise InputError(
                f"the matrix is not symmetric: row {row + 1}, column {column + 1} is "
                f"{matrix[row, column]}, but its mirror image is {matrix[column, row]}"
            )
        columns = _columns_of_rows(numbers.names, table, rows, units)
        matrix = ((matrix + matrix.T) / 2)[np.ix_(columns, columns)]
        _check_positive_definite(matrix)
    return matrix


def _smallest_eigenvalue(covariance: np.ndarray) -> float:
    errors = np.sqrt(np.diagonal(covariance))
    return float(np.linalg.eigvalsh(covariance / np.outer(errors, errors))[0])


def _check_positive_definite(covariance: np.ndarray) -> None:
    smallest = _smallest_eigenvalue(covariance)
    if not smallest > _SINGULAR:
        raise InputError(
            f"the matrix is not positive definite: its correlations have the eigenvalue "
            f"{smallest:.2g}. If it is rounded, give more digits; if it comes from few samples, "
            "give those"
        )


def _compare_errors(
    covariance: np.ndarray,
    rows: list[LevelRow],
    table: LevelTable,
    path: Path,
    limit: float,
    hint: str,
) -> list[str]:
    """Warn if the file's errors are not the table's, and refuse beyond the ratio `limit`."""
    errors = np.sqrt(np.diagonal(covariance))
    stated = np.array([row.error or error for row, error in zip(rows, errors, strict=True)])
    ratios = np.maximum(errors / stated, stated / errors)
    worst = int(ratios.argmax())
    message = (
        f"{table.source}, {rows[worst].place}: the error is {stated[worst]:.3g}, but {path} gives "
        f"{errors[worst]:.3g}"
    )
    if ratios[worst] > limit:
        raise InputError(f"{message}. {hint}")
    return [f"{message}, which is used. {hint}"] if ratios[worst] > _ERRORS_DIFFER else []


def _pycalq_column(samples: Samples, row: LevelRow, config: LatticeConfig) -> int:
    level = row.level
    if config.units != "lattice" or config.energy not in _PYCALQ_QUANTITY:
        raise InputError(
            "PyCALQ's levels need `units: lattice` and `energy:` lab, cm or free_shift"
        )
    if tower(level)[-1]:
        raise InputError("PyCALQ does not count by spatial irrep; use `samples.select`")
    wanted = (
        f"PSQ{squared(level.frame)}/{level.irrep}/{_PYCALQ_QUANTITY[config.energy]}_{level.level}"
    )
    found = [at for at, name in enumerate(samples.names) if f"/{name}".endswith(f"/{wanted}")]
    if not found:
        raise InputError(f"no dataset {quoted(wanted)} for the level on {row.place}")
    if len(found) > 1:
        raise InputError(f"several groups have {quoted(wanted)}; choose with `samples.group`")
    return found[0]


def _from_samples(
    samples: Samples, given: SamplesConfig, base: Path, table: LevelTable, rows: list[LevelRow]
) -> Uncertainty:
    path, count = base / given.file, len(samples.values)
    for row, spread in zip(rows, np.ptp(samples.values, axis=0), strict=True):
        if spread < 1 / MAX_MAGNITUDE:
            raise InputError(f"{path}: all samples of the level on {row.place} are equal")
    if samples.is_pycalq and len(set(samples.names)) < len(rows):
        raise InputError(f"{path}: two rows of {table.source} name the same dataset")
    deviations, covariance = samples.deviations, samples.covariance
    source = f"{count} {samples.resampling} samples in {path}"
    if given.rescale:
        scales = _row_errors(rows, table) / np.sqrt(np.diagonal(covariance))
        deviations, covariance = deviations * scales, covariance * np.outer(scales, scales)
        note, warnings = f"Errors come from the table, and correlations from {source}", []
    else:
        hint = (
            f"Are these {samples.resampling} samples, in the table's units? To keep the table's "
            "errors, set `samples.rescale`"
        )
        warnings = _compare_errors(covariance, rows, table, path, _WRONG_RESAMPLING, hint)
        note = f"Errors and correlations come from {source}"
    warnings += _compare_centres(samples, np.sqrt(np.diagonal(covariance)), rows, table, path)
    if samples.central is None:
        note += "; every row is a sample."
        distances = abs(samples.values[0] - [row.level.energy for row in rows])
        if not given.first_row and (distances < 0.05 * samples.values.std(axis=0)).all():
            warnings.append(
                f"{path}: the first row matches the table but is used as a sample, which can lower "
                f"errors by {50 / count:.2g}%; if it is the central value, set "
                "`samples.first_row: central`"
            )
    else:
        note += "; the first row is the central value."
    if not _smallest_eigenvalue(covariance) > _SINGULAR:
        warnings.append(
            f"{path}: the covariance of {len(rows)} levels from {count} samples is singular; a fit "
            "needs an SVD cut, fewer levels or more samples"
        )
    if len({row.level.box for row in rows}) > 1:
        warnings.append(
            f"{path}: samples of different boxes are paired row by row, so independent ensembles "
            f"show chance correlations of about {count**-0.5:.2g}"
        )
    return Uncertainty(covariance, note, warnings, deviations)


def _compare_centres(
    samples: Samples, errors: np.ndarray, rows: list[LevelRow], table: LevelTable, path: Path
) -> list[str]:
    centres = samples.values.mean(axis=0) if samples.central is None else samples.central
    pulls = abs(centres - [row.level.energy for row in rows]) / errors
    worst = int(pulls.argmax())
    message = (
        f"{table.source}, {rows[worst].place}: the energy is {rows[worst].level.energy:g}, but its "
        f"samples in {path} centre on {centres[worst]:g}, {pulls[worst]:.2g}σ away. Samples must "
        "have the order, units and form of the table's rows"
    )
    if pulls[worst] > _OTHER_LEVEL:
        raise InputError(message)
    return [message] if pulls[worst] > 0.3 + 3 / len(samples.values) ** 0.5 else []
