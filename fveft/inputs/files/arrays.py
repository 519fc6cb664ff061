"""Matrices and samples, from a file of any kind or from several."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.content import Content, find_content
from fveft.inputs.files.datasets import read_hdf5, read_npz
from fveft.inputs.files.number_table import (
    NumberTable,
    Wish,
    positions,
    side_by_side,
    table_of_array,
)
from fveft.inputs.files.observables import read_pyerrors
from fveft.inputs.files.text import decode
from fveft.inputs.files.text_arrays import numbers_of_table, numbers_of_text
from fveft.inputs.messages import listed

MAX_BYTES = 200_000_000
_MAX_WORKBOOK_BYTES = 10_000_000
_SELECTING_READERS = {"HDF5": read_hdf5, "npz": read_npz, "pyerrors": read_pyerrors}

Source = Path | NumberTable  # a file, or numbers that were given in Python


def read_numbers(sources: Sequence[Source], wish: Wish) -> NumberTable:
    """A matrix, or a row for each sample. Several files are put side by side."""
    if len(set(wish.select)) < len(wish.select):
        raise InputError(f"`{wish.holds}.select` names a part of {sources[0]} twice")
    if len(sources) == 1:
        return _read(sources[0], wish)
    tables = [_read(source, replace(wish, quantities=1)) for source in sources]
    paths = [Path(str(source)) for source in sources]
    names = [path.name.removesuffix(".gz").rsplit(".", 1)[0] for path in paths]
    if len(set(names)) < len(names):  # a folder for each level
        names = [f"{path.parent.name}/{name}" for path, name in zip(paths, names, strict=True)]
    return side_by_side(tables, names, f"{sources[0]} and {len(sources) - 1} more")


def _read(source: Source, wish: Wish) -> NumberTable:
    if isinstance(source, NumberTable):
        return _selected(source, wish)
    content = find_content(source, MAX_BYTES)
    for key, kind in (("group", "HDF5"), ("sheet", "workbook")):
        if getattr(wish, key) and content.kind != kind:
            raise InputError(f"`{wish.holds}.{key}` is given, but {source} is no {kind} file")
    if reader := _SELECTING_READERS.get(content.kind):
        return _selected(reader(content, wish), replace(wish, select=()))
    if content.kind == "npy":
        return _selected(_read_npy(content), wish)
    if content.kind == "workbook":
        return _selected(_read_workbook(source, wish), wish)
    return _selected(numbers_of_text(decode(content), str(source), wish), wish)


def _selected(table: NumberTable, wish: Wish) -> NumberTable:
    if not wish.square:
        table = table.with_samples_in_rows(wish.select or wish.labels, wish.quantities)
    if not wish.select:
        return table
    columns = positions(wish.select, table.names or table.row_names, table)
    table = table.take(columns)
    return table.transposed().take(columns).transposed() if wish.square else table


def _read_npy(content: Content) -> NumberTable:
    try:
        if content.unpacked is None:
            array = np.load(content.path, mmap_mode="r", allow_pickle=False)
        else:
            array = np.load(io.BytesIO(content.unpacked), allow_pickle=False)
    except (ValueError, OSError, EOFError, ArithmeticError, SyntaxError, TokenError) as error:
        raise InputError(
            f"{content.path} is not a complete .npy file of plain numbers: {error}"
        ) from None
    return table_of_array(array, str(content.path))


def _read_workbook(path: Path, wish: Wish) -> NumberTable:
    from fveft.inputs.files.workbook import read_sheets  # openpyxl is slow to import

    sheets = read_sheets(find_content(path, _MAX_WORKBOOK_BYTES), wish.sheet)
    tables, errors = {}, []
    for title, sheet in sheets.items():
        try:
            tables[title] = numbers_of_table(sheet, wish)
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    titles = wish.telling(sheets) or list(tables)
    if len(titles) > 1:
        raise InputError(
            f"{path} has several sheets ({listed(titles)}); choose with `{wish.holds}.sheet`"
        )
    return tables.get(titles[0]) or numbers_of_table(sheets[titles[0]], wish)
