"""Levels, matrices and samples that are given as Python objects.

pandas, gvar and pyerrors are slow to import or optional, so their objects are known by their types'
modules.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.layout import INDEX_NAME, joined_name
from fveft.inputs.files.number_table import NumberTable, side_by_side, table_of_array
from fveft.inputs.files.observables import covariance_of_observables, error_of_observable
from fveft.inputs.lattice_config import LatticeConfig, SamplesConfig
from fveft.inputs.levels.sources import Cells, Sources
from fveft.inputs.levels.table import MAX_ROWS, read_level_table
from fveft.inputs.schema import validate

_ARRAY_KEYS = "covariance", "correlation", "samples", "mass_samples"
_TABLE = "the table"

Rows = list[dict[str, Any]]


def describe_objects(levels: Any, keys: Mapping[str, Any]) -> tuple[LatticeConfig, Sources]:
    """The `lattice` section that these arguments amount to, and the data that it names."""
    held = _Held()
    keys, rows = held.named({"levels": levels, **keys}, ""), _rows(levels)
    ensembles: Any = keys.pop("ensembles", None)
    if _is_list_of_rows(ensembles):
        keys["ensembles"] = [held.named(e, f" of {e.get('name')}") for e in ensembles]
    elif isinstance(ensembles, Mapping) and "file" in ensembles:
        keys["ensembles"] = {**ensembles, "file": held.table(ensembles["file"], "the ensembles")}
    elif ensembles is not None:
        keys["ensembles"] = held.table(ensembles, "the ensembles")
    config = validate(LatticeConfig, _plain(keys), "the levels' description")
    sources = Sources(Path(), held.tables, held.arrays)
    if rows and any(_is_uncertain(value) for row in rows for value in row.values()):
        sources = _with_correlations(rows, keys.get("mass"), config, sources)
    return config, sources


class _Held:
    """Keeps the objects that stand in place of files, and gives them names."""

    def __init__(self) -> None:
        self.tables: dict[str, Cells] = {}
        self.arrays: dict[str, NumberTable] = {}

    def named(self, section: Mapping[str, Any], owner: str) -> dict[str, Any]:
        keys = dict(section)
        for key in _ARRAY_KEYS:
            given = keys.get(key)
            is_part = isinstance(given, Mapping) and set(given) & set(SamplesConfig.model_fields)
            part = dict(keys[key]) if is_part else {"file": given}
            if _holds_numbers(part.get("file")):
                name = f"the {key.replace('_', ' ')}{owner}"
                self.arrays[name] = _numbers(part["file"], name)
                keys[key] = part | {"file": name}
        if (levels := keys.pop("levels", None)) is None:
            return keys
        rows = _rows(levels) or []
        if owner and sum(any(map(_is_uncertain, row.values())) for row in rows) > 1:
            raise InputError(
                f"the correlations of the energies{owner} would be lost; give all gvars or "
                "observables in one table, with a column `ensemble`"
            )
        inline = _is_list_of_rows(levels)
        return keys | {"levels": _cells(rows) if inline else self.table(levels, _TABLE + owner)}

    def table(self, given: Any, name: str) -> Any:
        if (rows := _rows(given)) is None:
            return given
        self.tables[name] = _cells(rows)
        return name


def _cells(rows: Rows) -> list[dict[str, str]]:
    return [{name: _cell(value) for name, value in row.items()} for row in rows]


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def _is_uncertain(value: object) -> bool:
    return _library(value) in ("gvar", "pyerrors") and not isinstance(value, Mapping)


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _is_list_of_rows(levels: Any) -> bool:
    return isinstance(levels, list | tuple) and all(isinstance(row, Mapping) for row in levels)


def _plain(value: Any) -> Any:
    """As YAML would give it."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if _is_sequence(value):
        return [_plain(item) for item in value]
    if value is np.ma.masked:
        return None
    if isinstance(value, np.ndarray):
        return _plain(value[()])
    if _is_uncertain(value):
        if _library(value) == "gvar":
            return f"{float(value.mean)!r} ± {float(value.sdev)!r}"
        return f"{float(value.value)!r} ± {error_of_observable(value)!r}"
    if isinstance(value, np.floating):
        return float(str(value))  # 0.1 in single precision stays 0.1
    value = value.item() if isinstance(value, np.generic) else value
    return os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else value


def _cell(value: Any) -> str:
    value = _plain(value)
    if (
        value is None
        or _library(value) == "pandas"
        or (isinstance(value, float) and np.isnan(value))
    ):
        return ""
    return ",".join(map(_cell, value)) if isinstance(value, list) else str(value)


