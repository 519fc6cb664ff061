"""A small basis for scans and refits: the span of the low states at a few choices of LECs."""

from collections.abc import Mapping, Sequence

import numpy as np

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import diagonalise
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.terms import unmixed

# Directions that no state has more of than this amplitude are left out.
NEGLIGIBLE = 1e-7
# States up to this far (MeV) above a wanted one come too, since they may cross or mix with it.
NEIGHBOURHOOD = 10.0


def reduce_basis(
    solver: MatrixSolver, points: Sequence[Lecs], wanted: Mapping[str | None, int]
) -> OperatorMatrices:
    """`wanted` gives the number of levels, by the spatial irrep that they count in, if any."""
    matrices, states = solver.matrices, []
    for lecs in points:
        hamiltonian = Hamiltonian(solver.system, lecs, "none")
        strengths, pure = hamiltonian.strengths, unmixed(hamiltonian.strengths)
        for within, count in wanted.items():
            top = solver.states(hamiltonian, count, within)[0].energies.max()
            blocks = [within] if within else list(matrices.blocks)
            for source in [strengths] if strengths == pure else [strengths, pure]:
                energies, vectors = diagonalise(matrices, source, blocks)
                states.append(vectors[:, energies < top + NEIGHBOURHOOD])
    snapshots, bases = np.hstack(states), {}
    for name, block in matrices.blocks.items():
        directions, amplitudes, _ = np.linalg.svd(snapshots[block], full_matrices=False)
        bases[name] = directions[:, amplitudes > NEGLIGIBLE]
    return matrices.rotated(bases)
