"""How the input was understood, and the files beside the page."""

from fveft.report.section import Rank, Section, Warnings


class Input(Section):
    title, rank = "Input and files", Rank.DETAIL + 90

    def warnings(self) -> Warnings:
        yield from (("data", text) for text in self.data.warnings)
        tables = *self.study.potential, *self.study.compared
        yield from (("potential", text) for force in tables for text in force.warnings)

    @property
    def theory_files(self) -> list[str]:
        return sorted(path.name for path in self.plan.output.glob("theory/r0_*.json"))
