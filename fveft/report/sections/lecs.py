"""The fitted LECs."""

from collections.abc import Iterator

from fveft.fits.fit import Fit
from fveft.report.findings import Entry
from fveft.report.rows import Row
from fveft.report.section import Rank, Section, Tables, Warnings
from fveft.theory.channels import CHANNELS
from fveft.theory.hadrons import PAIR_LETTERS


class FittedLecs(Section):
    title, rank = "Low-energy constants", Rank.LECS

    @property
    def applies(self) -> bool:
        return bool(self.findings.entries)

    @property
    def shares_a_fit(self) -> bool:
        return sum(CHANNELS[channel].octet for channel in self.findings.channels) > 1

    @property
    def pair_letters(self) -> dict[str, str]:
        return {
            channel: ", ".join(
                f"{a} = {p.symbol}" for a, p in zip(PAIR_LETTERS, kind.pairs, strict=False)
            )
            for channel in self.findings.channels
            if (kind := CHANNELS[channel]).pairs and not kind.octet
        }

    def warnings(self) -> Warnings:
        for entry in self.findings.entries:
            yield from ((entry.name, text) for text in entry.warnings)
            if entry.result.covariant_fit:
                yield from ((f"{entry.name}, covariant", text) for text in entry.covariant_warnings)

    def tables(self) -> Tables:
        entries = self.findings.entries
        return {
            "fits.csv": (
                self._row(e, e.fit, e.warnings) | {"notices": e.result.diagnostics.notices}
                for e in entries
            ),
            "fits_without_k4.csv": (
                self._row(e, fit, fit.warnings) | {"relativistic": "none"}
                for e in entries
                if (fit := e.result.fit_without_k4)
            ),
            "fits_covariant.csv": (
                self._row(e, fit, e.covariant_warnings) | {"relativistic": "covariant"}
                for e in entries
                if (fit := e.result.covariant_fit)
            ),
            "csd_bounds.csv": (row for entry in entries for row in _bound_rows(entry)),
        }

    def _row(self, entry: Entry, fit: Fit, warnings: list[str]) -> Row:
        return {
            **entry.key,
            **fit.as_record(),
            "warnings": warnings,
            "svd_cut": self.config.fit.svd_cut,
            "relativistic": self.config.relativistic,
            "treated_as_uncorrelated": self.findings.uncorrelated,
        }


def _bound_rows(entry: Entry) -> Iterator[Row]:
    bound = entry.result.diagnostics.tensor_bound
    if bound and entry.comparison:
        for others, interval in vars(bound).items():
            yield {
                **entry.key,
                "other_lecs": others,
                "lower": interval.lower,
                "upper": interval.upper,
                "bound": interval.magnitude,
                "at_stability_limit": interval.open,
                "chi2_basis_error": entry.comparison.tensor_bound_errors[others],
            }
