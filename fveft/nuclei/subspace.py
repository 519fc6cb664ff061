"""The levels of a large set of trial functions, and the few of them that those levels need."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import lapack

from fveft.nuclei.ansatz import Ansatz
from fveft.nuclei.energy import lowest_levels, rounding_errors
from fveft.nuclei.functions import Functions

PENALTY = 1e-8  # MeV; see `Energy`


class Subspace:
    """The lowest `count` levels of fixed functions. `guess` is near the lowest."""

    def __init__(
        self,
        ansatz: Ansatz,
        functions: Functions,
        couplings: Mapping[str, float],
        count: int,
        guess: float,
    ) -> None:
        overlap, hamiltonian = ansatz.hamiltonian(functions, couplings)
        self.functions, self._states = functions, ansatz.states(functions)
        errors = rounding_errors(functions.strengths, ansatz.nucleus.system.mass)
        # Many of these functions are nearly alike, and the errors of those add up.
        penalties = PENALTY + errors * max(functions.size / 10, 1)
        penalties = penalties.repeat(self._states) * np.maximum(np.diagonal(overlap), 1)
        self.energies, self._vectors, _, self._factor = lowest_levels(
            overlap, hamiltonian + np.diag(penalties), count, guess
        )

    def needed(self, loss: float, most: int) -> Functions:
        """Drop the least useful function until the levels have risen by `loss`, or down to `most`.

        Without function k a state c rises by c_k·(G_kk)⁻¹·c_k, where G = (H − floor·N)⁻¹.
        """
        size, width = self.functions.size, int(self._states.max())
        # Functions with fewer states are filled up with states that no level has.
        places = np.flatnonzero(np.arange(width) < self._states[:, None])
        root = lapack.dtrtri(self._factor, lower=True)[0]
        inverse = np.eye(size * width).reshape(size, width, -1)
        inverse.reshape(size * width, -1)[np.ix_(places, places)] = root.T @ root
        vectors = np.zeros((size, width, len(self.energies)))
        vectors.reshape(size * width, -1)[places] = self._vectors
        blocks = np.einsum("kakb->kab", inverse.reshape(size, width, size, width)).copy()
        removed, kept = np.zeros((size * width, size * width)), list(range(size))
        while len(kept) > vectors.shape[2]:
            losses = (vectors[kept] * np.linalg.solve(blocks[kept], vectors[kept])).sum(axis=(1, 2))
            loss -= losses.min()
            if loss < 0 and len(kept) <= most:
                break
            done = removed[: (size - len(kept)) * width]
            least = kept.pop(int(np.argmin(losses)))
            values, turn = np.linalg.eigh(blocks[least])
            whiten = turn.T / np.sqrt(np.abs(values))[:, None]
            rows = whiten @ (inverse[least] - done[:, least * width :][:, :width].T @ done)
            removed[len(done) :][:width] = rows
            columns = rows.T.reshape(size, width, width)
            vectors -= columns @ (whiten @ vectors[least])
            blocks -= columns @ columns.mT
        return self.functions.take(kept)
