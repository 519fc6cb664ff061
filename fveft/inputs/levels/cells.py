"""The numbers in the cells of one row."""

import math
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.inputs.files.decimals import DecimalMarks
from fveft.inputs.levels.table import LevelTable, Record
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import Measurement, has_two_sides

_DECIMAL_ROLES = "energy", "error", "lower", "upper", "box", "spacing", "mass", "mass_error"


def decimal_marks(table: LevelTable) -> dict[str, DecimalMarks]:
    """By column, since a spreadsheet localises its numbers but not a 29.5(1.3) beside them."""
    cells = {
        role: [cell for record in table.records for cell in record.cells.get(role, [])]
        for role in table.columns
    }
    whole = DecimalMarks(cell for role in _DECIMAL_ROLES for cell in cells.get(role, []))
    return {role: DecimalMarks(column, whole) for role, column in cells.items()}


@dataclass(frozen=True)
class Numbers:
    record: Record
    marks: dict[str, DecimalMarks]

    def integer(self, role: str) -> int | None:
        text = self.record.text(role)
        if not text:
            return None
        number = self.number(role, "no")
        if number < 0 or not number.is_integer():
            raise InputError(f"{role} must be a whole number from 0, not {quoted(text)}")
        return int(number)

    def number(self, role: str, unit: str, text: str | None = None) -> float:
        text = self.record.text(role) if text is None else text
        measurement = self._measurement(role, text, unit)
        if measurement.error:
            raise InputError(f"{role} must be a plain number, not {quoted(text)}")
        return measurement.value

    def with_error(self, role: str, error_role: str, unit: str) -> Measurement:
        """The value, with the error that it carries or else with that of other columns."""
        given = self._measurement(role, self.record.text(role), unit)
        error = self.error(error_role, unit) or given.error
        if given.error and not math.isclose(error, given.error, rel_tol=1e-6):
            raise InputError(
                f"the {role} carries the error {given.error:g}, but the error column says "
                f"{error:g}; give it once"
            )
        return Measurement(given.value, error)

    def error(self, role: str, unit: str) -> float:
        """The role's columns in quadrature, or 0 if they are all empty."""
        cells = self.record.cells.get(role, [])
        if not any(cells):
            return 0.0
        parts = [
            self._measurement(role, f"0{cell}", unit).error
            if cell[:1] in "^_+$" and has_two_sides(cell)
            else self.number(role, unit, cell.lstrip("±"))
            for cell in cells
        ]
        if role == "error":
            parts = _with_sides_averaged(parts, self.record.sides)
        if min(parts) < 0 or (role == "error" and not any(parts)):
            raise InputError(f"the error must be positive, not {min(parts):g}")
        return math.hypot(*parts)

    def length(self, role: str, configured: float | None, unit: str) -> float | None:
        text = self.record.text(role)
        if not text:
            return None if configured is None else float(configured)
        is_infinite = text.lower() in ("inf", "infinity", "infinite", "∞")
        length = math.inf if is_infinite else self.number(role, unit)
        if length <= 0:
            raise InputError(f"{role} must be positive, not {length:g}")
        if configured is not None and not math.isclose(length, configured, rel_tol=1e-6):
            raise InputError(
                f"{role} is {length:g} here, but {configured:g} is given for the whole table"
            )
        return length

    def _measurement(self, role: str, text: str, unit: str) -> Measurement:
        if not text:
            raise InputError(f"the {role} is empty")
        with located(role):
            return self.marks[role].measurement(text, unit)


def _with_sides_averaged(errors: list[float], sides: tuple[int, ...]) -> list[float]:
    if not any(sides):
        return errors
    upper, lower, both = (
        [error for error, own in zip(errors, sides, strict=True) if own == side]
        for side in (1, -1, 0)
    )
    if min(upper) < 0:
        return upper
    return both + [(up + abs(down)) / 2 for up, down in zip(upper, lower, strict=True)]
