"""Files of named arrays: .npz, JSON and HDF5, with the layouts of PyCALQ and Sigmond."""

import fnmatch
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE, Account
from fveft.inputs.files.content import DAMAGE, Content
from fveft.inputs.files.number_table import (
    NumberTable,
    Wish,
    check_count,
    name_key,
    naturally,
    positions,
    short_name,
    side_by_side,
    table_of_array,
)
from fveft.inputs.messages import closest, listed, quoted

PYCALQ_LEVEL = re.compile(r"(?:^|/)PSQ([0-9]+)/([^/]+)/(ecm|elab|dElab)_([0-9]+)(_ref)?$")
_PYCALQ_HADRON = re.compile(r"(?:^|/)single_hadrons/[^/]+$")
_SIGMOND_VALUE = re.compile(r"(?:^|/)Values/<MCObservable>")
_NAME_LIST = re.compile("label|name|col|items|level|key", re.IGNORECASE)
_MAX_TEXTS = 10_000


def read_npz(content: Content, wish: Wish) -> NumberTable:
    arrays = {}
    try:
        with content.open() as file, np.load(file, allow_pickle=False) as archive:
            for name in archive:
                try:
                    arrays[name] = archive[name]
                except ValueError:  # Python objects, which only a pickle could restore
                    if _NAME_LIST.search(name) or name in wish.select:
                        raise
    except (*DAMAGE, MemoryError) as error:
        raise InputError(
            f"{content.path} is not a complete .npz file of plain numbers and text: {error}"
        ) from None
    return read_arrays(arrays, str(content.path), wish)


def read_hdf5(content: Content, wish: Wish) -> NumberTable:
    import h5py  # slow to import

    try:
        # Through a Python file, HDF5 takes no lock and does not mind who else has it open.
        with content.open() as raw, h5py.File(raw, "r") as file:
            items: dict[str, Any] = {}
            file.visititems(items.__setitem__)  # follows neither soft nor external links
            arrays = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}
            return read_arrays(arrays, str(content.path), wish)
    except InputError:
        raise
    except (*DAMAGE, KeyError, RuntimeError, TypeError, OverflowError) as error:
        raise InputError(f"{content.path} is a damaged or unsupported HDF5 file: {error}") from None


def read_arrays(arrays: Mapping[str, Any], source: str, wish: Wish) -> NumberTable:
    parts = {repr(name): ASIDE + "not chosen" for name in sorted(arrays, key=naturally)}
    account = Account(source, parts=parts)
    table = _Datasets(source, account, arrays).read(wish)
    account.close()
    return replace(table, accounts=(account,))


