"""Bootstrap and jackknife samples."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.arrays import read_numbers
from fveft.inputs.files.layout import CENTRAL_NAME
from fveft.inputs.files.number_table import NumberTable, Wish
from fveft.inputs.lattice import Resampling
from fveft.inputs.lattice_config import FirstRow
from fveft.inputs.messages import quoted

_WORDS: dict[Resampling, str] = {
    "bootstrap": r"bootstrap|(?<![a-z])n?boots?(?![a-z])",
    "jackknife": r"jack[ -]?k?nife|(?<![a-z])n?jacks?(?![a-z])",
}


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray  # (samples, quantities), as stored, without the central value
    resampling: Resampling
    central: np.ndarray | None = None
    names: tuple[str, ...] = ()  # of the columns or datasets, if the file has them
    observables: tuple[Any, ...] = ()  # pyerrors', if the samples stand for them
    warnings: tuple[str, ...] = ()  # of what the file's reader set aside

    @cached_property
    def deviations(self) -> np.ndarray:
        """Departures from the mean, scaled so that they scatter as the error of the mean."""
        count, deviations = len(self.values), self.values - self.values.mean(axis=0)
        if self.resampling == "jackknife":
            deviations *= (count - 1) / count**0.5
        return deviations

    @cached_property
    def covariance(self) -> np.ndarray:
        deviations = self.deviations
        return deviations.T @ deviations / (len(deviations) - 1)

    @property
    def centre(self) -> np.ndarray:
        return self.values.mean(axis=0) if self.central is None else self.central


def read_samples(
    path: Path | str | Sequence[Path | str],
    resampling: Resampling | None = None,
    *,
    first_row: FirstRow | None = None,
    select: Sequence[str] = (),
    group: str = "",
    quantities: int | None = None,
    sheet: str = "",
) -> Samples:
    """Read a file that has a row for each sample, or a file for each quantity.

    `resampling` and `first_row` can be left out where the file states them. `select` names columns,
    or datasets within the HDF5 `group`. If the number of `quantities` is given, a file without
    names that has a row for each of them is transposed.
    """
    if resampling not in (None, *get_args(Resampling)):
        raise InputError(f"resampling is bootstrap or jackknife, not {quoted(resampling)}")
    if first_row not in (None, *get_args(FirstRow)):
        raise InputError(f"first_row is central or sample, not {quoted(first_row)}")
    paths = [Path(path)] if isinstance(path, Path | str) else list(map(Path, path))
    names = [select] if isinstance(select, str) else list(map(str, select))
    table = read_numbers(paths, Wish("samples", names, group, sheet, quantities=quantities))
    return samples_in(table, resampling, first_row)


def samples_in(
    table: NumberTable, resampling: Resampling | None, first_row: FirstRow | None
) -> Samples:
    resampling, values, central = _resampling(table, resampling), table.checked().values, None
    if starts_with_central(table, first_row):
        central, values = values[0], values[1:]
    if len(values) < 2:
        raise InputError(f"{table} has {len(values)} sample(s); errors need at least 2")
    return Samples(
        values, resampling, central, table.names, table.observables, tuple(table.warnings)
    )


def starts_with_central(table: NumberTable, first_row: FirstRow | None) -> bool:
    is_named = bool(table.row_names and CENTRAL_NAME.fullmatch(table.row_names[0]))
    if first_row == "sample" and (is_named or table.program not in ("", "PyCALQ")):
        raise InputError(
            f"{table} starts with the central value, so leave out `samples.first_row: sample`"
        )
    return first_row == "central" if first_row else is_named or bool(table.program)


def resampling_named_in(texts: Iterable[str]) -> Resampling | None:
    """The kind of samples that the texts mention, unless they mention both."""
    text = "\n".join(texts).lower()
    found = [kind for kind, words in _WORDS.items() if re.search(words, text)]
    return found[0] if len(found) == 1 else None


def _resampling(table: NumberTable, given: Resampling | None) -> Resampling:
    stated = resampling_named_in(table.remarks)
    if given and stated and given != stated:
        raise InputError(
            f"{table} says that it holds {stated} samples, not {given} samples, whose errors "
            f"differ by the square root of their number; set `resampling: {stated}`"
        )
    if found := given or stated:
        return found
    raise InputError(
        f"{table} does not say what its samples are, so set `resampling: bootstrap|jackknife`. "
        "Their errors differ by the square root of the number of samples, so this is never guessed"
    )
