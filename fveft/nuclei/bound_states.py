"""Which infinite-volume levels are bound: those below the cheapest break-up."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import Functions
from fveft.nuclei.growth import FINE, NuclearGrowth
from fveft.nuclei.integrals import Integrals
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.optimise import WIDEST_UNBOXED
from fveft.spectra.convergence import unseen_binding
from fveft.spectra.levels import Spectrum
from fveft.theory.channels import CHANNELS, Channel
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.spin_isospin import Space, SpinIsospin, SymmetricState


def breakup_threshold(
    hamiltonian: Hamiltonian, seed: int = 0, on_progress: Callable[[], object] | None = None
) -> float:
    """The lowest energy, without K4, of the fragments that the system's spin allows."""
    system = hamiltonian.system

    @cache
    def ground(space: Space) -> float:
        if space.particles == 2:
            return _lowest_of_two(Nucleus(system, hamiltonian.potential, space), hamiltonian)
        growth = NuclearGrowth(system, 1, seed, hamiltonian.potential, space=space)
        growth.run(hamiltonian.lecs, "none", on_progress=on_progress)
        return growth.spectrum(hamiltonian.lecs, "none").energies[0]

    def fragment(kind: Channel) -> float:
        # Without Coulomb, mirror nuclei are one calculation.
        isospin_z = kind.charge - kind.particles / 2 if system.coulomb else kind.isospin
        own = ground(SpinIsospin(kind.particles, kind.spin, kind.isospin, isospin_z))
        return min(own, threshold(kind, kind.spin))

    def threshold(kind: Channel, spin: float) -> float:
        return min([0.0, *(sum(map(fragment, parts)) for parts in _breakups(kind, spin))])

    def symmetric(particles: int) -> float:
        return min(ground(SymmetricState(particles)), split(particles)) if particles > 1 else 0.0

    def split(particles: int) -> float:
        sizes = range(1, particles // 2 + 1)
        return min(symmetric(size) + symmetric(particles - size) for size in sizes)

    return (
        split(system.particles)
        if system.kind.symmetric
        else threshold(system.kind, system.total_spin)
    )


def _lowest_of_two(pair: Nucleus, hamiltonian: Hamiltonian) -> float:
    """With one width for each Gaussian, a dense ladder of them needs no optimising."""
    widths = np.exp(np.arange(math.log(0.05 * pair.shortest_range), math.log(WIDEST_UNBOXED), 0.22))
    integrals = Integrals(pair, pair.operator(hamiltonian.couplings))
    ladder = Functions(widths[:, None] ** -2, np.zeros((len(widths), 0)))
    return float(Energy(integrals, np.ones(1), *FINE).states(ladder).energies[0])


def _breakups(kind: Channel, spin: float) -> Iterator[tuple[Channel, ...]]:
    """Each set of clusters that, with the nucleons left over, can have this total spin."""
    for names in kind.breakups:
        for size in range(1, len(names) + 1):
            for clusters in itertools.combinations([CHANNELS[name] for name in names], size):
                singles = kind.particles - sum(cluster.particles for cluster in clusters)
                spins = [cluster.spin for cluster in clusters] + [0.5] * singles
                if 2 * max(spins) - sum(spins) <= spin <= sum(spins):
                    yield clusters


def keep_bound(spectrum: Spectrum, threshold: float) -> Spectrum:
    """Without a box, a variational level above the threshold is no state, so it is left out."""
    bound = tuple(
        level for level in spectrum.levels if level.energy - level.relativistic_shift < threshold
    )
    warnings = spectrum.warnings
    if len(bound) < len(spectrum.levels):
        found = f"only {len(bound)} bound state(s)" if bound else "no bound state"
        warnings += (f"{found} found below the break-up threshold of {threshold:.4f} MeV",)
        if not spectrum.converged:
            warnings += ("the basis has not converged, so a weakly bound state may be missing",)
        elif doubt := unseen_binding(spectrum.remaining_change):
            warnings += (
                f"a state that is bound by less than about {doubt:.1g} MeV could be missed",
            )
    return replace(spectrum, levels=bound, warnings=warnings, threshold=threshold)
