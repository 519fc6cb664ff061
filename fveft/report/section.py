"""What a part of the report is: one module in sections/, and the template of the same name."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from matplotlib.figure import Figure

from fveft.fits.pairs.answer import Estimate
from fveft.inputs.notation import Measurement
from fveft.report.findings import Findings
from fveft.report.rows import Row

Figures = Iterable[tuple[str, Figure]]  # with their names in figures/ and in `pictures`
Warnings = Iterable[tuple[str, str]]  # what each concerns, and its text
Tables = Mapping[str, Iterable[Row]]  # by file name


class Rank(IntEnum):
    """Lower ones come first. Add a little to follow another section of the same kind."""

    RESULT = 100
    LECS = 200
    CHECK = 300
    DETAIL = 400


@dataclass(frozen=True)
class Line:
    """One result as it should be quoted."""

    subject: str  # such as a channel, under the user's name
    quantity: str
    unit: str
    value: Estimate | str
    choice: float | None = None  # the error from the choice of fit
    experiment: Measurement | None = None
    source: str = ""  # the fit that gives it
    warnings: Sequence[str] = ()  # reasons not to quote it as it stands
    notes: Sequence[str] = ()


class Section:
    """Its template knows it as `section`."""

    title: ClassVar[str]
    rank: ClassVar[int]

    def __init__(self, findings: Findings) -> None:
        self.findings, self.plan, self.study = findings, findings.plan, findings.study
        self.config, self.data = self.study.config, self.study.data

    @property
    def name(self) -> str:
        """Of its anchor and its template."""
        return type(self).__module__.rpartition(".")[2]

    @property
    def applies(self) -> bool:
        """If not, nothing else is asked of it."""
        return True

    @property
    def asked(self) -> bool:
        """Whether it is what the config is about, so that its lines open the page."""
        return False

    def lines(self) -> Iterable[Line]:
        return ()

    def warnings(self) -> Warnings:
        return ()

    def tables(self) -> Tables:
        """Sections that name the same file share it."""
        return {}

    def figures(self) -> Figures:
        return ()


def across_regulators(values: Mapping[str, Measurement]) -> tuple[str, Estimate]:
    """The middle r0, and its value with the largest distance to another as the regulator error."""
    r0 = sorted(values, key=float)[len(values) // 2]
    central = values[r0]
    distances = [abs(found.value - central.value) for at, found in values.items() if at != r0]
    return r0, Estimate(central.value, central.error, max(distances, default=None), None)


def regulator_doubts(
    regulators: Iterable[str], known: Collection[str], doubted: Collection[str]
) -> list[str]:
    """The warnings of a line that is `known` at some r0, and has warnings at those `doubted`."""
    missing = [r0 for r0 in regulators if r0 not in known] if known else []
    texts = {
        "it or its fits have warnings at r0 = {} fm": doubted,
        "there is no result or no bound state at r0 = {} fm, which its errors leave out": missing,
    }
    return [text.format(", ".join(own)) for text, own in texts.items() if own]
