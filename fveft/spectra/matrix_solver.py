"""Levels from stored operator matrices, with no new integral."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from fveft.errors import InputError
from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.covariant import covariant_states
from fveft.spectra.eigenstates import Eigenpairs, Eigenstates, diagonalise, lowest_states
from fveft.spectra.levels import DeepState, Level, Solver, describe_deep
from fveft.theory.free import free_levels
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System
from fveft.theory.terms import unmixed

# Below this overlap with its unmixed state, a level's identity is in doubt.
CLEAR_IDENTITY = 0.6
# K4 takes this share of a nucleon's mass when its momentum is 0.7·M.
LARGE_SHIFT = 0.03

TOO_FAST = "its momenta are near the mass, where K4 is no small correction"
TOO_DEEP = "it is bound by so much of its mass that its covariant energy is only extrapolated"
DOUBTFUL_FIRST_ORDER = "K4 mixes it with a level close by, so first order is doubtful"
DOUBTFUL_IDENTITY = (
    "terms that couple spin to space mix it so much that its spatial irrep is in doubt"
)


@dataclass(frozen=True, eq=False)
class MatrixSolver(Solver):
    """A `Solver` in a fixed basis."""

    system: System
    matrices: OperatorMatrices

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        system, operators = self.system, self.matrices.operators
        states, deep = self.states_and_deep(hamiltonian, count, within)
        vectors, gradients = states.vectors, self._gradients(hamiltonian, states)
        shares = [(vectors[block] ** 2).sum(axis=0) for block in self.matrices.blocks.values()]
        radii = [None] * count
        if "radius2" in operators:
            radii = np.sqrt(((operators["radius2"] @ vectors) * vectors).sum(axis=0)).tolist()
        covariant = hamiltonian.relativistic == "covariant"
        fast = np.abs(states.shifts) > LARGE_SHIFT * system.particles * system.mass
        levels, seen = [], Counter[str]()
        names, multiplicity = list(self.matrices.blocks), system.multiplicity
        for n, content in enumerate(np.array(shares).T.tolist()):
            part = names[content.index(max(content))]
            part = within if within in self.matrices.blocks else part
            doubt = TOO_DEEP if covariant else DOUBTFUL_FIRST_ORDER
            warnings = {
                doubt: states.doubtful[n],
                DOUBTFUL_IDENTITY: states.overlaps[n] < CLEAR_IDENTITY,
                TOO_FAST: fast[n] and not covariant,
            }
            if deep and not n:
                warnings[describe_deep(deep)] = True
            levels.append(
                Level(
                    energy=float(states.energies[n]),
                    multiplicity=multiplicity,
                    relativistic_shift=float(states.shifts[n]),
                    gradient={name: values[n] for name, values in gradients.items()},
                    content=dict(zip(names, content, strict=True)),
                    radius=radii[n],
                    warnings=tuple(warning for warning in warnings if warnings[warning]),
                    deep_states=deep,
                    **_identity(system, part, seen[part]),
                )
            )
            seen[part] += 1
        return levels

    def states(
        self, hamiltonian: Hamiltonian, count: int, within: str | None = None
    ) -> Eigenstates:
        """The states behind `solve`."""
        return self.states_and_deep(hamiltonian, count, within)[0]

    def mixes(self, hamiltonian: Hamiltonian) -> bool:
        """Whether H connects the blocks."""
        matrices = self.matrices
        return len(matrices.blocks) > 1 and (hamiltonian.mixes or matrices.potential_mixes)

    def states_and_deep(
        self, hamiltonian: Hamiltonian, count: int, within: str | None
    ) -> tuple[Eigenstates, tuple[DeepState, ...]]:
        """With the spurious ones that lie below them, and that are not counted."""
        matrices, strengths, mode = self.matrices, hamiltonian.strengths, hamiltonian.relativistic
        self._check_operators(hamiltonian)
        counted = self.system.counted(within) if within else list(matrices.blocks)
        whole, mixed = matrices.hamiltonians(strengths), self.mixes(hamiltonian)
        followed = mixed and within in matrices.blocks
        parents = matrices.hamiltonians(unmixed(strengths)) if followed else whole
        correction = self.correction(hamiltonian, whole)

        def eigenpairs(stack: np.ndarray, stretch: float, mixed: bool) -> Eigenpairs:
            at = stack[0] if stretch == 1 else np.tensordot(matrices.weights(stretch)[0], stack, 1)
            return diagonalise(matrices, at, counted, mixed)

        plain = eigenpairs(whole, 1.0, mixed)
        deep = int(np.searchsorted(plain[0], hamiltonian.floor))

        def lowest(stretch: float, count: int) -> Eigenstates:
            pairs = plain if stretch == 1 else eigenpairs(whole, stretch, mixed)
            if not followed:
                found = lowest_states(matrices, pairs, deep + count, mode, correction)
                return found.take(np.arange(deep, deep + count)) if deep else found
            unmixed_pairs = eigenpairs(parents, stretch, False)
            named = lowest_states(matrices, unmixed_pairs, deep + count, mode, correction)
            _, heirs = linear_sum_assignment((named.vectors.T @ pairs[1]) ** 2, maximize=True)
            # K4 rotates and reorders close levels, so the match is made again after it.
            reach = int(np.searchsorted(pairs[0], pairs[0][heirs.max()] + 1.0))
            candidates = lowest_states(matrices, pairs, reach, mode, correction)
            overlaps = (named.vectors.T @ candidates.vectors) ** 2
            rows, heirs = linear_sum_assignment(overlaps, maximize=True)
            kept = np.flatnonzero(heirs >= deep)[:count]
            return replace(candidates.take(heirs[kept]), overlaps=overlaps[rows, heirs][kept])

        spurious = tuple(self._deep_state(plain[0][n], plain[1][:, n]) for n in range(deep))
        if mode == "covariant":
            return covariant_states(self.system.boost, matrices, whole, lowest, count), spurious
        return lowest(1.0, count), spurious

    def _deep_state(self, energy: float, vector: np.ndarray) -> DeepState:
        system, blocks = self.system, self.matrices.blocks
        label = max(blocks, key=lambda name: np.linalg.norm(vector[blocks[name]]))
        # Of the waves that share a spatial irrep, those of the lowest ℓ bind first.
        waves = system.waves(label) if label in system.parts else ()
        name = " or ".join(wave.label for wave in waves if wave.orbital == waves[0].orbital)
        return DeepState(name or label, float(energy) - system.boost.kinetic_energy)

    def correction(self, hamiltonian: Hamiltonian, whole: np.ndarray) -> np.ndarray:
        """K4, and the boost of the interaction. `whole` is H at each stretch."""
        k4, weights = self.matrices.operators["k4"], self.boost_weights(hamiltonian)
        if weights is None:
            return k4
        return k4 + np.tensordot(weights, whole - self.matrices.stack[:, 0], 1)

    def boost_weights(self, hamiltonian: Hamiltonian) -> np.ndarray | None:
        """Those of the stretches that make (P²/8M²)(∂V/∂γ − V), if that is part of the mode."""
        if hamiltonian.relativistic in ("none", "covariant") or not any(self.system.frame):
            return None
        values, slopes = self.matrices.weights(1.0)
        return self.system.boost.kinetic_energy / (2 * self.system.mass) * (slopes - values)

    def _check_operators(self, hamiltonian: Hamiltonian) -> None:
        needed = [name for name, value in hamiltonian.couplings.items() if value]
        if lacking := [name for name in needed if name not in self.matrices.operators]:
            raise InputError(f"these matrices have no operator for {lacking[0]}")
        moving = any(self.system.frame) and hamiltonian.relativistic != "none"
        if moving and len(self.matrices.stretches) == 1:
            raise InputError(
                "these matrices lack the stretched operators that a moving frame needs"
            )

    def _gradients(self, hamiltonian: Hamiltonian, states: Eigenstates) -> dict[str, list[float]]:
        """dE/dLEC is vector · operator · (vector + 2·response), at the state's own stretch."""
        matrices, vectors = self.matrices, states.vectors
        applied = matrices.stack[:, 1:] @ vectors
        left = (states.slopes * (vectors + 2 * states.responses))[None]
        if len(matrices.stretches) > 1:
            weights = np.array([matrices.weights(stretch)[0] for stretch in states.stretches])
            left = weights.T[:, None] * left
        if (boost := self.boost_weights(hamiltonian)) is not None:
            left += boost[:, None, None] * vectors
        summed = np.einsum("stin,sin->tn", applied, left).tolist()
        by_term, gradients = dict(zip(matrices.terms, summed, strict=True)), {}
        for term in self.system.terms:
            if term.name in by_term:
                gradients[term.name] = by_term[term.name]
            if term.whole:
                gradients[term.whole] = np.add(
                    gradients.get(term.whole, 0), by_term[term.name]
                ).tolist()
        return gradients


@cache
def _identity(system: System, label: str, index: int) -> Mapping[str, Any]:
    """What names level `index` of one spatial irrep of two nucleons."""
    if label not in system.parts:
        return {}
    return {
        "spin": system.parts[label].spin,
        "free_level": None if system.infinite else free_levels(system, index + 1, label)[index],
        "waves": tuple(wave.label for wave in system.waves(label)),
    }
