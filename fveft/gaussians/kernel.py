"""Operator matrices between projected Gaussians of two nucleons."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.integrals.operators import Form, Operators
from fveft.gaussians.integrals.tables import Axes, Functions, Tables
from fveft.theory.expansion import as_potential
from fveft.theory.forces import Potential
from fveft.theory.kinematics import stretched
from fveft.theory.pion import local_forces
from fveft.theory.system import System
from fveft.theory.terms import Local

# No Gaussian is narrower than this share of the narrowest term.
NARROWEST = 0.25


@dataclass(frozen=True, eq=False)
class Operator:
    """Its matrices run over (Gaussian, projected state)."""

    forms: list[Form]

    def matrix(self, tables: Tables) -> np.ndarray:
        total = np.sum([form.matrix(tables) for form in self.forms], axis=0)
        return total.reshape(total.shape[0] * total.shape[1], -1)

    def gradient(self, tables: Tables, density: np.ndarray) -> np.ndarray:
        """That of Σ density·matrix, by each bra's (axis, log width or centre)."""
        bras, kets = tables.bra.size, tables.ket.size
        by_state = density.reshape(bras, -1, kets, len(density) // bras)
        return np.sum([form.gradient(tables, by_state) for form in self.forms], axis=0)


class Kernel:
    """The Gaussians are in the relative coordinate, at the system's momentum and in its irrep."""

    def __init__(self, system: System, potential: Potential = ()) -> None:
        if system.coulomb:
            raise InputError("these Gaussians have no Coulomb; use `fveft spectrum --box inf`")
        self.system, self._forces = system, local_forces(system, as_potential(potential))
        self._operators = Operators(system)
        self.spatial_irreps = self._operators.projection.spatial_irreps
        reaches = [t.operator.reach for t in system.terms if isinstance(t.operator, Local)]
        widths = [system.r0 * reach for reach in (1, *reaches)]
        shortest = min(*widths, *(force.shortest_range for force in self._forces.values()))
        longest = max((force.widths.max() for force in self._forces.values()), default=0.0)
        self.axes = Axes(system, max(widths), NARROWEST * shortest, longest)
        self.overlap = Operator([self._operators.overlap()])

    def matrices(self, bra: Gaussians, ket: Gaussians) -> dict[str, np.ndarray]:
        """The overlap, and every operator of `OperatorMatrices`."""
        tables = Tables(Functions.of(self.axes, bra), Functions.of(self.axes, ket))
        matrices = {name: operator.matrix(tables) for name, operator in self._all.items()}
        if self.system.infinite:
            matrices["radius2"] = self._squared_radius(tables)
        return matrices

    def combined(self, couplings: Mapping[str, float]) -> Operator:
        """A sum of the operators of H, with forms of one kind merged."""
        forms: dict[object, Any] = {}
        for name, value in couplings.items():
            for form in self._unstretched[name].forms if value else ():
                forms[form.kind] = form.added(value, forms.get(form.kind))
        return Operator(list(forms.values()))

    @cached_property
    def _unstretched(self) -> dict[str, Operator]:
        return self._of_hamiltonian(1.0)

    @cached_property
    def _all(self) -> dict[str, Operator]:
        operators = {"overlap": self.overlap, "k4": Operator([self._operators.fourth_power()])}
        for stretch in self.system.boost.stretches:
            found = self._unstretched if stretch == 1 else self._of_hamiltonian(stretch)
            operators |= {stretched(name, stretch): operator for name, operator in found.items()}
        return operators

    def _of_hamiltonian(self, stretch: float) -> dict[str, Operator]:
        operators, forces = self._operators, self._forces
        forms = {"k2": operators.kinetic(stretch)}
        contacts = [term for term in self.system.terms if term.name not in forces]
        forms |= {term.name: operators.term(term, stretch) for term in contacts}
        forms |= {name: operators.force(forces[name], self.axes, stretch) for name in forces}
        return {name: Operator([form]) for name, form in forms.items()}

    def _squared_radius(self, tables: Tables) -> np.ndarray:
        """Of each nucleon from the centre of mass, which is r²/4."""
        variants, axes = self._operators.variants, np.arange(3)
        plain = tables.under(None)[1][0, :, 0][axes, variants]
        squares = tables.squared_distances()[axes, variants]
        values = (squares * np.roll(plain, 1, axis=1) * np.roll(plain, 2, axis=1)).sum(axis=1) / 4
        matrix = np.einsum("eab,eij->iajb", self._operators.projection.scalar, values)
        return matrix.reshape(tables.bra.size * len(self.spatial_irreps), -1)
