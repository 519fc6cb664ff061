"""Which infinite-volume levels are bound, and what is known where none was found."""

import math
from dataclasses import replace
from typing import NamedTuple

from fveft.errors import FveftError
from fveft.spectra.convergence import CONVERGED_REACH, UNCONVERGED_REACH
from fveft.spectra.levels import Spectrum


class NoBoundStateError(FveftError):
    """In infinite volume, only a bound state has elements or a shape."""


class Threshold(NamedTuple):
    """The lowest energy of separate fragments, without K4. It is an upper bound."""

    energy: float
    change: float = 0.0  # how far the last rounds of their bases moved it
    converged: bool = True

    @property
    def doubt(self) -> float:
        return self.change * (CONVERGED_REACH if self.converged else UNCONVERGED_REACH)

    @property
    def ceiling(self) -> float:
        """A level below this is bound. One above may only describe the fragments better."""
        return self.energy - self.doubt


NO_THRESHOLD = Threshold(math.inf)


class Evidence(NamedTuple):
    """Of a search for the lowest `levels`."""

    levels: int
    compact: int  # Gaussians
    tails: int
    hidden: float  # the binding energy in MeV that could have been missed
    converged: bool

    @property
    def tried(self) -> str:
        return (
            "searched from three starts, and in their sum: a basis that was squeezed and then "
            f"released, {self.compact} compact Gaussians continued from stronger binding, and "
            f"{self.tails} of fragments with long tails"
        )

    @property
    def caveat(self) -> str:
        missed = f"a state that is bound by less than about {self.hidden:.1g} MeV could be missed"
        return missed if self.converged else f"the search has not converged, so {missed}"


def keep_bound(spectrum: Spectrum, threshold: Threshold, evidence: Evidence | None) -> Spectrum:
    """Without a box, a variational level above the threshold is no state, so it is left out."""
    levels, warnings, notes = spectrum.levels, spectrum.warnings, spectrum.notes
    bound = tuple(n for n in levels if n.energy - n.relativistic_shift < threshold.ceiling)
    if not threshold.converged:
        warnings += (
            f"the threshold has not converged: it last moved by {threshold.change:.2g} MeV",
        )
    if len(bound) < len(levels):
        found = f"only {len(bound)} bound state(s)" if bound else "no bound state"
        found += f" found below the break-up threshold of {threshold.energy:.4f} MeV"
        warnings += (f"{found}; {evidence.caveat}" if evidence else found,)
        notes += (evidence.tried,) if evidence else ()
    return replace(
        spectrum, levels=bound, warnings=warnings, notes=notes, threshold=threshold.energy
    )
