"""How the Gaussian bases of two nucleons converged."""

from functools import cached_property

from fveft.campaign.hdf5 import StoredBasis, StoredSet
from fveft.report import basis_figures
from fveft.report.section import Figures, Rank, Section, Warnings
from fveft.theory.system import System


class Basis(Section):
    title, rank = "The Gaussian basis", Rank.DETAIL

    @property
    def applies(self) -> bool:
        return self.study.has_bases

    @cached_property
    def sets(self) -> dict[str, dict[str, StoredSet]]:
        return {r0: self.findings.results.sets(r0) for r0 in self.findings.regulators}

    @property
    def bases(self) -> list[tuple[str, System, StoredBasis]]:
        read = self.findings.results.bases
        return [(r0, *item) for r0 in self.findings.regulators for item in read(r0).items()]

    def warnings(self) -> Warnings:
        for r0, sets in self.sets.items():
            if unfinished := sum(stored.found.status != "converged" for stored in sets.values()):
                text = f"{unfinished} of {len(sets)} sets stopped at the step limit, unconverged"
                yield f"r0 = {r0} fm", f"{text}; see the basis errors"

    def figures(self) -> Figures:
        yield "optimisation", basis_figures.optimisation_figure(self.sets, self.data)
        yield "convergence", basis_figures.convergence_figure(self.findings.highest)
