"""Operator matrices in an orthonormal basis: what both solvers reduce the problem to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.theory.kinematics import stretched
from fveft.theory.terms import TERMS

# The parts of the interaction that have no LEC.
FIXED = ("potential", "coulomb")
# Between blocks, elements up to this share of the largest are rounding.
UNMIXED = 1e-6


@dataclass(frozen=True, eq=False)
class OperatorMatrices:
    """One real symmetric matrix per operator, for one row of one irrep.

    `operators` holds "k2" and "k4" in MeV, each term at unit strength under its name, any of
    `FIXED`, and in infinite volume "radius2" (fm²). A moving frame has those of H again,
    `stretched`. `blocks` gives the basis states of each spatial irrep; only a term that `mixes`
    connects two.
    """

    operators: dict[str, np.ndarray]
    blocks: dict[str, slice]

    @property
    def size(self) -> int:
        return len(self.operators["k2"])

    @cached_property
    def stretches(self) -> list[float]:
        """The γ at which the operators of H are stored, from 1 up."""
        return [1.0, *sorted(float(name[3:]) for name in self.operators if name.startswith("k2@"))]

    @cached_property
    def terms(self) -> list[str]:
        """The operators of the interaction, in the order of `stack`."""
        return [name for name in self.operators if name in FIXED or name in TERMS]

    @cached_property
    def stack(self) -> np.ndarray:
        """Over (stretch, operator, row, column): K2, and then `terms`."""
        names = "k2", *self.terms
        return np.array([[self.operators[stretched(n, s)] for n in names] for s in self.stretches])

    @cached_property
    def potential_mixes(self) -> bool:
        """Whether there is a potential that connects the blocks."""
        if (potential := self.operators.get("potential")) is None:
            return False
        inside = np.zeros(potential.shape, bool)
        for block in self.blocks.values():
            inside[block, block] = True
        return bool(np.abs(potential[~inside]).max(initial=0.0) > UNMIXED * np.abs(potential).max())

    def hamiltonians(self, strengths: Mapping[str, float]) -> np.ndarray:
        """H without K4, at each of the `stretches`."""
        coefficients = [1.0, *(strengths.get(name, name in FIXED) for name in self.terms)]
        flat = self.stack.reshape(*self.stack.shape[:2], -1)
        return (np.array(coefficients) @ flat).reshape(len(flat), self.size, self.size)

    def weights(self, stretch: float) -> tuple[np.ndarray, np.ndarray]:
        """Those of the `stretches` that give an operator at this γ, and its derivative by γ."""
        if len(self.stretches) == 1:
            return np.ones(1), np.zeros(1)
        half, powers = (self.stretches[-1] - 1) / 2, np.arange(len(self.stretches))
        values = ((stretch - 1) / half - 1) ** powers
        slopes = powers[1:] * values[:-1] / half
        return values @ self._polynomials, slopes @ self._polynomials[1:]

    @cached_property
    def _polynomials(self) -> np.ndarray:
        scaled = 2 * (np.array(self.stretches) - 1) / (self.stretches[-1] - 1) - 1
        return np.linalg.inv(np.vander(scaled, increasing=True))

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

    def turn(matrix: np.ndarray) -> np.ndarray:
        half = np.vstack([basis.T @ matrix[members[name]] for name, basis in bases.items()])
        whole = np.hstack([half[:, members[name]] @ basis for name, basis in bases.items()])
        return (whole + whole.T) / 2

    return OperatorMatrices({name: turn(matrix) for name, matrix in operators.items()}, blocks)