def _rows(levels: Any) -> Rows | None:
    """The rows of a table in any shape, or nothing for a file's name."""
    if _is_list_of_rows(levels):
        return [dict(row) for row in levels]
    if _library(levels) == "pandas":
        frame = levels if levels.ndim == 2 else levels.to_frame(levels.name or "energy")
        if frame.columns.has_duplicates:
            raise InputError(f"{_TABLE} has several columns of one name")
        columns = {_name(name): frame[name].array for name in frame.columns}
        for at, name in enumerate(frame.index.names):
            cells = frame.index.get_level_values(at)
            if name is not None or cells.dtype.kind not in "iu":
                columns.setdefault(str(name or "label"), cells)
        return _rows_of_columns(columns)
    if isinstance(levels, np.ndarray) and levels.dtype.names:
        return _rows_of_columns({name: levels[name] for name in levels.dtype.names})
    if isinstance(levels, Mapping) and levels:
        if all(map(_is_uncertain, levels.values())) and "energy" not in levels:
            return [{"label": label, "energy": energy} for label, energy in levels.items()]
        return _rows_of_columns({str(name): column for name, column in levels.items()})
    if _is_sequence(levels) and not any(map(_is_sequence, levels)):
        return [{"level": number, "energy": energy} for number, energy in enumerate(levels)]
    if _is_sequence(levels):
        raise InputError(
            "the columns of a plain array have no names; give a DataFrame, or a dict such as "
            "{'level': a[:, 0], 'energy': a[:, 1], 'error': a[:, 2]}"
        )
    return None


def _rows_of_columns(columns: Mapping[str, Any]) -> Rows:
    """A single value stands for a whole column."""
    lengths = {name: len(column) for name, column in columns.items() if _is_sequence(column)}
    if len(set(lengths.values())) > 1:
        raise InputError(f"the columns of {_TABLE} differ in length: {lengths}")
    count = min(max(lengths.values(), default=1), MAX_ROWS + 1)
    lists = [
        list(c.to_numpy() if hasattr(c, "columns") else c)[:count]
        if _is_sequence(c)
        else [c] * count
        for c in columns.values()
    ]
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*lists, strict=True)]


def _name(name: Any, tags: Sequence[Any] = ()) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return joined_name([str(tag or "") for tag in tags], [_cell(part) for part in parts])


def _holds_numbers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not all(isinstance(item, str | os.PathLike) for item in value)
    return _is_sequence(value) or (
        isinstance(value, Mapping) and any(map(_is_sequence, value.values()))
    )


def _numbers(value: Any, source: str) -> NumberTable:
    if isinstance(value, Mapping):
        names = [_name(name) for name in value]
        columns = [_numbers(item, f"{source} {name!r}") for name, item in value.items()]
        return side_by_side(columns, names, source)
    if _library(value) == "pandas" and value.ndim == 2:
        return _numbers_of_frame(value, source)
    try:
        array = np.asanyarray(value)
        array = array.astype(float) if array.dtype == object else array
    except (TypeError, ValueError):
        raise InputError(f"{source} should be a rectangular array of plain numbers") from None
    return table_of_array(array, source)


def _numbers_of_frame(frame: Any, source: str) -> NumberTable:
    texts = [name for name in frame.columns if frame[name].map(type).eq(str).all(axis=None)]
    counts = [n for n in frame.columns if INDEX_NAME.fullmatch(str(n).lower()) and n not in texts]
    frame = (frame.set_index(texts) if texts else frame).drop(columns=counts)
    rows, columns = (tuple(_name(name, axis.names) for name in axis) for axis in frame.axes)
    table = _numbers(frame.to_numpy(na_value=np.nan), source)
    return replace(table, names=columns, row_names=rows, remarks=tuple(map(str, counts)))


def _with_correlations(rows: Rows, mass: Any, config: LatticeConfig, sources: Sources) -> Sources:
    """Those of the rows' energies and masses."""
    columns = read_level_table(config, sources).columns
    energy_name, mass_name = (columns.get(role, [""])[0] for role in ("energy", "mass"))
    energies = [row.get(energy_name) for row in rows]
    if not any(map(_is_uncertain, energies)):
        return sources
    if config.covariance or config.samples or config.correlation is not None:
        raise InputError("the energies carry their own correlations; give no matrix or samples too")
    masses = [row.get(mass_name, mass) for row in rows]
    values = energies + masses * all(map(_is_uncertain, masses))
    distinct = {id(value): value for value in values if _is_uncertain(value)}
    libraries = set(map(_library, distinct.values()))
    if len(libraries) > 1:
        raise InputError("gvars and pyerrors' observables cannot be mixed")
    if libraries == {"gvar"}:
        import gvar

        matrix = gvar.evalcov(list(distinct.values()))
    else:
        matrix = covariance_of_observables(list(distinct.values()))
    places = {key: at for at, key in enumerate(distinct)}
    picks = [places.get(id(value), -1) for value in values]  # the padding, for a plain number
    shape = len(values) // len(rows), len(rows)
    covariance = np.pad(matrix, (0, 1))[np.ix_(picks, picks)].reshape(*shape, *shape)
    is_own = libraries == {"pyerrors"} and -1 not in picks
    observables = np.array(values, dtype=object).reshape(shape) if is_own else None
    return replace(sources, covariance=covariance, observables=observables)
