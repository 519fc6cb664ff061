"""Bootstrap and jackknife samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, get_args

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.arrays import NumberTable, read_numbers
from fveft.inputs.files.text import read_start
from fveft.inputs.lattice import Resampling
from fveft.inputs.lattice_config import FirstRow
from fveft.inputs.messages import closest, quoted

_HDF5_START = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER = 512  # bytes before the HDF5 part of a .mat file


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray  # (samples, quantities), as stored, without the central value
    resampling: Resampling
    central: np.ndarray | None = None
    names: tuple[str, ...] = ()  # of the columns or datasets, if the file has them
    is_pycalq: bool = False

    @property
    def deviations(self) -> np.ndarray:
        """Departures from the mean, scaled so that they scatter as the error of the mean."""
        count = len(self.values)
        scale = (count - 1) / count**0.5 if self.resampling == "jackknife" else 1.0
        return scale * (self.values - self.values.mean(axis=0))

    @property
    def covariance(self) -> np.ndarray:
        deviations = self.deviations
        return deviations.T @ deviations / (len(deviations) - 1)

    def take(self, columns: Sequence[int]) -> Self:
        return replace(
            self,
            values=self.values[:, columns],
            central=None if self.central is None else self.central[list(columns)],
            names=tuple(self.names[column] for column in columns) if self.names else (),
        )


def read_samples(
    path: Path | str,
    resampling: Resampling,
    *,
    first_row: FirstRow | None = None,
    select: Sequence[str] = (),
    group: str = "",
    quantities: int | None = None,
) -> Samples:
    """Read a text, .npy or HDF5 file that has a row for each sample.

    The first row is the central value if `first_row` says so, or in PyCALQ's layout. `select`
    names columns, or datasets within the HDF5 `group`. If the number of `quantities` is given, a
    file without names that has a row for each of them is transposed.
    """
    path = Path(path)
    if resampling not in get_args(Resampling):
        raise InputError(f"resampling is bootstrap or jackknife, not {quoted(resampling)}")
    if first_row not in (None, *get_args(FirstRow)):
        raise InputError(f"first_row is central or sample, not {quoted(first_row)}")
    if len(set(select)) < len(select):
        raise InputError(f"samples.select names a part of {path} twice")
    start = read_start(path, _MATLAB_HEADER + len(_HDF5_START))
    if _HDF5_START in (start[: len(_HDF5_START)], start[_MATLAB_HEADER:]):
        from fveft.inputs.files.hdf5 import read_hdf5  # h5py is slow to import

        table, is_pycalq = read_hdf5(path, group, select)
    elif group:
        raise InputError(f"samples.group is given, but {path} is not an HDF5 file")
    else:
        table, is_pycalq = _selected(read_numbers(path), select, path), False
    values = table.values
    if not table.names and len(values) == quantities != values.shape[1]:
        values = values.T
    central = None
    if first_row == "central" or (is_pycalq and first_row is None):
        central, values = values[0], values[1:]
    if len(values) < 2:
        raise InputError(f"{path} has {len(values)} sample(s); errors need at least 2")
    return Samples(values, resampling, central, table.names, is_pycalq)


def _selected(table: NumberTable, select: Sequence[str], path: Path) -> NumberTable:
    for name in select:
        if table.names.count(name) != 1:
            meant = closest(name, set(table.names) - {name})
            hint = f"; did you mean {quoted(meant)}?" if meant else ""
            raise InputError(f"{path} has no single column named {quoted(name)}{hint}")
    columns = [table.names.index(name) for name in select]
    return NumberTable(table.values[:, columns], tuple(select)) if select else table
