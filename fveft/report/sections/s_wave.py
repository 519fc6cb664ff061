"""The scattering length, the effective range and the pole of two nucleons."""

from collections.abc import Iterator
from functools import partial

from fveft.display import percent
from fveft.fits.selection import level_name
from fveft.report import scattering_figures
from fveft.report.findings import Findings, is_below_cut
from fveft.report.rows import Row, with_three_errors
from fveft.report.section import Figures, Line, Rank, Section, Tables
from fveft.theory.constants import HBARC
from fveft.theory.groups import frame_label


class SWave(Section):
    title, rank = "The s wave in infinite volume", Rank.RESULT + 50

    @property
    def applies(self) -> bool:
        return bool(self.findings.answers)

    def lines(self) -> Iterator[Line]:
        for channel, answer in self.findings.answers.items():
            line = partial(
                Line,
                self.data.name_of(channel),
                source=self.findings.central(channel).fit_name,
                warnings=self.findings.answer_warnings(channel),
                notes=answer.notes,
            )
            yield line("1/a", "fm⁻¹", answer.inverse_length)
            yield line("r", "fm", answer.effective_range)
            if not answer.pole:
                yield line("pole", "", "none near threshold")
            elif answer.pole_kind == "bound":
                measured = self.config.nuclei.experiment.get(channel)
                yield line("binding energy", "MeV", answer.pole, experiment=measured)
            else:
                yield line("virtual state, below threshold", "MeV", answer.pole)
            yield line("probability of a bound state", "", percent(answer.bound_probability))

    def tables(self) -> Tables:
        findings = self.findings
        return {"answer.csv": _answer_rows(findings), "luscher.csv": _placed_rows(findings)}

    def figures(self) -> Figures:
        findings = self.findings
        entries = [findings.central(channel) for channel in findings.answers]
        yield "k-cot-delta", scattering_figures.answer_figure(entries, findings.placements)

    @property
    def unplaced(self) -> list[str]:
        every = (placed for own in self.findings.placements.values() for placed in own)
        return [level_name(p.level.row, self.data) for p in every if is_below_cut(p, self.data)]

    @property
    def smallest_pion_box(self) -> float | None:
        """m_π·L, which sets the corrections to Lüscher's condition."""
        boxes = [p.level.row.box for own in self.findings.placements.values() for p in own]
        return self.data.pion_mass * min(boxes) / HBARC if self.data.pion_mass and boxes else None


def _answer_rows(findings: Findings) -> Iterator[Row]:
    for channel, answer in findings.answers.items():
        yield {
            **findings.central(channel).key,
            **with_three_errors("inverse_a_fm", answer.inverse_length),
            **with_three_errors("r_fm", answer.effective_range),
            "pole": answer.pole_kind,
            **with_three_errors("pole_mev", answer.pole),
            "lower_order": answer.lower_order,
            "expansion_parameter": answer.expansion_parameter,
            "treated_as_uncorrelated": findings.uncorrelated,
            "warnings": findings.answer_warnings(channel),
            "notes": answer.notes,
            "bound_probability": answer.bound_probability,
        }


def _placed_rows(findings: Findings) -> Iterator[Row]:
    for channel, placements in findings.placements.items():
        for placed in placements:
            row, (square, value) = placed.level.row, placed.centre
            yield {
                "channel": findings.study.data.name_of(channel),
                "box": row.box,
                "frame": frame_label(row.frame),
                "irrep": row.irrep,
                "spatial_irrep": row.spatial_irrep,
                "level": row.level,
                "label": row.label,
                "k2_fm2": square,
                "k2_fm2_lower": placed.squares[0],
                "k2_fm2_upper": placed.squares[-1],
                "k_cot_delta": value,
                "k_cot_delta_at_lower": placed.k_cot_delta[0],
                "k_cot_delta_at_upper": placed.k_cot_delta[-1],
                "crosses_free_level": bool(len(placed.poles)),
                "below_left_hand_cut": is_below_cut(placed, findings.study.data),
            }
