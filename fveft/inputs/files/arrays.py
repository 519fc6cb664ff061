"""Matrices and samples, from a file of any kind or from several."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files import json_text
from fveft.inputs.files.account import Account
from fveft.inputs.files.content import Content, find_content
from fveft.inputs.files.datasets import read_arrays, read_hdf5, read_npz
from fveft.inputs.files.formats import candidates, marked_up_sheets, read_sheets
from fveft.inputs.files.lattice_codes import ENSEM, LATANALYZE, read_ensem, read_latanalyze
from fveft.inputs.files.number_table import (
    NumberTable,
    Wish,
    positions,
    side_by_side,
    table_of_array,
)
from fveft.inputs.files.observables import read_pyerrors
from fveft.inputs.files.sheet import Sheet
from fveft.inputs.files.text import decode
from fveft.inputs.files.text_arrays import numbers_of_sheet, numbers_of_text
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
    if wish.group and content.kind != "HDF5":
        raise InputError(f"`{wish.holds}.group` is given, but {source} is no HDF5 file")
    if content.kind == "workbook" or wish.sheet:
        sheets = read_sheets(find_content(source, _MAX_WORKBOOK_BYTES), _no_names)
        return _selected(_read_sheets(sheets, source, wish), wish)
    if reader := _SELECTING_READERS.get(content.kind):
        return _selected(reader(content, wish), replace(wish, select=()))
    if content.kind == "npy":
        return _selected(_read_npy(content), wish)
    return _read_text(decode(content), str(source), wish)


def _read_text(text: str, source: str, wish: Wish) -> NumberTable:
    account, value = Account(source), json_text.parse(text, source)
    arrays = {} if value is None else json_text.arrays_of(value)
    if any(array.ndim and array.dtype == float for array in arrays.values()):
        if "" in arrays:
            return _selected(table_of_array(arrays[""], source), wish)
        return _selected(read_arrays(arrays, source, wish), replace(wish, select=()))
    if LATANALYZE.match(text):
        named = read_latanalyze(text, account)
        tables = list(named.values())
        is_whole = len(tables) == 1 and tables[0].values.shape[1] > 1
        table = tables[0] if is_whole else side_by_side(tables, list(named), source)
    elif ENSEM.match(text):
        table = read_ensem(text, account)
    elif sheets := marked_up_sheets(text, source, _no_names):
        return _selected(_read_sheets(sheets, source, wish), wish)
    else:
        return _selected(numbers_of_text(text, account, wish), wish)
    account.close()
    remarks = (*table.remarks, *(entry.text or "" for entry in account.remarks))
    return _selected(replace(table, remarks=remarks, accounts=(account,)), wish)


def _no_names(names: Sequence[str]) -> int:
    return 0


def _selected(table: NumberTable, wish: Wish) -> NumberTable:
    if not wish.square:
        table = table.with_samples_in_rows(wish.select or wish.labels, wish.quantities)
    if not wish.select:
        return table
    columns = positions(wish.select, table.names or table.row_names, table)
    table = table.chosen(columns)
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


def _read_sheets(sheets: dict[str, Sheet], source: object, wish: Wish) -> NumberTable:
    """The one sheet that is named for what is wanted, or else that holds numbers."""
    sheets = candidates(sheets, wish.sheet, source, f"{wish.holds}.sheet")
    tables, errors = {}, []
    for title in wish.telling(sheets) or sheets:
        try:
            tables[title] = numbers_of_sheet(sheets[title], wish)
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    if len(tables) > 1:
        raise InputError(
            f"{source} has several sheets ({listed(tables)}); choose with `{wish.holds}.sheet`"
        )
    return tables.popitem()[1]
