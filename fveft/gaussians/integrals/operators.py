"""Each operator, written out in derivatives and projected on the states of a system."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fveft.gaussians.integrals.force import KINDS, ForceProducts, force_profiles
from fveft.gaussians.integrals.forms import Amplitudes, Products, Rows
from fveft.gaussians.integrals.loops import VARIANTS
from fveft.gaussians.integrals.tables import KET_ORDERS, Axes, Regulator
from fveft.gaussians.projection import Projection
from fveft.theory.constants import HBARC
from fveft.theory.forces import Force
from fveft.theory.system import System
from fveft.theory.terms import Local, Pair, Separable, Shape, Term
from fveft.theory.waves import Wave, shape_states, tensor_power, wave_states

Form = Products | Amplitudes | ForceProducts
# Coefficients by the axes of the derivatives on the bra and on the ket: numbers, or spin matrices.
Polynomial = Mapping[tuple[tuple[int, ...], tuple[int, ...]], float | np.ndarray]
ROUNDING = 1e-14
_AXES = list(np.ndindex(3, 3))


class Operators:
    def __init__(self, system: System) -> None:
        self.system, self.projection = system, Projection.of(system)
        # A signed permutation brings one of the ket's axes, perhaps mirrored, to each axis.
        turns = self.projection.transformations
        self.variants = 2 * np.abs(turns).argmax(axis=2) + (turns.sum(axis=2) < 0)

    def overlap(self) -> Form:
        return self._products(None, {((), ()): 1.0})

    def kinetic(self, stretch: float) -> Form:
        """K2, of which the stretch changes the relative motion alone."""
        boost = self.system.boost
        metric = HBARC**2 / self.system.mass * boost.contraction(stretch**2)
        relative: dict[Any, Any] = {(axes, ()): -metric[axes] for axes in _AXES}
        return self._products(None, relative | {((), ()): boost.kinetic_energy})

    def fourth_power(self) -> Form:
        """K4, from p₁⁴ + p₂⁴ = 2 (P²/4 + p²)² + 2 (P·p)²."""
        boost, scale = self.system.boost, -(HBARC**4) / (4 * self.system.mass**3)
        total = boost.momentum / HBARC * np.array(boost.direction)
        squared = total @ total
        metric = squared / 2 * np.eye(3) + np.outer(total, total)
        terms: dict[Any, Any] = {((a, a, b, b), ()): 1.0 for a, b in _AXES}
        terms |= {(axes, ()): -metric[axes] for axes in _AXES} | {((), ()): squared**2 / 16}
        return self._products(None, {axes: scale * value for axes, value in terms.items()})

    def force(self, force: Force, axes: Axes, stretch: float) -> Form:
        profiles, shares = force_profiles(axes, force.widths, stretch)
        a, contraction = np.array(force.exponents), self.system.boost.contraction(stretch)
        # Over the axes of two derivatives, and the spin's two indices.
        outer = np.einsum("sa,tb->abst", contraction, contraction)
        traceless = outer - np.einsum("abuu,st->abst", outer, np.eye(3)) / 3
        # r²·S₁₂ G is −6 (∇∇ − ∇²/3) G/4a², and r G is −∇G/2a.
        polynomials: list[Polynomial] = [
            {((), ()): 1.0},
            {(both, ()): -1.5 * traceless[both] for both in _AXES},
            {((m,), (n,)): (outer[n, m] - outer[m, n]) / 2 for m, n in _AXES if m != n},
        ]
        products: dict[tuple[Any, ...], Any] = defaultdict(float)
        strengths = {}
        for pair in self.projection.sectors:
            strengths[pair] = force.in_pair(pair) / [a**0, a**2, a] @ shares
            for part in range(3 if pair[0] else 1):
                if part and not strengths[pair][part].any():
                    continue
                for (on_force, on_bra), coefficient in polynomials[part].items():
                    kinds = [KINDS.index((on_force.count(n), on_bra.count(n))) for n in range(3)]
                    projected = self._projected(coefficient, [pair])
                    rows = (VARIANTS * np.array(kinds) + self.variants).tolist()
                    for row, weight in zip(rows, projected, strict=True):
                        products[pair, part, *row] += weight
        needed = {key: weight for key, weight in products.items() if weight.any()}
        return ForceProducts.of(
            axes,
            profiles,
            np.array([strengths[key[0]][key[1]] for key in needed]),
            np.array([key[2:] for key in needed]),
            np.array(list(needed.values())),
        )

    def term(self, term: Term, stretch: float) -> Form:
        operator, contraction = term.operator, self.system.boost.contraction(stretch)
        if isinstance(operator, Separable):
            (pair,) = term.pairs
            wave = wave_states(Wave(operator.orbital, pair[0], operator.total))
            return self._separable(operator.orbital, {pair: wave}, stretch)
        if isinstance(operator, Shape):
            return self._separable(2, {pair: shape_states(pair[0]) for pair in term.pairs}, stretch)
        assert isinstance(operator, Local)
        regulator = Regulator(operator.reach * self.system.r0, stretch)
        if not operator.derivative:
            return self._products(regulator, {((), ()): 1.0}, term.pairs)
        # D = 2∇ in the stretched box; the last two indices are those of the spin.
        squares = 4 * np.einsum("sa,tb->abst", contraction, contraction)
        coefficients = central = np.trace(squares, axis1=2, axis2=3)
        if operator.derivative == "tensor":
            coefficients = squares - central[:, :, None, None] * np.eye(3) / 3
        sides: Polynomial = {
            side: coefficients[axes] for axes in _AXES for side in ((axes, ()), ((), axes))
        }
        return self._products(regulator, sides, term.pairs)

    def _products(
        self, regulator: Regulator | None, terms: Polynomial, pairs: Collection[Pair] | None = None
    ) -> Products:
        """On the given sectors, by default all."""
        ket_orders = KET_ORDERS if regulator else 1
        weights: dict[Rows, Any] = defaultdict(float)
        for (on_bra, on_ket), coefficient in terms.items():
            orders = [on_bra.count(a) * ket_orders + on_ket.count(a) for a in range(3)]
            rows = (VARIANTS * np.array(orders) + self.variants).tolist()
            for row, weight in zip(rows, self._projected(coefficient, pairs), strict=True):
                weights[tuple(row)] += weight
        needed = {rows: weight for rows, weight in weights.items() if weight.any()}
        return Products(regulator, needed or weights)

    def _projected(self, spin: float | np.ndarray, pairs: Collection[Pair] | None) -> np.ndarray:
        """The weights of a number or a spin matrix, over (transformation, state, state)."""
        projected = np.zeros((len(self.variants), *[len(self.projection.spatial_irreps)] * 2))
        for pair, (states, weights) in self.projection.sectors.items():
            if pairs is None or pair in pairs:
                matrix = np.dot(spin, np.eye(weights.shape[-1]))
                projected[:, states, states] = np.tensordot(weights, matrix)
        return projected

    def _separable(self, rank: int, waves: Mapping[Pair, np.ndarray], stretch: float) -> Amplitudes:
        """`waves` has the form factors of each sector, as `wave_states` gives them."""
        projection = self.projection
        weights = np.zeros((3**rank, len(projection.spatial_irreps)) * 2)
        for pair in waves.keys() & projection.sectors.keys():
            states, spin_weights = projection.sectors[pair]
            wave = tensor_power(self.system.boost.contraction(stretch), rank) @ waves[pair]
            turned = projection.turns(rank).mT[:, None] @ wave
            kernel = np.einsum("kms,eknt->emnst", wave, turned)
            # Each amplitude is γ·∫ g ∂…∂ φ, and the stretched box has γ times the volume.
            summed = np.tensordot(spin_weights, kernel, ((0, 3, 4), (0, 3, 4)))
            weights[:, states, :, states] = stretch * summed.transpose(2, 0, 3, 1)
        weights[np.abs(weights) < ROUNDING] = 0  # so that a wave outside the irrep does nothing
        return Amplitudes(Regulator(self.system.r0, stretch), rank, weights)
