"""The theory's levels beside the lattice's."""

from collections.abc import Iterator

from fveft.fits.pairs.comparison import LevelComparison
from fveft.inputs.notation import Measurement
from fveft.report import fit_figures
from fveft.report.findings import Entry
from fveft.report.level_figures import levels_figure
from fveft.report.rows import Row, with_error
from fveft.report.section import Figures, Rank, Section, Tables
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import frame_label

MOST_SCANS = 24  # more panels than this cannot be read


class Spectra(Section):
    title, rank = "Spectra", Rank.CHECK

    @property
    def applies(self) -> bool:
        return any(entry.comparison for entry in self.findings.entries)

    def tables(self) -> Tables:
        return {"levels.csv": (row for e in self.findings.entries for row in _level_rows(e))}

    @staticmethod
    def symbols(channel: str) -> dict[str, str]:
        return {pair.label: pair.symbol for pair in CHANNELS[channel].pairs}

    def scan_name(self, entry: Entry) -> str:
        return f"spectrum-{self.findings.file_name(entry.channel)}-{entry.order}-r0_{entry.r0}"

    def figures(self) -> Figures:
        findings = self.findings
        for entry in findings.entries:
            if (found := entry.comparison) and found.scanned_c0 and len(found.levels) <= MOST_SCANS:
                yield self.scan_name(entry), fit_figures.spectrum_figure(entry, found)
        for entry in findings.highest:
            if entry.comparison and entry.r0 == findings.central(entry.channel).r0:
                figure = levels_figure(entry, entry.comparison, self.data.mass)
                yield f"levels-{findings.file_name(entry.channel)}", figure


def _level_rows(entry: Entry) -> Iterator[Row]:
    for level in entry.comparison.levels if entry.comparison else ():
        row = level.row
        yield {
            **entry.key,
            "box": row.box,
            "frame": frame_label(row.frame),
            "irrep": row.irrep,
            "spatial_irrep": row.spatial_irrep,
            "level": row.number,
            "label": row.label,
            "above": f"free {row.free_level}" if row.free_level else "threshold",
            "fitted": level.fitted,
            **with_error("lattice", Measurement(row.energy, level.lattice_error)),
            **with_error("theory", level.theory),
            "pull": level.pull,
            "relativistic_shift": level.relativistic_shift,
            "plane_wave": level.exact,
            "basis_error": level.basis_error,
            "spatial_content": [f"{name} {share:.6f}" for name, share in level.content.items()],
            "warnings": level.warnings,
            "spin": level.spin,
            "free_shell": ",".join(map(str, level.free_level or ())),
            "waves": list(level.waves),
            **({"ensemble": row.ensemble} if row.ensemble else {}),
            **(_of_hadrons(level) if CHANNELS[row.channel].pairs else {}),
        }


def _of_hadrons(level: LevelComparison) -> Row:
    shares = [f"{pair} {share:.6f}" for pair, share in level.pairs.items()]
    return {"luscher": level.luscher, "free_pair": level.free_pair, "pairs": shares}
