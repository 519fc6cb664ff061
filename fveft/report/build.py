"""Writes the tables, the figures and the page."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from fveft.campaign.files import write_text
from fveft.fits.selection import irrep_label
from fveft.report import basis_figures, fit_figures, quoted, tables
from fveft.report.findings import Findings
from fveft.report.page import write_page
from fveft.report.pictures import publish
from fveft.report.scattering_figures import scattering_figure
from fveft.spectra.levels import describe_content
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS


def write_report(findings: Findings, page: Path) -> None:
    folder, study = page.parent, findings.study
    csv_files = tables.write_tables(findings, findings.plan.output)
    write_text(folder / "lecs.tex", tables.latex_table(findings))
    pictures = {name: publish(figure, folder, name) for name, figure in _figures(findings)}
    for pdf in (folder / "figures").glob("*.pdf"):
        if pdf.stem not in pictures:
            pdf.unlink()  # of an earlier config
    write_page(
        page,
        "report.html.j2",
        findings=findings,
        config=study.config,
        data=study.data,
        paper=quoted if quoted.is_paper_data(study.data) else None,
        pictures=pictures,
        csv_files=csv_files,
        lec_columns=tables.lec_columns(findings),
        lec_text=tables.lec_text,
        terms=TERMS,
        nuclei=findings.nuclei,
        describe_content=describe_content,
        frame_label=frame_label,
        irrep_label=irrep_label,
    )


def _figures(findings: Findings) -> Iterator[tuple[str, Figure]]:
    highest = findings.highest
    for entry in findings.entries:
        if entry.comparison:
            name = f"spectrum-{entry.channel}-{entry.order}-r0_{entry.r0}"
            yield name, fit_figures.spectrum_figure(entry, entry.comparison)
    if planar := [entry for entry in highest if entry.fit.parameters[:2] == ("c0", "c2")]:
        yield "ellipses", fit_figures.ellipse_figure(planar)
    if scanned := [entry for entry in highest if entry.result.diagnostics.correlation_scan]:
        yield "correlation", fit_figures.correlation_figure(scanned)
    yield "scattering", scattering_figure(highest, findings.study.data.mass)
    if findings.sets:
        yield "optimisation", basis_figures.optimisation_figure(findings.sets)
        yield "convergence", basis_figures.convergence_figure(highest)
    yield from findings.nuclei.figures()
