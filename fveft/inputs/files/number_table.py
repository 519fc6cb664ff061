"""A table of numbers, with all that its file says about it."""

import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE, Account
from fveft.inputs.messages import closest, listed, quoted

MAX_NUMBERS = 20_000_000
MAX_MAGNITUDE = 1e50  # so that no product of two numbers overflows
_SIGMOND_INFO = re.compile(r"<Info>(.*?)(?: [ns] re)?<\|Info>")


@dataclass(frozen=True)
class Wish:
    """Which numbers of a file are wanted."""

    holds: str = "samples"  # the key of the config that names the file
    select: Sequence[str] = ()  # columns or datasets
    group: str = ""  # of an HDF5 file
    sheet: str = ""  # of a workbook
    labels: Collection[str] = ()  # names to expect on columns, rows or datasets
    quantities: int | None = None  # how many columns of samples to expect

    @property
    def square(self) -> bool:
        return self.holds in ("covariance", "correlation")

    def telling(self, names: Iterable[str]) -> list[str]:
        """The datasets or sheets whose names say that they hold what is wanted."""
        word = "sampl|boot|jack" if self.holds == "samples" else self.holds[:3]
        return [name for name in names if re.match(word, short_name(name).lower())]


def short_name(name: str) -> str:
    """A dataset's name without its groups, and without Sigmond's markup."""
    info = _SIGMOND_INFO.search(name)
    return info[1] if info else posixpath.basename(name)


@dataclass(frozen=True, eq=False)
class NumberTable:
    """Entries that are no numbers stand as NaN until `checked`, since a cut may remove them."""

    source: str
    values: np.ndarray  # two-dimensional
    flaw: Callable[[int, int], str]  # what is wrong with such an entry, and where it is
    names: tuple[str, ...] = ()  # of the columns
    row_names: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # titles, comments and attributes
    program: str = ""  # that wrote the samples, if it stores the central value first
    lengths: tuple[int, ...] = ()  # of columns that were stored apart
    observables: tuple[Any, ...] = ()  # pyerrors', one for each column
    accounts: tuple[Account, ...] = ()

    def __str__(self) -> str:
        return self.source

    @property
    def notes(self) -> list[str]:
        """Files of one kind, one for each level, would all say the same."""
        notes: dict[str, str] = {}
        for account in self.accounts:
            notes = {note.replace(account.source, ""): note for note in account.notes} | notes
        return list(notes.values())

    @property
    def warnings(self) -> list[str]:
        return [warning for account in self.accounts for warning in account.warnings]

    def transposed(self) -> Self:
        return replace(
            self,
            values=self.values.T,
            flaw=lambda row, column: self.flaw(column, row),
            names=self.row_names,
            row_names=self.names,
        )

    def take(self, columns: Sequence[int]) -> Self:
        if list(columns) == list(range(self.values.shape[1])):
            return self  # without a copy of what can be large

        def taken(items: tuple) -> tuple:
            return tuple(items[column] for column in columns) if items else ()

        return replace(
            self,
            values=self.values[:, columns],
            flaw=lambda row, column: self.flaw(row, columns[column]),
            names=taken(self.names),
            lengths=taken(self.lengths),
            observables=taken(self.observables),
        )

    def chosen(self, columns: Sequence[int]) -> Self:
        """As `take`, with the other columns entered in the file's account."""
        others = set(self.names) - {self.names[at] for at in columns if self.names}
        for account in self.accounts if len(self.accounts) == 1 else ():
            account.parts |= {repr(n): ASIDE + "not chosen" for n in self.names if n in others}
        return self.take(columns)

    def checked(self) -> Self:
        values = self.values[: max(self.lengths, default=None)]
        if not is_sound(values):
            raise InputError(self.flaw(*np.argwhere(~(abs(values) < MAX_MAGNITUDE))[0].tolist()))
        return replace(self, values=values)

    def with_samples_in_rows(self, wanted: Collection[str], quantities: int | None) -> Self:
        """Transposed if the rows carry the `wanted` names, or are as many as the `quantities`."""
        keys = {name_key(name) for name in wanted if not name.isdigit()}
        rows, columns = self.values.shape
        if self.lengths or self.program or keys & set(map(name_key, self.names)):
            return self
        if keys & set(map(name_key, self.row_names[:1000])):
            return self.transposed()
        if not is_counter(self.names[1:]):  # the first can be "central"
            return self
        if quantities is None:
            return self.transposed() if self.row_names and rows < columns else self
        is_named = not is_counter(self.row_names[1:]) and rows == quantities
        return self.transposed() if is_named or rows == quantities != columns else self


