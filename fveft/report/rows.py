"""Rows of the CSV tables."""

from typing import Any

from fveft.inputs.notation import Measurement

Row = dict[str, Any]


def with_error(name: str, measurement: Measurement | None) -> Row:
    value, error = (measurement.value, measurement.error) if measurement else (None, None)
    return {name: value, f"{name}_err": error}
