"""Samples from HDF5 files, PyCALQ's spectrum layout among them."""

import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.arrays import MAX_NUMBERS, NumberTable, checked_array
from fveft.inputs.messages import closest, quoted

_PYCALQ_LEVEL = re.compile(r"(?:^|/)PSQ[0-9]+/[^/]+/(?:ecm|elab|dElab)_[0-9]+(?:_ref)?$")


def read_hdf5(path: Path, group: str, select: Sequence[str]) -> tuple[NumberTable, bool]:
    """The datasets side by side, and whether they are in PyCALQ's layout."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _read(_datasets(file), path, group.strip("/"), select)
    except (OSError, KeyError, RuntimeError, TypeError) as error:
        raise InputError(f"{path} is a damaged or unsupported HDF5 file: {error}") from None


def _datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    """Every dataset by its path. Visiting follows neither soft nor external links."""
    items: dict[str, h5py.HLObject] = {}
    file.visititems(items.__setitem__)
    return {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}


def _read(
    datasets: dict[str, h5py.Dataset], path: Path, group: str, select: Sequence[str]
) -> tuple[NumberTable, bool]:
    prefix = f"{group}/" if group else ""
    inside = [name for name in datasets if name.startswith(prefix)]
    if not inside:
        place = f" in {quoted(group)}" if group else ""
        raise InputError(f"{path} has no datasets{place}; links are not followed")
    names = [prefix + name.strip("/") for name in select]
    names = names or list(filter(_PYCALQ_LEVEL.search, inside))
    if not names and len(inside) > 1:
        listed = ", ".join(map(quoted, inside[:10]))
        raise InputError(f"{path} has several datasets ({listed}); choose with `samples.select`")
    names = names or inside
    for name in names:
        if name not in datasets:
            meant = closest(name, inside)
            hint = f"did you mean {quoted(meant)}?" if meant else "links are not followed"
            raise InputError(f"{path} has no dataset {quoted(name)}; {hint}")
        if datasets[name].external or datasets[name].is_virtual:
            raise InputError(f"{path}: {quoted(name)} is stored in other files, which are not read")
    if sum(datasets[name].size or 0 for name in names) > MAX_NUMBERS:
        raise InputError(f"{path} has more than the limit of {MAX_NUMBERS:,} numbers")
    blocks = [checked_array(datasets[name], f"{path}, dataset {quoted(name)}") for name in names]
    for name, block in zip(names, blocks, strict=True):
        if len(block) != len(blocks[0]):
            raise InputError(
                f"{path}: {quoted(name)} has {len(block)} samples, but {quoted(names[0])} has "
                f"{len(blocks[0])}"
            )
    values = np.hstack(blocks)
    table = NumberTable(values, tuple(names) if len(names) == values.shape[1] else ())
    return table, all(map(_PYCALQ_LEVEL.search, names))
