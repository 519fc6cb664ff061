"""The answer and the LECs as LaTeX tables."""

from collections.abc import Sequence

from fveft.report.findings import Findings
from fveft.report.text import estimate_text, latex_text, lec_label, lec_text

DAGGER = r"$^\dagger$"


def answer_table(findings: Findings) -> str:
    heads = ["channel", "order", "$1/a$ (fm$^{-1}$)", "$r$ (fm)", "pole", "$2M - E$ (MeV)"]
    rows, marked = [], False
    for channel, answer in findings.answers.items():
        doubted = bool(findings.answer_warnings(channel))
        marked |= doubted
        rows.append(
            [
                latex_text(findings.study.data.name_of(channel)),
                latex_text(answer.central.order.upper()) + DAGGER * doubted,
                latex_text(estimate_text(answer.inverse_length)),
                latex_text(estimate_text(answer.effective_range)),
                answer.pole_kind or "none",
                latex_text(estimate_text(answer.pole)) if answer.pole else "",
            ]
        )
    notes = ["From covariant fits. Errors: statistical, regulator, truncation; ? is unknown."]
    return _tabular("llrrlr", heads, rows, notes + _notes(findings, marked))


def lec_table(findings: Findings) -> str:
    names = findings.lec_names
    labels = [lec_label(name).replace("MeV fm", r"MeV\,fm") for name in names]
    rows = [
        [
            latex_text(entry.channel_name),
            entry.r0,
            latex_text(entry.order.upper()) + DAGGER * bool(entry.warnings),
            *(latex_text(lec_text(entry.fit, name)) for name in names),
            f"{entry.fit.chi2:.2f}",
            str(entry.fit.dof),
        ]
        for entry in findings.entries
    ]
    heads = ["channel", "$r_0$ (fm)", "order", *labels, r"$\chi^2$", "dof"]
    notes = _notes(findings, any(entry.warnings for entry in findings.entries))
    return _tabular("lcl" + "r" * (len(names) + 2), heads, rows, notes)


def _notes(findings: Findings, marked: bool) -> list[str]:
    notes = ["The levels are treated as uncorrelated."] * findings.uncorrelated
    return notes + [f"{DAGGER} See the report's warnings."] * marked


def _tabular(columns: str, heads: list[str], rows: Sequence[list[str]], notes: list[str]) -> str:
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", " & ".join(heads) + r" \\", r"\hline"]
    lines += [*(" & ".join(cells) + r" \\" for cells in rows), r"\hline"]
    lines += [rf"\multicolumn{{{len(heads)}}}{{l}}{{\footnotesize {note}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])
