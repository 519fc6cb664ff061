"""Puts the sections in order, and writes their tables, their figures and the page."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fveft.campaign.discovery import subclasses_in
from fveft.campaign.files import write_text
from fveft.fits.pairs.answer import Estimate
from fveft.fits.posterior.record import LACKS_IN_NUCLEI
from fveft.fits.selection import irrep_label
from fveft.report import latex, quoted
from fveft.report.findings import Findings
from fveft.report.page import write_page
from fveft.report.pictures import Picture, publish
from fveft.report.rows import Row, with_three_errors, write_tables
from fveft.report.section import Line, Section
from fveft.report.text import angle_text, estimate_text, lec_text, wave_text
from fveft.spectra.levels import describe_content
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS
from fveft.theory.variables import term_of


def write_report(findings: Findings, page: Path) -> None:
    folder, study, sections = page.parent, findings.study, sections_of(findings)
    lines = {section.name: list(section.lines()) for section in sections}
    leading = [s.name for s in sections if lines[s.name] and s.asked]
    leading = leading or [name for name in lines if lines[name]][:1]
    tables = [{"summary.csv": [_line_row(line) for own in lines.values() for line in own]}]
    csv_files = write_tables(findings.plan.output, [*tables, *(s.tables() for s in sections)])
    if "fits.csv" not in csv_files:  # a potential alone; the workflow expects the file
        write_text(findings.plan.output / "fits.csv", "channel,r0,order,format_version\n")
    write_text(folder / "answer.tex", latex.answer_table(findings))
    write_text(folder / "lecs.tex", latex.lec_table(findings))
    write_page(
        page,
        "report.html.j2",
        sections=sections,
        answer=[line for name in leading for line in lines.pop(name)],
        other_lines=lines,
        warnings=by_text(warning for section in sections for warning in section.warnings()),
        findings=findings,
        config=study.config,
        data=study.data,
        paper=quoted if quoted.is_paper_data(study.data) else None,
        pictures=_publish(sections, folder),
        csv_files=csv_files,
        lacks_in_nuclei=LACKS_IN_NUCLEI,
        by_text=by_text,
        term_of=term_of,
        lec_text=lec_text,
        estimate_text=estimate_text,
        angle_text=angle_text,
        wave_text=wave_text,
        terms=TERMS,
        describe_content=describe_content,
        frame_label=frame_label,
        irrep_label=irrep_label,
    )


def sections_of(findings: Findings) -> list[Section]:
    """Those that apply, and first those that the config asks for."""
    every = (kind(findings) for kind in subclasses_in("fveft.report.sections", Section))
    return sorted((s for s in every if s.applies), key=lambda s: (not s.asked, s.rank))


def by_text(remarks: Iterable[tuple[str, str]]) -> Mapping[str, list[str]]:
    """Each text once, with all that it concerns."""
    subjects: dict[str, list[str]] = {}
    for subject, text in dict.fromkeys(map(tuple, remarks)):
        subjects.setdefault(text, []).append(subject)
    return subjects


def _line_row(line: Line) -> Row:
    estimate = line.value if isinstance(line.value, Estimate) else None
    return {
        "subject": line.subject,
        "quantity": line.quantity,
        "unit": line.unit,
        **with_three_errors("value", estimate),
        "value_choice": line.choice,
        "text": "" if estimate else line.value,
        "experiment": line.experiment and line.experiment.value,
        "source": line.source,
        "warnings": list(line.warnings),
        "notes": list(line.notes),
    }


def _publish(sections: list[Section], folder: Path) -> dict[str, Picture]:
    figures = (named for section in sections for named in section.figures())
    pictures = {name: publish(figure, folder, name) for name, figure in figures}
    for path in (folder / "figures").glob("*"):
        if path.suffix in (".pdf", ".svg") and path.stem not in pictures:
            path.unlink()  # of an earlier config
    return pictures
