"""What the sections on ensembles and on averages share."""

from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from fveft.campaign.jobs import Job
from fveft.fits.ensembles.analysis import label_of
from fveft.report.rows import Row
from fveft.report.section import Section

Record = TypeVar("Record")


class ByChannel(Section, Generic[Record]):
    """Shows a `step` that stores, at each r0, a record of this `shape` for each channel."""

    step: ClassVar[str]
    shape: ClassVar[Any]
    label_of = staticmethod(label_of)

    @property
    def applies(self) -> bool:
        return Job(self.step, self.findings.regulators[0]) in self.plan.jobs

    @cached_property
    def found(self) -> dict[str, dict[str, Record]]:
        """By r0 and channel."""
        read, shape = self.findings.results.read, self.shape
        return {r0: read(Job(self.step, r0), shape) for r0 in self.findings.regulators}

    @cached_property
    def shown(self) -> dict[str, tuple[str, Record]]:
        """Of each channel, the r0 that gives its answer."""
        central = {c: self.findings.central(c).r0 for c in next(iter(self.found.values()))}
        return {channel: (r0, self.found[r0][channel]) for channel, r0 in central.items()}

    @property
    def keyed(self) -> list[tuple[Row, Record]]:
        """Each record, with the first columns of its rows."""
        return [
            ({"channel": self.data.name_of(channel), "r0": float(r0)}, record)
            for r0, own in self.found.items()
            for channel, record in own.items()
        ]