def is_sound(values: np.ndarray) -> bool:
    return bool(values.min(initial=0) > -MAX_MAGNITUDE and values.max(initial=0) < MAX_MAGNITUDE)


def name_key(name: str) -> str:
    """A name without its case, spaces and separators."""
    return re.sub(r"[\s_]+", "", name.casefold())


def is_counter(names: Sequence[str]) -> bool:
    """Whether the names only count, as E0, E1, E2 and 1, 2, 3 do."""
    parts = [re.split("([0-9]{1,9})", name) for name in names]
    if len({len(split) for split in parts}) > 1:
        return False
    varying = [column for column in zip(*parts, strict=True) if len(set(column)) > 1]
    return len(names) < 2 or (
        len(varying) == 1
        and all(map(str.isdecimal, varying[0]))
        and bool((np.diff(list(map(int, varying[0]))) == 1).all())
    )


def naturally(name: str) -> list[str]:
    """A key that sorts level_2 before level_10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", name)]


def positions(select: Sequence[str], names: Sequence[str], source: object) -> list[int]:
    for name in select:
        if names.count(name) != 1:
            meant = closest(name, set(names) - {name})
            hint = f"did you mean {meant!r}?" if meant else f"it has {listed(names) or 'no names'}"
            raise InputError(f"{source} has no single column named {quoted(name)}; {hint}")
    return [names.index(name) for name in select]


def table_of_array(array: Any, source: str) -> NumberTable:
    """A stored array as floats in two dimensions. Its size is checked before it is read."""
    fields = array.dtype.names or ()
    if any(kind.kind not in "fiu" for kind in [array.dtype[f] for f in fields] or [array.dtype]):
        raise InputError(f"{source} holds {array.dtype}, not real numbers")
    if array.ndim not in ((1,) if fields else (1, 2)) or not array.size:
        raise InputError(f"{source} has the shape {array.shape}; expected a table of numbers")
    check_count(array.size * max(len(fields), 1), source)
    stored = np.column_stack([array[field] for field in fields]) if fields else array[()]
    values = np.ma.filled(np.ma.asarray(stored).astype(float), np.nan).reshape(len(array), -1)
    values = np.asarray(values)

    def flaw(row: int, column: int) -> str:
        return f"{source}: element [{row}, {column}] is {values[row, column]}"

    return NumberTable(source, values, flaw, names=tuple(fields))


def side_by_side(tables: Sequence[NumberTable], names: Sequence[str], source: str) -> NumberTable:
    """Datasets or files as one table, in which each that is a single column gives its name."""
    tables = [table.transposed() if len(table.values) == 1 else table for table in tables]
    origins = [(table, column) for table in tables for column in range(table.values.shape[1])]
    longest = max(tables, key=lambda table: len(table.values))
    check_count(len(longest.values) * len(origins), source)
    values = np.full((len(longest.values), len(origins)), np.nan)
    for at, (table, column) in enumerate(origins):
        values[: len(table.values), at] = table.values[:, column]

    def flaw(row: int, at: int) -> str:
        table, column = origins[at]
        if row < len(table.values):
            return table.flaw(row, column)
        return f"{table} has {len(table.values)} samples, but {longest} has {len(longest.values)}"

    observables = tuple(observable for table in tables for observable in table.observables)
    joined = [
        own
        for name, table in zip(names, tables, strict=True)
        for own in ([name] if table.values.shape[1] == 1 else table.names)
    ]
    return NumberTable(
        source,
        values,
        flaw,
        names=tuple(joined) if len(joined) == len(origins) else (),
        row_names=longest.row_names,
        remarks=tuple(dict.fromkeys(remark for table in tables for remark in table.remarks)),
        program=longest.program,
        lengths=tuple(len(table.values) for table, _ in origins),
        observables=observables if len(observables) == len(origins) else (),
        accounts=tuple(account for table in tables for account in table.accounts),
    )


def check_count(count: int, source: object) -> None:
    if count > MAX_NUMBERS:
        raise InputError(f"{source} has more than the limit of {MAX_NUMBERS:,} numbers")