@dataclass(frozen=True)
class _Datasets:
    source: str
    account: Account
    arrays: Mapping[str, Any]  # NumPy arrays or h5py datasets, by their paths

    def read(self, wish: Wish) -> NumberTable:
        prefix = f"{wish.group.strip('/')}/".lstrip("/")
        inside = sorted((name for name in self.arrays if name.startswith(prefix)), key=naturally)
        if not inside:
            place = f" in {quoted(wish.group)}" if prefix else ""
            raise InputError(f"{self.source} has no datasets{place}; links are not followed")
        numeric = [n for n in inside if self.arrays[n].dtype.kind in "fiuV" and self.arrays[n].ndim]
        found = [self._matches(name.strip("/"), prefix, inside) for name in wish.select]
        if found and not any(found) and len(numeric) == 1 and self._table(numeric[0]).names:
            table = self._table(numeric[0]).with_samples_in_rows(wish.select, None)
            return table.take(positions(wish.select, table.names, table))
        for name, matches in zip(wish.select, found, strict=True):
            if not matches:
                meant = closest(prefix + name, inside)
                hint = f"did you mean {meant!r}?" if meant else f"it has {listed(numeric)}"
                raise InputError(
                    f"{self.source} has no dataset {name!r} (links are not followed); {hint}"
                )
        names = [name for matches in found for name in matches]
        names = names or self._chosen(numeric or inside, wish)
        check_count(sum(self.arrays[name].size or 0 for name in names), self.source)
        tables = [self._table(name) for name in names]
        if len(names) == 1 and self.arrays[names[0]].ndim == 2:
            return tables[0]
        return side_by_side(tables, names, self.source)

    def _matches(self, wanted: str, prefix: str, inside: list[str]) -> list[str]:
        """The dataset of this path or this short name, or all that fit a pattern."""
        if prefix + wanted in self.arrays:
            return [prefix + wanted]
        if "*" in wanted or "?" in wanted:
            paths = fnmatch.filter(inside, prefix + wanted)
            return paths or [n for n in inside if fnmatch.fnmatchcase(short_name(n), wanted)]
        found = [n for n in inside if n.endswith(f"/{wanted}") or short_name(n) == wanted]
        if len(found) > 1:
            raise InputError(f"{self.source} has several datasets {wanted!r}: {listed(found)}")
        return found

    def _chosen(self, names: list[str], wish: Wish) -> list[str]:
        if len(names) == 1:
            return names
        if not wish.square:
            labels = set(map(name_key, wish.labels))
            labelled = [name for name in names if name_key(short_name(name)) in labels]
            values = [n for n in names if _SIGMOND_VALUE.search(n) and " im<" not in n]
            if known := list(filter(PYCALQ_LEVEL.search, names)) or labelled or values:
                return known
        if len(telling := wish.telling(names)) == 1:
            return telling
        raise InputError(
            f"{self.source} has several datasets ({listed(names)}); choose with "
            f"`{wish.holds}.select`"
        )

    def _table(self, name: str) -> NumberTable:
        array = self.arrays[name]
        if _is_stored_elsewhere(array):
            raise InputError(
                f"{self.source}: {name!r} is stored in other files, which are not read"
            )
        self.account.parts[repr(name)] = "numbers"
        table = table_of_array(array, f"{self.source}, dataset {name!r}")
        if _SIGMOND_VALUE.search(name):
            return replace(table, program="Sigmond", remarks=self._sigmond_resampling(name))
        if PYCALQ_LEVEL.search(name) or _PYCALQ_HADRON.search(name):
            table = replace(table, program="PyCALQ")
        texts = self._texts_beside(name)
        remarks = [name, *(f"{key}: {text[0]}" for key, text in texts.items() if len(text) == 1)]
        lists = [text for key, text in texts.items() if _NAME_LIST.search(key)]
        rows, columns = (
            next((text for text in lists if len(text) == count > 1), ())
            for count in table.values.shape
        )
        return replace(
            table,
            names=table.names or columns,
            row_names=() if rows == columns else rows,
            remarks=tuple(remarks),
        )

    def _sigmond_resampling(self, name: str) -> tuple[str, ...]:
        header = "".join(_texts(self.arrays.get(name.partition("Values/")[0] + "Header")))
        if "SigmondBinsFile" in header:
            raise InputError(f"{self.source} holds Sigmond's bins; give its file of samplings")
        return tuple(re.findall(r"<MCSamplingInfo>\s*<(Jackknife|Bootstrap)", header))

    def _texts_beside(self, name: str) -> dict[str, tuple[str, ...]]:
        """The attributes of a dataset and of the groups above it, and its siblings of text."""
        texts: dict[str, tuple[str, ...]] = {}
        item, group = self.arrays[name], posixpath.dirname(name)
        while hasattr(item, "attrs"):
            texts = {key: _texts(item.attrs[key]) for key in item.attrs} | texts
            item = None if item.name == "/" else item.parent
        if not PYCALQ_LEVEL.search(name):
            siblings = (other for other in self.arrays if posixpath.dirname(other) == group)
            texts |= {short_name(other): _texts(self.arrays[other]) for other in siblings}
        return texts


def _is_stored_elsewhere(array: Any) -> bool:
    return bool(getattr(array, "external", None) or getattr(array, "is_virtual", False))


def _texts(array: Any) -> tuple[str, ...]:
    """The strings that a dataset or an attribute holds, if it holds any."""
    array = np.asarray(array) if isinstance(array, str | bytes) else array
    is_text = hasattr(array, "dtype") and array.dtype.kind in "SUO" and array.ndim < 2
    if not is_text or not 0 < (array.size or 0) <= _MAX_TEXTS or _is_stored_elsewhere(array):
        return ()
    items = np.ravel(array[()]).tolist()
    return tuple(i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items)
