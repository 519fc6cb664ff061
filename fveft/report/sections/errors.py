"""Checks of the errors of the LECs."""

from collections.abc import Iterator

from fveft.inputs.notation import Measurement
from fveft.report import fit_figures
from fveft.report.findings import Entry
from fveft.report.rows import Row, with_error
from fveft.report.section import Figures, Rank, Section, Tables


class Errors(Section):
    title, rank = "How far the errors can be trusted", Rank.CHECK + 20

    @property
    def applies(self) -> bool:
        return bool(self.parameters)

    @property
    def parameters(self) -> list[tuple[Entry, str]]:
        """Those whose errors were checked."""
        checked = (entry for entry in self.findings.entries if entry.comparison)
        return [(entry, name) for entry in checked for name in entry.fit.parameters]

    @property
    def refitted(self) -> list[str]:
        refits = (entry.result.diagnostics.refits for entry in self.findings.entries)
        sources = dict.fromkeys(own.source for own in refits if own)
        return ["Gaussian draws" if s == "gaussian" else f"your {s} samples" for s in sources]

    def tables(self) -> Tables:
        entries = self.findings.entries
        return {"correlation_scan.csv": (row for entry in entries for row in _scan_rows(entry))}

    def figures(self) -> Figures:
        highest = self.findings.highest
        if planar := [e for e in highest if e.comparison and e.fit.parameters[:2] == ("c0", "c2")]:
            yield "ellipses", fit_figures.ellipse_figure(planar)
        if scanned := [entry for entry in highest if entry.result.diagnostics.correlation_scan]:
            yield "correlation", fit_figures.correlation_figure(scanned)


def _scan_rows(entry: Entry) -> Iterator[Row]:
    for point in entry.result.diagnostics.correlation_scan:
        row = {**entry.key, "correlation": point.correlation}
        for name, error in point.errors.items():
            row |= with_error(name, Measurement(getattr(point.lecs, name), error))
        yield row | {"chi2": point.chi2}
