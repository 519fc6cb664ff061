"""The cheapest break-up of a nucleus in infinite volume."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from fveft.nuclei.bound_states import NO_THRESHOLD, Threshold
from fveft.nuclei.central import FINE
from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import WIDEST, Functions
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.integrals import Integrals
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.routes import check_solvable, lowest_pair
from fveft.theory.channels import CHANNELS, Channel
from fveft.theory.fragments import felt_by, mirror_of
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.spin_isospin import SymmetricState

# Starts the basis of a system, with any further arguments of `NuclearGrowth`.
NewGrowth = Callable[..., NuclearGrowth]
APART = Threshold(0.0)


def breakup_threshold(hamiltonian: Hamiltonian, new_growth: NewGrowth) -> Threshold:
    """Of the fragments that the system's spin allows. Each is searched for as a nucleus is."""
    system, lecs = hamiltonian.system, hamiltonian.lecs

    def ground(growth: NuclearGrowth) -> Threshold:
        growth.run(lecs, "none")
        found, own = growth.spectrum(lecs, "none"), growth.threshold
        if found.energies[0] >= own.ceiling:
            return own._replace(converged=own.converged and found.converged)
        return Threshold(found.energies[0], found.remaining_change or 0.0, found.converged)

    @cache
    def fragment(name: str) -> Threshold:
        kind = CHANNELS[name]
        if not system.coulomb and (mirror := mirror_of(name)) and kind.charge > kind.particles / 2:
            return fragment(mirror)
        part = replace(system, channel=name, irrep="", spin=None)
        if kind.particles > 2:
            return ground(new_growth(part, threshold=threshold(kind, kind.spin)))
        if hamiltonian.mixes:
            return Threshold(
                lowest_pair(hamiltonian, ("isovector" if kind.isospin else "isoscalar",))
            )
        pair = hamiltonian.but(system=part, lecs=felt_by(part, lecs))
        return _lowest_of_two(Nucleus.of(part, pair.potential), pair)

    def threshold(kind: Channel, spin: float) -> Threshold:
        spins = kind.spins if hamiltonian.mixes else [spin]  # a tensor force keeps only J
        ways = {parts for spin in spins for parts in _breakups(kind, spin)}
        return min([APART, *(_together(fragment(part.name) for part in parts) for parts in ways)])

    @cache
    def symmetric(particles: int) -> Threshold:
        space = SymmetricState(particles)
        if particles > 2:
            return ground(new_growth(system, space=space, threshold=split(particles)))
        pair = Nucleus(system, hamiltonian.potential, space)
        return _lowest_of_two(pair, hamiltonian) if particles == 2 else APART

    def split(particles: int) -> Threshold:
        sizes = range(1, particles // 2 + 1)
        return min(_together([symmetric(size), symmetric(particles - size)]) for size in sizes)

    check_solvable(hamiltonian)
    if not system.infinite:
        return NO_THRESHOLD
    if system.kind.symmetric:
        return split(system.particles)
    return threshold(system.kind, system.total_spin)


def _together(parts: Iterable[Threshold]) -> Threshold:
    energies, changes, converged = zip(*parts, strict=True)
    return Threshold(sum(energies), sum(changes), all(converged))


def _lowest_of_two(pair: Nucleus, hamiltonian: Hamiltonian) -> Threshold:
    """With one width for each Gaussian, a dense ladder of them needs no optimising."""
    widths = np.exp(np.arange(math.log(0.05 * pair.shortest_range), math.log(WIDEST), 0.22))
    integrals = Integrals(pair, pair.operator(hamiltonian.couplings))
    ladder = Functions(widths[:, None] ** -2, np.zeros((len(widths), 0)))
    lowest = Energy(integrals, np.ones(1), *FINE).states(ladder).energies[0]
    return Threshold(min(float(lowest), 0.0))


def _breakups(kind: Channel, spin: float) -> Iterator[tuple[Channel, ...]]:
    """Each set of clusters that, with the nucleons left over, can have this total spin."""
    for names in kind.breakups:
        for size in range(1, len(names) + 1):
            for clusters in itertools.combinations([CHANNELS[name] for name in names], size):
                singles = kind.particles - sum(cluster.particles for cluster in clusters)
                spins = [cluster.spin for cluster in clusters] + [0.5] * singles
                if 2 * max(spins) - sum(spins) <= spin <= sum(spins):
                    yield clusters
