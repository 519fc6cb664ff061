"""The operators of a nucleus, as the kernel's terms and their spin–isospin matrices."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from fveft.nuclei.functions import WIDEST
from fveft.nuclei.kernel.algebra import SCALAR, Terms
from fveft.theory.channels import Channel
from fveft.theory.constants import HBARC
from fveft.theory.forces import COULOMB, Force, Potential, as_force
from fveft.theory.spin_isospin import (
    PAIR_STATES,
    PROTON,
    Space,
    SpinIsospin,
    SymmetricState,
    pair_projector,
)
from fveft.theory.system import System
from fveft.theory.terms import TERMS, Local, Pair, ThreeBody


@cache
def space_of(kind: Channel, spin: float) -> Space:
    if kind.symmetric:
        return SymmetricState(kind.particles)
    return SpinIsospin(kind.particles, spin, kind.isospin, kind.charge - kind.particles / 2)


class Operator(NamedTuple):
    terms: Terms
    matrices: np.ndarray  # in spin and isospin, for each slot of the integrals
    plain: bool  # whether it has no derivative but in the kinetic energy, and no radius


class _Part(NamedTuple):
    """A sum over pairs of a spin–isospin matrix times one of the kernel's radial forms."""

    matrices: np.ndarray  # for each pair
    form: str  # "contact", "derivative" or "coulomb"
    strength: float
    variance: float = 0.0


@dataclass(frozen=True)
class Nucleus:
    """The nucleons of `space`, under the forces of `system`. They are it, or a part of it."""

    system: System
    potential: Potential
    space: Space
    widest: float = WIDEST  # fm; the wall that the optimiser keeps each pair within

    @classmethod
    def of(cls, system: System, potential: Potential = ()) -> "Nucleus":
        return cls(system, potential, space_of(system.kind, system.total_spin))

    @property
    def particles(self) -> int:
        return self.space.particles

    @cached_property
    def names(self) -> list[str]:
        """Of the operators whose matrices a solver needs."""
        system = self.system
        fixed = {"potential": self.potential, "coulomb": system.coulomb, "radius2": system.infinite}
        terms = [term.name for term in system.terms if term.nuclear and not term.mixes]
        return ["k2", "k4", *terms, *(name for name in fixed if fixed[name])]

    @property
    def mixing(self) -> list[str]:
        """The further terms that act, which couple spin to space."""
        return [term.name for term in self.system.terms if term.nuclear and term.mixes]

    @cached_property
    def force(self) -> Force:
        """All of `potential`, which must not be empty."""
        return as_force(*self.potential)

    @cached_property
    def shortest_range(self) -> float:
        return min([self.system.r0, *(as_force(part).shortest_range for part in self.potential)])

    def operator(self, couplings: Mapping[str, float]) -> Operator:
        """The sum of the named operators, each times its coefficient."""
        system, parts = self.system, []
        three_body = 0.0
        for name, value in couplings.items():
            if value and name in TERMS:
                form = TERMS[name].operator
                if isinstance(form, ThreeBody):
                    three_body += value
                elif isinstance(form, Local) and form.derivative != "tensor":
                    matrices = _projectors(self.space, TERMS[name].pairs)
                    kind = "derivative" if form.derivative else "contact"
                    parts.append(_Part(matrices, kind, value, (form.reach * system.r0) ** 2))
                else:
                    raise NotImplementedError(f"the kernel for nuclei has no operator for {name}")
        if couplings.get("potential"):
            parts += self._central_parts(couplings["potential"])
        if couplings.get("coulomb"):
            parts.append(
                _Part(_proton_pairs(self.space), "coulomb", couplings["coulomb"] * COULOMB)
            )
        return self._join(
            parts,
            kinetic=couplings.get("k2", 0.0) * HBARC**2 / (2 * system.mass),
            quartic=-couplings.get("k4", 0.0) * HBARC**4 / (8 * system.mass**3),
            extent=couplings.get("radius2", 0.0) / self.particles**2,
            three_body=three_body,
        )

    def current(self, matrix: np.ndarray) -> Operator:
        """Σ O_ij g(r_ij) for a 16×16 O; for a 4×4 one, Σ O_i takes the overlap's place."""
        if len(matrix) == 4:
            operator = self._join([])
            operator.matrices[0] = self.space.on_each(matrix).sum(axis=0)
            return operator
        swapped = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
        matrices = self.space.on_each((matrix + swapped) / 2)
        return self._join([_Part(matrices, "contact", 1.0, self.system.r0**2)])

    def _central_parts(self, factor: float) -> Iterator[_Part]:
        """Of the potential. What all pairs share is split off, since it needs no matrix."""
        by_pair = np.array([self.force.in_pair(pair)[0] for pair in PAIR_STATES]).T
        for width, strengths in zip(self.force.widths, by_pair, strict=True):
            negligible, volume = 1e-13 * np.abs(strengths).max(), (2 * math.pi * width**2) ** 1.5
            own = zip(PAIR_STATES, strengths - strengths[-1], strict=True)
            for pairs, strength in [
                *(((pair,), s) for pair, s in own),
                (PAIR_STATES, strengths[-1]),
            ]:
                if abs(strength) > negligible:
                    matrices = _projectors(self.space, pairs)
                    yield _Part(matrices, "contact", factor * strength * volume, width**2)

    def _join(
        self,
        parts: list[_Part],
        kinetic: float = 0.0,
        quartic: float = 0.0,
        extent: float = 0.0,
        three_body: float = 0.0,
    ) -> Operator:
        """Parts with equal matrices share their slots, and multiples of 1 need none."""
        one = np.eye(self.space.dimension)
        variances = sorted({part.variance for part in parts if part.form != "coulomb"})
        tables = {
            form: np.zeros((len(variances), len(parts))) for form in ("contact", "derivative")
        }
        coulomb, matrices = np.zeros(len(parts)), [one, one]
        pairs = np.arange(math.comb(self.particles, 2))
        groups: dict[bytes, int] = {}
        slots = []
        for part in parts:
            factor = part.matrices[0, 0, 0]
            scalar = np.abs(part.matrices - factor * one).max() < 1e-13
            key = b"" if scalar else part.matrices.tobytes()
            if key not in groups:
                groups[key] = len(groups)
                slots.append(np.full_like(pairs, SCALAR) if scalar else len(matrices) + pairs)
                matrices += [] if scalar else list(part.matrices)
            row = tables[part.form][variances.index(part.variance)] if part.variance else coulomb
            row[groups[key]] += part.strength * (factor if scalar else 1.0)
        terms = Terms(
            float(kinetic),
            float(quartic),
            float(extent),
            float(three_body) * (self.particles > 2),
            float(self.system.r0) ** 2,
            np.array(variances, float),
            tables["contact"][:, : len(groups)].copy(),
            tables["derivative"][:, : len(groups)].copy(),
            coulomb[: len(groups)],
            np.array(slots, np.int64).reshape(len(groups), len(pairs)),
        )
        return Operator(
            terms, np.array(matrices), not (quartic or extent or terms.derivative.any())
        )


@cache
def _projectors(space: Space, pairs: tuple[Pair, ...]) -> np.ndarray:
    return space.on_each(np.sum([pair_projector(*pair) for pair in pairs], axis=0))


@cache
def _proton_pairs(space: Space) -> np.ndarray:
    return space.on_each(np.kron(PROTON, PROTON))
