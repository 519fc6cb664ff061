"""Matrix elements of ground states, in bases that grow until the elements have settled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.linalg import eigh

from fveft.display import Tabular
from fveft.errors import InputError
from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.spectrum import start_growth
from fveft.nuclei.thresholds import NewGrowth
from fveft.theory.currents import CURRENTS, ELEMENTS, OPERATORS, Transition, find_current, vanishes
from fveft.theory.fragments import felt_by
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import natural_units

# An element has settled when it moves by less than this share of itself…
TOLERANCE = 5e-4
# …or of this much (in fm⁻³ for a pair), if it is smaller.
SMALL_ELEMENT = 0.05
# A single round can miss by chance what the next finds, so the change is taken over so many.
LOOK_BACK = 2
# Derivatives step this share of an LEC's natural size.
STEP = 1e-4


@dataclass(frozen=True)
class Elements(Tabular):
    """The element of each operator; those of pairs are in fm⁻³."""

    values: dict[str, float]
    remaining_changes: dict[str, float]  # how far the last rounds of the basis moved each
    converged: bool
    energies: dict[str, float]  # of the state, or of both ends of a transition, without K4
    nucleons: float  # the element of Σ 1, which is zero in a transition
    gaussians: int
    warnings: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def current(self, name: str, **couplings: float) -> float:
        """The element of a current. A charge or an LEC that is left out is zero."""
        current = CURRENTS[find_current(name)]
        if unknown := set(couplings) - set(current.operators):
            raise InputError(f"{name} has no coupling {min(unknown)!r}; it is {current.formula}")
        return current.element(couplings, self.values | {"number": self.nucleons})

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "element": name,
                "value": value,
                "unit": ELEMENTS[name].unit,
                "remaining_change": self.remaining_changes[name],
            }
            for name, value in self.values.items()
        ]


@dataclass(frozen=True, eq=False)
class ElementSolver:
    """The elements at any LECs, in a fixed basis. Both ends of a transition share it."""

    basis: NuclearBasis
    transition: Transition | None = None

    def values(self, lecs: Lecs) -> dict[str, float]:
        ends = _hamiltonians(self.basis.system, lecs, self.transition)
        wholes = (self.basis.solver.matrices.hamiltonians(end.strengths)[0] for end in ends)
        vectors = [eigh(whole, subset_by_index=(0, 0))[1][:, 0] for whole in wholes]
        left, right = vectors[0], vectors[-1] * np.sign(vectors[0] @ vectors[-1])
        found = {name: float(left @ matrix @ right) for name, matrix in self._operators.items()}
        return dict.fromkeys(OPERATORS, 0.0) | found

    def slopes(self, lecs: Lecs, names: Sequence[str]) -> dict[str, dict[str, float]]:
        """Of each element, by each of the named LECs."""
        units = natural_units(self.basis.system.mass, self.basis.system.r0)
        found: dict[str, dict[str, float]] = {operator: {} for operator in OPERATORS}
        for name in names:
            centre, step = getattr(lecs, name), STEP * units[name]
            above, below = (self.values(lecs.but({name: centre + s})) for s in (step, -step))
            for operator, slopes in found.items():
                slopes[name] = (above[operator] - below[operator]) / (2 * step)
        return found

    def moved(self, system: System) -> "ElementSolver":
        return replace(self, basis=self.basis.moved(system))

    @cached_property
    def _operators(self) -> dict[str, np.ndarray]:
        basis, transition = self.basis, self.transition
        state = transition.name if transition else basis.system.channel
        operators = [o for o in OPERATORS.values() if not vanishes(o.name, state)]
        if not transition:
            return {operator.name: basis.operator(operator.matrix) for operator in operators}
        contact = basis.operator(np.eye(16))
        spatial = {True: contact, False: np.eye(len(contact))}
        return {o.name: transition.factor(o) * spatial[o.on_pairs] for o in operators}


def grow_elements(
    system: System,
    lecs: Lecs,
    transition: Transition | None,
    tolerance: float | None,
    new_growth: NewGrowth,
) -> tuple[Elements, ElementSolver]:
    """The elements, and their solver. `tolerance` is a share of each element."""
    ends = _hamiltonians(system, lecs, transition)
    growths = {end: start_growth(end.system, end.lecs, 1, new_growth) for end in ends}
    if transition and any(growth.hamiltonian(end.lecs).mixes for end, growth in growths.items()):
        raise InputError(
            f"the {transition.name} is computed with central forces only: without cpi, csd, or a "
            "tensor or spin–orbit potential"
        )
    share = tolerance or TOLERANCE
    history: list[dict[str, float]] = []
    while True:
        settled = [_advance(growth, end) for end, growth in growths.items()]
        basis = reduce(NuclearBasis.joined, (growth.basis for growth in growths.values()))
        solver = ElementSolver(basis, transition)
        history.append(values := solver.values(lecs))
        changes = _changes(history)
        limits = {name: share * max(abs(value), SMALL_ELEMENT) for name, value in values.items()}
        moving = [name for name, change in changes.items() if change > limits[name]]
        if (all(settled) and not moving) or all(growth.exhausted for growth in growths.values()):
            break

    warnings = [
        f"not converged: {name} still moved by {changes[name]:.2g} as the basis grew to "
        f"{basis.size} Gaussians"
        for name in moving
    ]
    energies, converged = {}, not moving
    for end, growth in growths.items():
        spectrum, channel = growth.spectrum(end.lecs, "none"), end.system.channel
        energies[channel], converged = spectrum.energies[0], converged and spectrum.converged
        found = (*spectrum.warnings, *spectrum.levels[0].warnings)
        warnings += [f"the level of the {channel}: {warning}" for warning in found]
    shown, nucleons = {name: values[name] for name in ELEMENTS}, values["number"]
    result = Elements(shown, changes, converged, energies, nucleons, basis.size, tuple(warnings))
    return result, solver


def _hamiltonians(system: System, lecs: Lecs, transition: Transition | None) -> list[Hamiltonian]:
    """Of the state, or of each end of the transition."""
    systems = [system]
    if transition:
        systems = [replace(system, channel=end, irrep="") for end in transition.ends]
    return [Hamiltonian(own, felt_by(own, lecs), "none") for own in systems]


def _advance(growth: NuclearGrowth, hamiltonian: Hamiltonian) -> bool:
    """One more round, and whether the energy is then as good as it gets."""
    if not growth.exhausted:
        growth.grow(hamiltonian.lecs)
    done = growth.finished(hamiltonian.lecs, "none")
    if done:
        growth.require_bound("elements")
    return done


def _changes(history: Sequence[Mapping[str, float]]) -> dict[str, float]:
    if len(history) <= LOOK_BACK:
        return dict.fromkeys(ELEMENTS, np.inf)
    *earlier, last = history[-LOOK_BACK - 1 :]
    return {name: max(abs(last[name] - values[name]) for values in earlier) for name in ELEMENTS}
