"""The average over alternative fits."""

import math
from collections.abc import Iterator
from functools import partial

from fveft.fits.ensembles.analysis import label_of
from fveft.fits.ensembles.averaging import Average
from fveft.fits.pairs.answer import Estimate
from fveft.report.ensemble_figures import weights_figure
from fveft.report.section import Figures, Line, Rank, Tables
from fveft.report.stored_by_channel import ByChannel
from fveft.theory.terms import TERMS


class Averaging(ByChannel[Average]):
    title, rank = "The average over choices of fit", Rank.RESULT - 10
    step, shape = "averages", dict[str, Average]

    @property
    def asked(self) -> bool:
        return True

    @staticmethod
    def quantities(average: Average) -> list[str]:
        """Those of scattering or, without them, the LECs."""
        return [name for name in average.results if name not in TERMS] or list(average.results)

    def lines(self) -> Iterator[Line]:
        for channel, (r0, average) in self.shown.items():
            answer, at = self.findings.answers.get(channel), self.findings.central(channel).fit.at
            fitted = sum(bool(choice.outcome.fit) for choice in average.choices)
            source = f"{fitted} fits, r0 = {r0} fm" + (f", at {at.describe()}" if at else "")
            doubts = average.warnings + ["the data have warnings"] * bool(self.data.warnings)
            subject = self.data.name_of(channel)
            line = partial(Line, subject, source=source, warnings=doubts, notes=average.notes)
            for name in self.quantities(average):
                own, (quantity, unit), sign = average.results[name], label_of(name), 1
                if name == "pole":
                    sign = 1 if own.value > 0 else -1
                    quantity = "binding energy" if sign > 0 else "virtual state, below threshold"
                spread = self._spread(channel, name, r0) if name not in TERMS else None
                truncation = _truncation(getattr(answer, name, None), average, name)
                estimate = Estimate(sign * own.value, own.statistical, spread, truncation)
                yield line(quantity, unit, estimate, own.choice)

    def tables(self) -> Tables:
        every = self.keyed
        return {
            "average.csv": (key | average.as_record() for key, average in every),
            "alternatives.csv": (key | row for key, average in every for row in average.records()),
        }

    def figures(self) -> Figures:
        for channel, (_, average) in self.shown.items():
            yield f"weights-{self.findings.file_name(channel)}", weights_figure(average)

    def _spread(self, channel: str, name: str, central: str) -> float | None:
        """The largest distance to the average at another r0."""
        found = {r0: own[channel].results.get(name) for r0, own in self.found.items()}
        middle = self.found[central][channel].results[name].value
        others = [abs(own.value - middle) for r0, own in found.items() if own and r0 != central]
        return max(others, default=None)


def _truncation(answer: Estimate | None, average: Average, name: str) -> float | None:
    """About the main fit's best value, from which the answer's own may lie apart."""
    best = average.choices[0].outcome.results.get(name)
    if not (answer and best) or answer.truncation is None:
        return None
    value = abs(best.value) if name == "pole" else best.value
    return math.hypot(answer.truncation, answer.value - value)
