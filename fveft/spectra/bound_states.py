"""Which infinite-volume levels are bound: those below the cheapest break-up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fveft.spectra.gaussian import gaussian_spectrum
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.potential import GaussianTerm
from fveft.theory.system import System


def breakup_threshold(
    system: System,
    lecs: Lecs,
    potential: Sequence[GaussianTerm] = (),
    on_set: Callable[[], object] | None = None,
) -> float:
    """The lowest energy, without K4, of the system split into parts with the same pair force."""

    def ground(channel: str, part_lecs: Lecs) -> float:
        part = System(system.mass, system.box, system.r0, channel)
        hamiltonian = Hamiltonian(part, part_lecs, "none", tuple(potential))
        return gaussian_spectrum(hamiltonian, 1, on_set=on_set).energies[0]

    thresholds = [0.0]
    if system.particles > 2:
        mean = Lecs(lecs.c0 + (lecs.c0_s + lecs.c0_t) / 2, lecs.c2 + (lecs.c2_s + lecs.c2_t) / 2)
        thresholds.append(system.particles // 2 * ground("dineutron", mean))
    if system.particles > 3:
        thresholds.append(ground("triton", lecs))
    return min(thresholds)


def keep_bound(spectrum: Spectrum, threshold: float) -> Spectrum:
    """Without a box, a variational level above the threshold is no state, so it is left out."""
    bound = tuple(
        level for level in spectrum.levels if level.energy - level.relativistic_shift < threshold
    )
    warnings = spectrum.warnings
    if len(bound) < len(spectrum.levels):
        found = f"only {len(bound)} bound state(s)" if bound else "no bound state"
        warnings += (f"{found} found below the break-up threshold of {threshold:.4f} MeV",)
    return replace(spectrum, levels=bound, warnings=warnings, threshold=threshold)
