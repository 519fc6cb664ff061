"""The cuts that go by a row's text alone, so that a row that fails them need not make sense."""

from fveft.errors import InputError
from fveft.inputs.files.units import folded
from fveft.inputs.lattice_config import Cuts
from fveft.inputs.levels.columns import find_column
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import listed, located, quoted
from fveft.theory.spelling import spelled_irrep

_MOVING = "A1", "A2", "B1", "B2", "E", "G1", "G2", "H"
_CUBIC = [name + parity for name in (*_MOVING, "T1", "T2") for parity in "gu"]


def records_kept(table: LevelTable, cuts: Cuts) -> list[int]:
    labels, count = table.labels, len(table.records)
    for key in ("labels", "exclude_labels"):
        for label in getattr(cuts, key):
            if label not in labels:
                raise InputError(f"`cuts.{key}`: {table.source} has no label {quoted(label)}")
    if max(cuts.exclude_rows, default=0) > count:
        raise InputError(f"`cuts.exclude_rows`: {table.source} has only {count} rows")
    kept = {
        at
        for at, label in enumerate(labels)
        if at + 1 not in cuts.exclude_rows
        and label not in cuts.exclude_labels
        and (label in cuts.labels or not cuts.labels)
    }
    for name, values in cuts.where.items():
        with located(table.source):
            kept &= _where(table, name, values)
    return sorted(kept)


def same_irrep(first: str, second: str) -> bool:
    """Whether two spellings name one irrep, in whichever frame."""
    names = [
        spelled_irrep(text, _CUBIC) or spelled_irrep(text, _MOVING) or folded(text)
        for text in (first, second)
    ]
    return names[0] == names[1]


def _where(table: LevelTable, name: str, values: tuple[str, ...]) -> set[int]:
    """The rows whose cell in the column, or in the role, of this name is one of `values`."""
    if name in table.columns:
        cells = [record.text(name) for record in table.records]
    else:
        at = find_column(name, table.names, "cuts.where")
        cells = [record.whole[at] for record in table.records]
    same = same_irrep if name == "irrep" else _same_cell
    kept = set()
    for value in values:
        if not (found := {at for at, cell in enumerate(cells) if same(cell, value)}):
            raise InputError(
                f"`cuts.where`: no row has {name} {quoted(value)}, only "
                + listed(sorted(set(cells)))
            )
        kept |= found
    return kept


def _same_cell(first: str, second: str) -> bool:
    try:
        return float(first) == float(second)
    except ValueError:
        return folded(first) == folded(second)
