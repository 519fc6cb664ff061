"""The part of a covariance or correlation file that belongs to a table's rows."""

import re
from dataclasses import replace

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.number_table import MAX_MAGNITUDE, NumberTable, is_counter, name_key
from fveft.inputs.levels.names import columns_of_rows
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import listed, located

ROUNDING = 1e-6  # of a correlation that was stored in single precision or printed
_SINGULAR = 1e-12  # the smallest eigenvalue of a correlation matrix that counts as positive
_TWO_DECIMALS = 0.005  # the most by which rounding moves an eigenvalue, for each level


def matrix_of_rows(
    numbers: NumberTable, table: LevelTable, rows: list[LevelRow]
) -> tuple[NumberTable, list[str]]:
    """The symmetric matrix, with a row and a column for each of `rows`, and warnings."""
    (height, width), count = numbers.values.shape, len(table.records)
    wrong_size = InputError(
        f"{numbers}: the matrix is {height} × {width}, but {table.source} has {count} rows; it "
        f"must be {count} × {count}, before any cuts, or be named by the rows' labels"
    )
    if height != width:
        raise wrong_size
    numbers = _with_one_order(numbers)
    columns, warnings = columns_of_rows(numbers, table, rows, wrong_size)
    numbers = numbers.chosen(columns).transposed().take(columns).transposed().checked()
    matrix = numbers.values
    with located(str(numbers)):
        if (np.diagonal(matrix) < 1 / MAX_MAGNITUDE).any():
            at = np.argmin(np.diagonal(matrix))
            raise InputError(
                f"not positive definite: the diagonal is {matrix[at, at]:g} in row "
                f"{columns[at] + 1}"
            )
        errors = np.sqrt(np.diagonal(matrix))
        asymmetry = abs(matrix - matrix.T) / np.outer(errors, errors)
        if asymmetry.max() > ROUNDING:
            row, column = np.argwhere(asymmetry > ROUNDING)[0]
            raise InputError(
                f"the matrix is not symmetric: row {columns[row] + 1}, column "
                f"{columns[column] + 1} is {matrix[row, column]}, but its mirror image is "
                f"{matrix[column, row]}"
            )
        matrix = (matrix + matrix.T) / 2
        if (smallest := smallest_eigenvalue(matrix)) < -_TWO_DECIMALS * len(rows):
            raise InputError(
                f"the matrix is not positive definite: its correlations have the eigenvalue "
                f"{smallest:.2g}, which rounding does not explain"
            )
    if re.search(r"inv(erse|erted)?[ _]?co[vr]|co[vr][ _]?inv", " ".join(numbers.remarks).lower()):
        warnings.append(f"{numbers} speaks of an inverse, but is read as the matrix itself")
    warnings += doubts_about_rank(matrix, f"{numbers}: the matrix", "more digits")
    return replace(numbers, values=matrix), numbers.warnings + warnings


def smallest_eigenvalue(covariance: np.ndarray) -> float:
    errors = np.sqrt(np.diagonal(covariance))
    return float(np.linalg.eigvalsh(covariance / np.outer(errors, errors))[0])


def doubts_about_rank(covariance: np.ndarray, subject: str, more: str) -> list[str]:
    if smallest_eigenvalue(covariance) > _SINGULAR:
        return []
    return [f"{subject} is singular; a fit needs an SVD cut, fewer levels or {more}"]


def _with_one_order(numbers: NumberTable) -> NumberTable:
    """With its columns in the order of its rows, and the same names on both."""
    columns, rows = (list(map(name_key, names)) for names in (numbers.names, numbers.row_names))
    if len(set(columns)) == len(columns) and sorted(columns) == sorted(rows) != []:
        return numbers.take([columns.index(key) for key in rows])
    counts = [not names or is_counter(names) for names in (columns, rows)]
    if not any(counts) and set(columns) & set(rows):
        raise InputError(
            f"{numbers}: the names of its rows ({listed(numbers.row_names, 10)}) and columns "
            f"({listed(numbers.names, 10)}) match only in part"
        )
    is_plain = not columns or all(map(str.isdigit, columns)) or (counts[0] and not counts[1])
    names = numbers.row_names if rows and is_plain else numbers.names
    return replace(numbers, names=names, row_names=names)
