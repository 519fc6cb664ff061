"""The bound states of two nucleons in every partial wave, from the radial equation."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from fveft.spectra.levels import DeepState, describe_deep
from fveft.spectra.radial import RadialProblem
from fveft.spectra.radial_potential import Forces, radial_potential
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import DEEP, Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.terms import Pair
from fveft.theory.waves import HIGHEST_TOTAL, LETTERS, Wave, coupled_waves


@dataclass(frozen=True)
class BoundState:
    wave: Wave  # that holds most of it
    epsilon: float  # k²/M in MeV, below 0
    spurious: bool
    # Of two coupled waves: the upper one's probability, and its asymptotic ratio to the lower one.
    upper_share: float | None = None
    asymptotic_ratio: float | None = None
    quadrupole_moment: float | None = None  # fm², of ³S₁–³D₁ with a point proton

    @property
    def as_deep(self) -> DeepState:
        return DeepState(self.wave.label, self.epsilon)


def pion_doubts(states: Sequence[BoundState]) -> list[str]:
    """Warnings about the states that the pion binds, and nature lacks."""
    deep = [state.as_deep for state in states if state.spurious]
    return [describe_deep(deep)] * bool(deep) + [
        f"{state.wave.label} has a bound state at k²/M = {state.epsilon:.3g} MeV, which nature "
        "lacks. It is too shallow to be left out, and so shifts the level numbers; try a larger r0"
        for state in states
        if state.wave.orbital and not state.spurious
    ]


def searched_waves(
    mass: float, r0: float, lecs: Lecs, pairs: Collection[Pair], **forces: Unpack[Forces]
) -> dict[tuple[Wave, ...], list[BoundState]]:
    """Each set of waves that can mix, with its states: to J = 3, and on while the last two bind."""
    found: dict[tuple[Wave, ...], list[BoundState]] = {}
    for total in range(len(LETTERS) - 1):
        latest = (states for waves, states in found.items() if waves[0].total >= total - 2)
        if total > HIGHEST_TOTAL and not any(latest):
            break
        for waves in filter(None, (coupled_waves(pair, total) for pair in pairs)):
            states = found[waves] = []
            for wave in waves:
                problem = RadialProblem(radial_potential(mass, r0, lecs, wave, **forces))
                states += states_of(problem, mass, lecs, wave)
                if len(problem.orbitals) == len(waves):
                    break
            states.sort(key=lambda state: state.epsilon)
    return found


def searched_for(hamiltonian: Hamiltonian) -> dict[tuple[Wave, ...], list[BoundState]]:
    """In all sectors of its channel. Coulomb only repels, so with it there are these at most."""
    system = hamiltonian.system
    forces = Forces(pion_mass=system.pion_mass, potential=hamiltonian.potential)
    return searched_waves(system.mass, system.r0, hamiltonian.felt, system.kind.sectors, **forces)


def states_of(problem: RadialProblem, mass: float, lecs: Lecs, wave: Wave) -> Iterator[BoundState]:
    """Of one radial equation, the deepest first."""
    unit = problem.potential.unit
    for index in range(problem.bound_states()):
        kappa = problem.binding_momentum(index)
        epsilon = -((HBARC * kappa / unit) ** 2) / mass
        spurious = bool(lecs.cpi) and epsilon < -DEEP
        if len(problem.orbitals) == 1:
            yield BoundState(wave, epsilon, spurious)
            continue
        r, weights, (u, w), asymptotes = problem.bound_state(index, kappa)
        share = float(weights @ w**2)
        moment = float(weights @ (r**2 * w * (math.sqrt(8) * u - w))) * unit**2 / 20
        yield BoundState(
            wave._replace(orbital=problem.potential.orbitals[share > 0.5]),
            epsilon,
            spurious,
            share,
            float(np.divide(*asymptotes[::-1])) if asymptotes[0] else math.inf,
            moment if wave.total == 1 else None,
        )


def bound_states(
    mass: float, r0: float, lecs: Lecs, pairs: Collection[Pair], **forces: Unpack[Forces]
) -> list[BoundState]:
    """In all waves of these (spin, isospin), the deepest first."""
    found = searched_waves(mass, r0, lecs, pairs, **forces).values()
    return sorted(itertools.chain(*found), key=lambda state: state.epsilon)
