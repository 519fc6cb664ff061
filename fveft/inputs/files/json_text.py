"""JSON: records, columns, rows and named arrays, also as pandas writes them."""

import contextlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, Account
from fveft.inputs.files.sheet import Sheet, sheet_of_cells
from fveft.inputs.messages import quoted

_OBJECT = re.compile(r'\s*+(?:(?:#|//).*+\s*+)*+(\[\s*)?\{\s*"[^"\n]*"\s*:')
_ARRAY = re.compile(r"\s*\[")


def parse(text: str, source: str) -> Any:
    """The value of JSON or of JSON Lines, and nothing for other text."""
    is_object = _OBJECT.match(text)
    if not is_object and not _ARRAY.match(text):
        return None

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"{source} has the key {quoted(max(found, key=keys.count))} twice")
        return found

    decoder, values, at = json.JSONDecoder(object_pairs_hook=unique), [], 0
    try:
        while start := re.compile(r"\S").search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        if is_object:
            raise InputError(f"{source}, line {error.lineno}: damaged JSON: {error.msg}") from None
        return None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply") from None
    return values[0] if len(values) == 1 else values


def arrays_of(value: Any, path: str = "") -> dict[str, np.ndarray]:
    """The arrays and words of nested objects, by their paths."""
    if isinstance(value, dict) and not _is_split(value):
        parts = (arrays_of(item, f"{path}{key}/") for key, item in value.items())
        return {name: array for part in parts for name, array in part.items()}
    words = value if isinstance(value, list) else [value]
    kind = str if all(isinstance(word, str) for word in words) else float
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        return {path.rstrip("/"): np.array(value, dtype=kind)}
    return {}


def sheets_of(value: Any, source: str, known: Callable[[Sequence[str]], int]) -> dict[str, Sheet]:
    """Each table in the value. The single values outside of tables are remarks on all."""
    found = list(_walk(value, "", known))
    sheets = {}
    for path, rows in found:
        if isinstance(rows, list):
            account = Account(f"{source}, {quoted(path)}" if path else source, "record")
            for key, remark in found:
                if isinstance(remark, str):
                    account.set_aside(0, COMMENT, f"{key.rpartition('/')[2]} = {remark}")
            cells = ([_cell(item) for item in row] for row in rows)
            sheets[path] = sheet_of_cells(account, enumerate(cells))
    if not sheets:
        raise InputError(f"{source} is JSON that holds no table")
    return sheets


def _walk(
    value: Any, path: str, known: Callable[[Sequence[str]], int]
) -> Iterator[tuple[str, list[list[Any]] | str]]:
    if rows := _rows(value, known):
        yield path, rows
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _walk(item, f"{path}/{key}".lstrip("/"), known)
    else:
        yield path, _cell(value)


def _rows(value: Any, known: Callable[[Sequence[str]], int]) -> list[list[Any]]:
    """The table that the value is, below its header, or nothing."""
    if _is_list_of(value, dict):
        names = list(dict.fromkeys(name for record in value for name in record))
        return [names, *([record.get(name) for name in names] for record in value)]
    if _is_list_of(value, list):
        return value
    if not isinstance(value, dict):
        return []
    if _is_split(value):
        index = value.get("index")
        if not isinstance(index, list) or len(index) != len(value["data"]):
            return [value["columns"], *value["data"]]
        return [
            ["", *value["columns"]],
            *([i, *r] for i, r in zip(index, value["data"], strict=True)),
        ]
    items = list(value.values())
    if _is_list_of(items, dict) and not any(_rows(item, known) for item in items):
        inner, *rows = _rows(items, known)
        table = [["", *inner], *([key, *row] for key, row in zip(value, rows, strict=True))]
        # pandas can put the columns outside, or the rows.
        scores = [(known(names), not all(map(str.isdigit, names))) for names in (inner, [*value])]
        return table if scores[0] > scores[1] else list(map(list, zip(*table, strict=True)))
    columns = [item for item in items if isinstance(item, list)]
    if len(set(map(len, columns))) != 1 or any(_is_list_of(c, dict) for c in [*columns, items]):
        return []
    if any(isinstance(item, dict) for item in items) or all(_is_list_of(c, list) for c in columns):
        return []
    whole = [item if isinstance(item, list) else [item] * len(columns[0]) for item in items]
    return [list(value), *map(list, zip(*whole, strict=True))]


def _is_list_of(value: Any, inner: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, inner) for v in value)


def _is_split(value: dict[str, Any]) -> bool:
    return isinstance(value.get("columns"), list) and _is_list_of(value.get("data"), list)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_cell, value))
    return "" if value is None or value != value else str(value)
