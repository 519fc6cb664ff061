"""Each ensemble's own fit, and the way from them to the limit."""

from functools import cached_property

from fveft.campaign.jobs import Job
from fveft.fits.ensembles.analysis import label_of
from fveft.fits.ensembles.extrapolation import Extrapolation
from fveft.report.ensemble_figures import extrapolation_figure
from fveft.report.section import Figures, Rank, Section, Tables, Warnings


class Ensembles(Section):
    title, rank = "The ensembles", Rank.RESULT + 20
    label_of = staticmethod(label_of)

    @property
    def applies(self) -> bool:
        return Job("ensembles", self.findings.regulators[0]) in self.plan.jobs

    @cached_property
    def found(self) -> dict[str, dict[str, Extrapolation]]:
        """By r0 and channel."""
        read = self.findings.results.read
        return {
            r0: read(Job("ensembles", r0), dict[str, Extrapolation])
            for r0 in self.findings.regulators
        }

    @cached_property
    def shown(self) -> dict[str, tuple[str, Extrapolation]]:
        """Of each channel, the r0 that gives its answer."""
        central = {c: self.findings.central(c).r0 for c in next(iter(self.found.values()))}
        return {channel: (r0, self.found[r0][channel]) for channel, r0 in central.items()}

    def warnings(self) -> Warnings:
        for channel, (r0, found) in self.shown.items():
            for own in found.own_fits:
                subject = f"{self.data.name_of(channel)}, r0 = {r0} fm, {own.ensemble} alone"
                yield from ((subject, text) for text in own.outcome.warnings if own.outcome.fit)

    def tables(self) -> Tables:
        return {
            "ensembles.csv": (
                {"channel": self.data.name_of(channel), "r0": float(r0), **record}
                for r0, own in self.found.items()
                for channel, found in own.items()
                for record in found.records()
            )
        }

    def figures(self) -> Figures:
        for channel, (_, found) in self.shown.items():
            if found.curves and found.limit:
                yield f"ensembles-{self.findings.file_name(channel)}", extrapolation_figure(found)
