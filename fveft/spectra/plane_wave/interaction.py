"""The terms of the interaction, acting on plane waves in a box with one stretch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from fveft.spectra.plane_wave.layout import Layout
from fveft.spectra.plane_wave.local_force import LocalForce
from fveft.spectra.plane_wave.regulator import Regulator
from fveft.spectra.plane_wave.symmetry import invariants
from fveft.theory.forces import Force
from fveft.theory.groups import Group
from fveft.theory.terms import Local, Pair, Separable, Shape, Term
from fveft.theory.waves import Wave, tensor_power, wave_states

# A local term's width in r0, and the blocks that it acts on.
Range = tuple[float, tuple[str, ...]]


class Interaction:
    """`terms` are the contact terms, and `forces` the other operators."""

    def __init__(
        self, layout: Layout, terms: Sequence[Term], forces: Mapping[str, Force], stretch: float
    ) -> None:
        self.layout, self.system, self.stretch = layout, layout.system, stretch
        self._terms, self._forces = terms, forces
        self._sectors: dict[tuple[str, Pair], LocalForce] = {}
        self.momenta = self.system.boost.contraction(stretch) @ layout.momenta
        self.squares = layout.column((self.momenta**2).sum(axis=0))
        self._local = {t: t.operator for t in terms if isinstance(t.operator, Local)}
        self.regulators = {
            reach: Regulator(self.system, layout.axes, reach * self.system.r0, stretch)
            for reach in {1.0, *(operator.reach for operator in self._local.values())}
        }

    def terms(self, states: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Each term at unit strength, applied to the states."""
        regulated: dict[Range, np.ndarray] = {}
        for term, operator in self._local.items():
            where = operator.reach, self.layout.labels(term.pairs)
            if where not in regulated:
                regulated[where] = self.regulate(where, states)
            applied = regulated[where]
            if operator.derivative:
                applied = self._derived(operator, applied)
                applied += self.regulate(where, self._derived(operator, states))
            yield term.name, applied
        for name, factors in self._form_factors.items():
            yield name, factors @ (factors.T @ states)
        for name in self._forces:
            yield name, self._force(name, states)

    def apply(self, strengths: Mapping[str, float], states: np.ndarray) -> np.ndarray:
        """The sum of the terms. Those of one range share their regulator."""
        total, by_range = np.zeros_like(states), defaultdict(list)
        for name, factors in self._form_factors.items():
            if strengths[name]:
                total += factors @ (strengths[name] * (factors.T @ states))
        for term, operator in self._local.items():
            if value := strengths[term.name]:
                by_range[operator.reach, self.layout.labels(term.pairs)].append((value, operator))
        for where, parts in by_range.items():
            inner = sum(value * self._derived(operator, states) for value, operator in parts)
            total += self.regulate(where, np.asarray(inner))
            if derivatives := [part for part in parts if part[1].derivative]:
                regulated = self.regulate(where, states)
                total += sum(value * self._derived(op, regulated) for value, op in derivatives)
        for name in self._forces:
            if value := strengths.get(name, 1.0):  # a potential has no LEC
                total += value * self._force(name, states)
        return total

    def regulate(self, where: Range, states: np.ndarray) -> np.ndarray:
        return self.layout.on_octants(self.regulators[where[0]], where[1], states)

    def _force(self, name: str, states: np.ndarray) -> np.ndarray:
        result, layout = np.zeros(states.shape, order="F"), self.layout
        for pair in {part.pair for part in self.system.parts.values()}:
            if states[rows := layout.rows(pair)].any():
                if (name, pair) not in self._sectors:
                    self._sectors[name, pair] = LocalForce(
                        layout, self._forces[name], pair, self.stretch
                    )
                result[rows] = self._sectors[name, pair](states[rows])
        return result

    def _derived(self, operator: Local, states: np.ndarray) -> np.ndarray:
        if operator.derivative == "tensor":
            return self._tensor @ states
        return -4 * self.squares * states if operator.derivative else states

    @cached_property
    def _tensor(self) -> sparse.csr_array:
        """Q, which acts at each momentum on a spin of 1 alone."""
        rows = [c.reshape(-1, *c.shape[2:]) for c in self.layout.couplings.values()]
        coupling = np.concatenate(
            [c if c.shape[2] == 3 else np.zeros((*c.shape[:2], 3)) for c in rows]
        )
        weights = np.einsum("ari,brj->abij", coupling, coupling).round(14)
        p, orbits = self.momenta, self.momenta.shape[1]
        tensor = -4 * (p[:, None] * p - np.eye(3)[:, :, None] * (p**2).sum(axis=0) / 3)
        left, right = np.nonzero(weights.any(axis=(2, 3)))
        places = tuple(
            (orbits * side[:, None] + np.arange(orbits)).ravel() for side in (left, right)
        )
        values = np.tensordot(weights[left, right], tensor).ravel()
        return sparse.csr_array((values, places), shape=(self.layout.size,) * 2)

    @cached_property
    def _form_factors(self) -> dict[str, np.ndarray]:
        """A separable term is F·Fᵀ, with a column for each time that its wave holds the irrep."""
        layout, system, found = self.layout, self.system, {}
        squares = (self.momenta**2).sum(axis=0)
        envelope = np.exp(-np.minimum(squares * system.r0**2, 200) / 2)
        envelope *= np.sqrt(layout.counts / (self.stretch * system.box**3))
        for term in self._terms:
            if isinstance(term.operator, Separable | Shape):
                if isinstance(term.operator, Shape):
                    spin = system.kind.sectors[0][0]
                    wave, powers = Wave(0, spin, spin), envelope[None] * squares
                else:
                    wave = Wave(term.operator.orbital, term.pairs[0][0], term.operator.total)
                    powers = envelope[None]
                for _ in range(wave.orbital):
                    powers = (powers[:, None] * self.momenta).reshape(-1, len(envelope))
                states = _wave_in_irrep(system.group, system.irrep, wave)
                factors = found[term.name] = np.zeros((layout.size, len(states)))
                for name in layout.labels(term.pairs) if len(states) else ():
                    values = np.einsum("kmus,crus->crkm", states, layout.couplings[name]) @ powers
                    factors[layout.blocks[name]] = values.swapaxes(2, 3).reshape(-1, len(states))
        return found


@cache
def _wave_in_irrep(group: Group, irrep: str, wave: Wave) -> np.ndarray:
    """Over (copy, Cartesian indices, row of the irrep, spin)."""
    states = wave_states(wave)
    turns = np.array([tensor_power(element, wave.orbital) for element in group.elements])
    turned = np.einsum("gmn,gst,jnt->gjms", turns, group.spin_matrices(wave.spin), states)
    matrices = np.einsum("ims,gjms->gij", states, turned) / (states[0] ** 2).sum()
    return np.einsum("kju,jms->kmus", invariants(group, irrep, matrices, 0)[..., 0], states)
