"""Each ensemble's own fit, and the way from them to the limit."""

from fveft.fits.ensembles.extrapolation import Extrapolation
from fveft.report.ensemble_figures import extrapolation_figure
from fveft.report.section import Figures, Rank, Tables, Warnings
from fveft.report.stored_by_channel import ByChannel


class Ensembles(ByChannel[Extrapolation]):
    title, rank = "The ensembles", Rank.RESULT + 20
    step, shape = "ensembles", dict[str, Extrapolation]

    def warnings(self) -> Warnings:
        for channel, (r0, found) in self.shown.items():
            for own in found.own_fits:
                subject = f"{self.data.name_of(channel)}, r0 = {r0} fm, {own.ensemble} alone"
                yield from ((subject, text) for text in own.outcome.warnings if own.outcome.fit)

    def tables(self) -> Tables:
        return {"ensembles.csv": (key | row for key, own in self.keyed for row in own.records())}

    def figures(self) -> Figures:
        for channel, (_, found) in self.shown.items():
            if found.curves and found.limit:
                yield f"ensembles-{self.findings.file_name(channel)}", extrapolation_figure(found)
