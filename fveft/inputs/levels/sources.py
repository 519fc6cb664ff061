"""Where the data are: in files beside the config, or in Python objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fveft.inputs.files.account import Account
from fveft.inputs.files.arrays import read_numbers
from fveft.inputs.files.formats import Vocabulary
from fveft.inputs.files.number_table import NumberTable, Wish
from fveft.inputs.files.sheet import Row
from fveft.inputs.files.table import Table, read_table
from fveft.inputs.lattice_config import ArrayConfig

Cells = Sequence[Mapping[str, str]]  # a table's rows, each by the names of its columns


@dataclass(frozen=True, eq=False)
class Sources:
    """What is held in memory goes by a name that the config uses as it would a file's."""

    folder: Path
    tables: Mapping[str, Cells] = field(default_factory=dict)
    arrays: Mapping[str, NumberTable] = field(default_factory=dict)
    # Of gvars or pyerrors' observables: the rows' energies, and then perhaps the rows' masses.
    covariance: np.ndarray | None = None
    observables: np.ndarray | None = None  # pyerrors' own, over (energy or mass, row)

    def table(
        self, name: str, known: Vocabulary, sheet: str = "", example: str = "", key: str = "sheet"
    ) -> Table:
        if name in self.tables:
            return table_of_cells(name, self.tables[name])
        return read_table(self.folder / name, known, sheet, example, key)

    def numbers(
        self, key: str, given: ArrayConfig, labels: Sequence[str], count: int | None = None
    ) -> NumberTable:
        found = [self.arrays.get(n) or self.folder / n for n in given.names(self.folder)]
        expected = [label for label in labels if label]
        return read_numbers(
            found, Wish(key, given.select, given.group, given.sheet, expected, count)
        )


def table_of_cells(source: str, rows: Cells) -> Table:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name, "").strip() for name in names] for row in rows]
    return Table(Account(source, "row"), source, names, [Row(*row) for row in enumerate(cells, 1)])
