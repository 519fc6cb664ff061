"""A small basis for scans and refits: the span of the low states at a few choices of LECs."""

from collections.abc import Mapping, Sequence

import numpy as np

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import diagonalise
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.terms import unmixed

# Directions that no state has more of than this amplitude are left out: in a precise basis, and
# in a rough one.
NEGLIGIBLE, ROUGHLY_NEGLIGIBLE = 1e-7, 1e-3
# States up to this far (MeV) above a wanted one come too, since they may cross or mix with it.
NEIGHBOURHOOD = 10.0


def reduce_basis(
    solver: MatrixSolver,
    hamiltonians: Sequence[Hamiltonian],
    wanted: Mapping[str | None, int],
    rough: bool = False,
) -> OperatorMatrices:
    """`wanted` gives the number of levels, by what they count within."""
    matrices, system, states = solver.matrices, solver.system, []
    for index, hamiltonian in enumerate(hamiltonians):
        strengths, mixes = hamiltonian.strengths, solver.mixes(hamiltonian)
        stretches = [1.0]
        if hamiltonian.relativistic == "covariant":
            # The first is the most important. The others share what the stretch changes.
            own = system.boost.stretch(0.0)[0]
            stretches = [own] if index else list({own, (1 + own) / 2, 1.0})
        for within, count in wanted.items():
            sources = [(unmixed(strengths), False)] * (mixes and within in matrices.blocks)
            counted = system.counted(within) if within else list(matrices.blocks)
            for stretch in stretches:
                top = None
                for source, mixed in [*sources, (strengths, mixes)]:
                    whole = np.tensordot(
                        matrices.weights(stretch)[0], matrices.hamiltonians(source), 1
                    )
                    energies, vectors = diagonalise(matrices, whole, counted, mixed)
                    top = (
                        top or energies[energies > hamiltonian.floor][:count].max() + NEIGHBOURHOOD
                    )
                    states.append(vectors[:, energies < top])
    snapshots, bases = np.hstack(states), {}
    for name, block in matrices.blocks.items():
        directions, amplitudes, _ = np.linalg.svd(snapshots[block], full_matrices=False)
        bases[name] = directions[:, amplitudes > (ROUGHLY_NEGLIGIBLE if rough else NEGLIGIBLE)]
    return matrices.rotated(bases)
