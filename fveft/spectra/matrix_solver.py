"""Levels from stored operator matrices, with no new integral."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import Eigenstates, diagonalise, lowest_states
from fveft.spectra.levels import Level, Solver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System
from fveft.theory.terms import unmixed

# Below this overlap with its Csd = 0 state, a level's identity is in doubt.
CLEAR_IDENTITY = 0.6
# K4 takes this share of a nucleon's mass when its momentum is 0.7·M.
LARGE_SHIFT = 0.03

TOO_FAST = "its momenta are near the mass, where K4 is no small correction"
DOUBTFUL_FIRST_ORDER = "K4 mixes it with a level close by, so first order is doubtful"
DOUBTFUL_IDENTITY = "the s–d term mixes it so strongly that its spatial irrep is in doubt"


@dataclass(frozen=True, eq=False)
class MatrixSolver(Solver):
    """A `Solver` in a fixed basis."""

    system: System
    matrices: OperatorMatrices

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        states, overlaps = self.states(hamiltonian, count, within)
        operators, vectors = self.matrices.operators, states.vectors
        perturbed = vectors + 2 * states.responses
        gradients = {
            term.name: ((operators[term.name] @ vectors) * perturbed).sum(axis=0)
            for term in self.system.terms
        }
        for term in self.system.terms:
            if term.whole:
                gradients[term.whole] = gradients.get(term.whole, 0) + gradients[term.name]
        contents = {
            name: (vectors[block] ** 2).sum(axis=0).tolist()
            for name, block in self.matrices.blocks.items()
        }
        radii = [None] * count
        if "radius2" in operators:
            radii = np.sqrt(((operators["radius2"] @ vectors) * vectors).sum(axis=0)).tolist()
        multiplicity = self.system.multiplicity
        fast = np.abs(states.shifts) > LARGE_SHIFT * self.system.particles * self.system.mass
        return [
            Level(
                energy=float(states.energies[n]),
                multiplicity=multiplicity,
                relativistic_shift=float(states.shifts[n]),
                gradient={name: float(values[n]) for name, values in gradients.items()},
                content={name: values[n] for name, values in contents.items()},
                radius=radii[n],
                warnings=(DOUBTFUL_FIRST_ORDER,) * int(states.doubtful[n])
                + (DOUBTFUL_IDENTITY,) * int(overlaps[n] < CLEAR_IDENTITY)
                + (TOO_FAST,) * int(fast[n]),
            )
            for n in range(count)
        ]

    def states(
        self, hamiltonian: Hamiltonian, count: int, within: str | None = None
    ) -> tuple[Eigenstates, np.ndarray]:
        """The states behind `levels`, and each one's overlap with the state that names it."""
        strengths, relativistic = hamiltonian.strengths, hamiltonian.relativistic
        blocks = [within] if within else list(self.matrices.blocks)
        eigenpairs = diagonalise(self.matrices, strengths, blocks)
        if not within or strengths == unmixed(strengths):
            return lowest_states(self.matrices, eigenpairs, count, relativistic), np.ones(count)

        pure = diagonalise(self.matrices, unmixed(strengths), blocks)
        parents = lowest_states(self.matrices, pure, count, relativistic).vectors
        _, heirs = linear_sum_assignment((parents.T @ eigenpairs[1]) ** 2, maximize=True)
        # K4 rotates and reorders close levels, so the match is made again after it.
        top = eigenpairs[0][heirs.max()] + 1.0
        reach = int(np.searchsorted(eigenpairs[0], top))
        candidates = lowest_states(self.matrices, eigenpairs, reach, relativistic)
        overlaps = (parents.T @ candidates.vectors) ** 2
        rows, heirs = linear_sum_assignment(overlaps, maximize=True)
        return candidates.take(heirs), overlaps[rows, heirs]
