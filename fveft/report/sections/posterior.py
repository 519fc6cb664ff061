"""What the terms beyond the fits could do to the s wave."""

from fveft.report.posterior_figures import corner_figure
from fveft.report.section import Figures, Rank, Section
from fveft.report.text import figure_text


class Posterior(Section):
    title, rank = "The truncation error", Rank.CHECK

    @property
    def applies(self) -> bool:
        return bool(self.channels)

    @property
    def channels(self) -> list[str]:
        answers = self.findings.answers.items()
        return [channel for channel, answer in answers if answer.central.posterior.fit.posterior]

    def figure_name(self, channel: str) -> str:
        return f"posterior-{self.findings.file_name(channel)}"

    def figures(self) -> Figures:
        for channel in self.channels:
            entry, central = self.findings.central(channel), self.findings.answers[channel].central
            title = f"{figure_text(entry.channel_name)}, {entry.fit_name}"
            yield self.figure_name(channel), corner_figure(central.posterior, title)
