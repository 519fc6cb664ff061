"""Operator matrices in an orthonormal basis: what both solvers reduce the problem to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

# The parts of the interaction that have no LEC.
FIXED = ("potential", "coulomb")


@dataclass(frozen=True, eq=False)
class OperatorMatrices:
    """One real symmetric matrix per operator, for one row of one irrep.

    `operators` holds "k2" and "k4" in MeV, and the term of each LEC at unit strength under the
    LEC's name. "radius2" (fm²) is an observable.
    `blocks` gives the basis states of each spatial irrep; only a term that `mixes` connects two.
    """

    operators: dict[str, np.ndarray]
    blocks: dict[str, slice]

    @property
    def size(self) -> int:
        return len(self.operators["k2"])

    def hamiltonian(self, strengths: Mapping[str, float]) -> np.ndarray:
        """H without K4."""
        total = self.operators["k2"].copy()
        fixed = {name: 1.0 for name in FIXED if name in self.operators}
        for name, value in {**fixed, **strengths}.items():
            if value:
                total += value * self.operators[name]
        return total

    def rotated(self, bases: dict[str, np.ndarray]) -> "OperatorMatrices":
        """The operators between new states, given as columns for each spatial irrep."""
        return change_basis(self.operators, self.blocks, bases)


def change_basis(
    operators: Mapping[str, np.ndarray],
    members: Mapping[str, slice | np.ndarray],
    bases: Mapping[str, np.ndarray],
) -> OperatorMatrices:
    """For each spatial irrep, `bases` has new states as columns over its old `members`."""
    blocks, start = {}, 0
    for name, basis in bases.items():
        blocks[name] = slice(start, start + basis.shape[1])
        start += basis.shape[1]
    change = np.zeros((len(operators["k2"]), start))
    for name, basis in bases.items():
        change[members[name], blocks[name]] = basis
    turned = {name: change.T @ matrix @ change for name, matrix in operators.items()}
    return OperatorMatrices({name: (m + m.T) / 2 for name, m in turned.items()}, blocks)
