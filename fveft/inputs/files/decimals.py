"""Numbers in cells, with decimal points or decimal commas."""

import re
from collections.abc import Iterable

from fveft.errors import InputError
from fveft.inputs.files.units import check_unit, is_unit
from fveft.inputs.messages import quoted
from fveft.inputs.notation import Measurement, parse_measurement, plain_characters

_NUMERAL = re.compile(r"[.,]?[0-9](?:[0-9.,]*[0-9])?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")


class DecimalMarks:
    """Reads commas and points as a table's other numbers show that they are meant.

    1,234 and 1.234 can each be a whole number with a thousands mark. If `cells` do not
    settle which, the `wider` table does.
    """

    def __init__(self, cells: Iterable[str], wider: "DecimalMarks | None" = None) -> None:
        self._seen: set[str] = {
            numeral[max(numeral.rfind("."), numeral.rfind(","))]
            for cell in cells
            for numeral in _NUMERAL.findall(cell)
            if not _THOUSANDS_OR_DECIMALS.fullmatch(numeral)
        } & {".", ","}
        if wider and not self._seen:
            self._seen = wider._seen

    @property
    def is_comma(self) -> bool:
        return "," in self._seen

    def plain(self, cell: str) -> str:
        """The cell with decimal points, and without thousands marks or a trailing comment."""
        joined = re.sub("(?<=[0-9])[\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))", "", cell)
        return _NUMERAL.sub(self._numeral, plain_characters(re.split(r"\s#", joined)[0]))

    def measurement(self, cell: str, unit: str) -> Measurement:
        """The cell's number, which may be followed by this unit."""
        text = self.plain(cell)
        suffix = re.search(r"(?<=[0-9) ])[A-Za-z]{2,3}(\^2|²)?$", text)
        if suffix and is_unit(suffix[0]):
            check_unit(text, unit)
            text = text[: suffix.start()]
        return parse_measurement(text)

    def _numeral(self, match: re.Match[str]) -> str:
        numeral = match[0]
        if grouped := _GROUPED.fullmatch(numeral):
            numeral = numeral.replace(grouped[1], "")
        elif _THOUSANDS_OR_DECIMALS.fullmatch(numeral):
            is_decimal = self._seen == {","} if "," in numeral else "," not in self._seen
            if not is_decimal:
                raise InputError(
                    f"the mark in {quoted(numeral)} could separate thousands or decimals; write "
                    "every number with a decimal point and no thousands mark"
                )
        return numeral.replace(",", ".") if numeral.count(",") == 1 else numeral
