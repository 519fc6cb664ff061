"""Everything that the jobs found, gathered for the tables, the figures and the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.campaign.results import FitResult, Results
from fveft.fits.fit import Fit
from fveft.fits.pairs.comparison import Comparison
from fveft.fits.selection import level_name, nuclear_rows
from fveft.report.nuclei import NuclearReport


@dataclass(frozen=True)
class Entry:
    """One channel, r0 and order."""

    channel: str
    r0: str
    order: str
    result: FitResult
    comparison: Comparison | None  # for lattice levels

    @property
    def fit(self) -> Fit:
        return self.result.fit

    @property
    def name(self) -> str:
        return f"{self.channel}, r0 = {self.r0} fm, {self.order.upper()}"

    @property
    def warnings(self) -> list[str]:
        found = list(self.fit.warnings)
        if self.comparison:
            found += self.comparison.warnings
            for level in self.comparison.levels:
                found += [f"{level_name(level.row)}: {warning}" for warning in level.warnings]
        return list(dict.fromkeys(found))


class Findings:
    def __init__(self, results: Results) -> None:
        self.plan, self.study = results.plan, results.plan.study
        self.regulators = sorted(self.plan.regulators, key=float)
        with_bases = self.regulators if self.study.lattice_channels else []
        self.entries = list(self._entries(results))
        self.sets = {r0: results.sets(r0) for r0 in with_bases}
        self.bases = {r0: results.bases(r0) for r0 in with_bases}
        self.nuclei = NuclearReport(self.plan)

    @cached_property
    def highest(self) -> list[Entry]:
        """The entries of each channel's highest order."""
        return [
            entry for entry in self.entries if entry.order == self.study.orders(entry.channel)[-1]
        ]

    @cached_property
    def uncorrelated(self) -> bool:
        size = len(self.study.data.levels)
        lattice = size > max(1, len(nuclear_rows(self.study.data)))
        return lattice and int(np.count_nonzero(self.study.data.covariance)) == size

    @cached_property
    def warnings(self) -> list[tuple[str, str]]:
        """What each concerns, and its text."""
        found = [("data", warning) for warning in self.study.data.warnings]
        found += [(entry.name, warning) for entry in self.entries for warning in entry.warnings]
        for r0, sets in self.sets.items():
            if unfinished := sum(stored.found.status != "converged" for stored in sets.values()):
                text = f"{unfinished} of {len(sets)} sets stopped at the step limit, unconverged"
                found.append((f"r0 = {r0} fm", f"{text}; see the basis errors"))
        return found + self.nuclei.warnings

    @cached_property
    def scattering_warnings(self) -> list[str]:
        results = [entry.result for entry in self.entries]
        both = [
            found for r in results for found in (r.scattering, r.scattering_without_k4) if found
        ]
        return list(dict.fromkeys(warning for found in both for warning in found.warnings))

    def _entries(self, results: Results) -> Iterator[Entry]:
        for channel in self.study.channels:
            for r0 in self.regulators:
                on_lattice = channel in self.study.lattice_channels
                comparisons = results.comparisons(r0, channel) if on_lattice else {}
                for order, result in results.fits(r0, channel).items():
                    yield Entry(channel, r0, order, result, comparisons.get(order))
