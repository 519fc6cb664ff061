"""Writes the tables, the figures and the page."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from fveft.campaign.files import write_text
from fveft.fits.selection import irrep_label
from fveft.inputs.lattice import LatticeData
from fveft.report import basis_figures, fit_figures, latex, quoted, scattering_figures, tables
from fveft.report.findings import Findings
from fveft.report.level_figures import levels_figure
from fveft.report.page import write_page
from fveft.report.pictures import publish
from fveft.report.text import estimate_text, file_text, wave_text
from fveft.spectra.levels import describe_content
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS


def write_report(findings: Findings, page: Path) -> None:
    folder, study = page.parent, findings.study
    csv_files = tables.write_tables(findings, findings.plan.output)
    write_text(folder / "answer.tex", latex.answer_table(findings))
    write_text(folder / "lecs.tex", latex.lec_table(findings))
    files = {name: _file_name(name, study.data) for name in study.channels}
    pictures = {
        name.format(channel): publish(figure, folder, name.format(files.get(channel)))
        for name, channel, figure in _figures(findings)
    }
    current = {Path(picture.pdf).stem for picture in pictures.values()}
    for path in (folder / "figures").glob("*"):
        if path.suffix in (".pdf", ".svg") and path.stem not in current:
            path.unlink()  # of an earlier config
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
        estimate_text=estimate_text,
        wave_text=wave_text,
        terms=TERMS,
        nuclei=findings.nuclei,
        describe_content=describe_content,
        frame_label=frame_label,
        irrep_label=irrep_label,
    )


def _file_name(channel: str, data: LatticeData) -> str:
    """The user's name, unless a file system could take it for another channel's."""
    others = {file_text(data.name_of(c)).lower() for c in CHANNELS if c != channel}
    name = file_text(data.name_of(channel))
    return channel if name.lower() in others else name


def _figures(findings: Findings) -> Iterator[tuple[str, str, Figure]]:
    """Each with its name, and the channel that stands for any {} in it."""
    data, highest = findings.study.data, findings.highest
    for entry in findings.entries:
        if entry.comparison and entry.comparison.scanned_c0:
            name = f"spectrum-{{}}-{entry.order}-r0_{entry.r0}"
            yield name, entry.channel, fit_figures.spectrum_figure(entry, entry.comparison)
    for channel in findings.study.channels:
        own = [entry for entry in findings.entries if entry.channel == channel]
        r0 = findings.central(channel).r0
        shown = next(entry for entry in highest if (entry.channel, entry.r0) == (channel, r0))
        if shown.comparison:
            yield "levels-{}", channel, levels_figure(shown, shown.comparison, data.mass)
        if any(entry.result.scattering.waves for entry in own):
            yield "waves-{}", channel, scattering_figures.waves_figure(own)
    yield from ((name, "", figure) for name, figure in _common_figures(findings))


def _common_figures(findings: Findings) -> Iterator[tuple[str, Figure]]:
    highest = findings.highest
    if planar := [entry for entry in highest if entry.fit.parameters[:2] == ("c0", "c2")]:
        yield "ellipses", fit_figures.ellipse_figure(planar)
    if scanned := [entry for entry in highest if entry.result.diagnostics.correlation_scan]:
        yield "correlation", fit_figures.correlation_figure(scanned)
    if findings.answers:
        yield "k-cot-delta", scattering_figures.answer_figure(findings)
        yield "scattering", scattering_figures.scattering_figure(findings)
    if findings.sets:
        yield "optimisation", basis_figures.optimisation_figure(findings.sets, findings.study.data)
        yield "convergence", basis_figures.convergence_figure(highest)
    yield from findings.nuclei.figures()
