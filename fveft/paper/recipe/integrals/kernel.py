"""Operator matrices between the published ansatz's Gaussians, and their gradients."""

from collections.abc import Sequence

import numpy as np

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.projection import rotation_weights
from fveft.paper.recipe.integrals import summation as sums
from fveft.paper.recipe.integrals.operators import (
    EXCHANGES,
    Constants,
    axis_maps,
    bra_gradient,
    form_of,
    integrals,
)
from fveft.paper.recipe.integrals.tables import TABLES_OF
from fveft.theory.system import System
from fveft.theory.terms import TERMS


class Kernel:
    """The Gaussians are in both particles' coordinates, and hold all total momenta.

    `projected` chooses whether the cubic group acts. Matrices run over (Gaussian, state).
    """

    def __init__(self, system: System, projected: bool = True) -> None:
        self.system, self.projected = system, projected
        rotations, spins = system.group.elements, 2 * int(system.total_spin) + 1
        if projected:
            labels, weights = rotation_weights(system.group, system.irrep, [*system.parts.values()])
        else:  # the Gaussian as it is, times each spin state
            rotations, labels = rotations[:1], ["any"] * spins
            weights = np.eye(spins**2).reshape(1, *[spins] * 4)
        self.spatial_irreps = tuple(labels)
        # Each rotation comes without and with the exchange.
        self._tensor = np.repeat(weights, 2, axis=0).transpose(1, 2, 0, 3, 4) / 2
        self._scalar = np.trace(self._tensor, axis1=3, axis2=4)
        self._constants = Constants(system.mass, system.box, system.r0, self._selection(rotations))

    @property
    def operators(self) -> tuple[str, ...]:
        """The overlap, and every operator that the recipe has for this system."""
        terms = (term.name for term in self.system.terms if form_of(term.name) in TABLES_OF)
        return "overlap", "k2", "k4", "momentum2", *terms

    def summation(self, gaussians: Gaussians, exponent: float = sums.EXACT) -> sums.Summation:
        """The cheaper of the two sums for these Gaussians; `exponent` cuts that over momenta."""
        box, r0 = self.system.box, self.system.r0
        candidates: list[sums.Summation] = [
            sums.image_sum(gaussians, box, r0),
            sums.momentum_sum(gaussians, box, r0, exponent),
        ]
        return min(candidates, key=sums.cost)

    def matrices(
        self, bra: Gaussians, ket: Gaussians, operators: Sequence[str], summation: sums.Summation
    ) -> dict[str, np.ndarray]:
        names = tuple(sorted(operators))
        values = integrals(bra, ket, self._constants, self.projected, summation, names)
        states = len(self.spatial_irreps)
        matrices = {}
        for name in names:
            flat = np.asarray(values[name]).reshape(bra.size * ket.size, -1)
            projected = flat @ self._weights_of(name).reshape(states**2, -1).T
            by_state = projected.reshape(bra.size, ket.size, states, states).swapaxes(1, 2)
            matrices[name] = by_state.reshape(bra.size * states, ket.size * states)
        return matrices

    def gradient(
        self,
        bra: Gaussians,
        ket: Gaussians,
        weights: dict[str, np.ndarray],
        summation: sums.Summation,
    ) -> Gaussians:
        """The gradient of Σ weights·matrices with respect to the bras."""
        states = len(self.spatial_irreps)
        unprojected_weights = {}
        for name, weight in weights.items():
            by_pair = weight.reshape(bra.size, states, ket.size, states).swapaxes(1, 2)
            unprojected_weights[name] = np.tensordot(by_pair, self._weights_of(name), 2)
        gradient = bra_gradient(
            bra, ket, unprojected_weights, self._constants, self.projected, summation
        )
        return Gaussians(*map(np.asarray, gradient))

    def _weights_of(self, operator: str) -> np.ndarray:
        return self._tensor if operator in TERMS and TERMS[operator].mixes else self._scalar

    def _selection(self, rotations: np.ndarray) -> np.ndarray:
        """The ket's variant that each rotation times exchange needs on each axis."""
        maps = axis_maps(self.projected)
        place = {matrix.tobytes(): index for index, matrix in enumerate(maps)}
        variants = []
        for rotation in rotations:
            sources = np.abs(rotation).argmax(axis=1) * len(maps) * self.projected
            for exchange in EXCHANGES:
                signed = [sign * exchange for sign in rotation.sum(axis=1)]
                variants.append(sources + [place[matrix.tobytes()] for matrix in signed])
        return np.eye(len(maps) * (3 if self.projected else 1))[variants].transpose(1, 2, 0)
