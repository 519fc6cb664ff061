"""A small basis for scans and refits: the span of the low states at a few choices of LECs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import diagonalise
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Lecs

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
        for spatial_irrep, count in wanted.items():
            top = solver.states(lecs, count, "none", spatial_irrep)[0].energies.max()
            blocks = [spatial_irrep] if spatial_irrep else list(matrices.blocks)
            for source in dict.fromkeys([lecs, replace(lecs, csd=0.0)]):
                energies, vectors = diagonalise(matrices, source, blocks)
                states.append(vectors[:, energies < top + NEIGHBOURHOOD])
    snapshots, bases = np.hstack(states), {}
    for name, block in matrices.blocks.items():
        directions, amplitudes, _ = np.linalg.svd(snapshots[block], full_matrices=False)
        bases[name] = directions[:, amplitudes > NEGLIGIBLE]
    return matrices.rotated(bases)
