"""The spectrum of two free neutrons, with ⟨P²⟩ and the relativistic shifts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fveft.gaussians.sets import GaussianSet
from fveft.paper.recipe.spectrum import (
    FrameSolver,
    all_frames,
    combine,
    frame_squared,
    momenta_squared,
    published_kernel,
)
from fveft.paper.setting import DINEUTRON, TOLERANCE
from fveft.spectra.gaussian import gaussian_spectrum
from fveft.spectra.levels import Spectrum
from fveft.theory.free import free_energy, free_levels
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System, channel_irreps

FRAMES = (0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)
# The highest energies shown, in E_L: of all states, and of the fully symmetric levels.
TOP_OF_ALL, TOP_OF_SYMMETRIC = 2, 3

ENERGY_UNIT = DINEUTRON.box_energy
SHIFT_UNIT = ENERGY_UNIT**2 / (2 * DINEUTRON.mass)

_EVERY_IRREP = [
    replace(DINEUTRON, frame=frame, irrep=irrep)
    for frame in FRAMES
    for irrep in channel_irreps("dineutron", frame)
]
_SYMMETRIC = [replace(DINEUTRON, frame=frame, irrep="") for frame in FRAMES]


@dataclass(frozen=True)
class State:
    """In units that make each exact value an integer. NaN stands for a state that is not found."""

    energy: float  # without K4, in ENERGY_UNIT
    momentum2: float  # in (2π/L)²
    shift: float  # due to K4, in SHIFT_UNIT


@dataclass(frozen=True)
class FreeSpectra:
    """Each method has one state for each exact one."""

    all_states: dict[str, list[State]]  # by energy
    symmetric: dict[str, list[State]]  # by frame, then by energy
    warnings: list[str]


def free(unprojected: Sequence[GaussianSet], projected: Sequence[GaussianSet]) -> FreeSpectra:
    return FreeSpectra(
        {
            "exact": exact_states(),
            "published": published_states(unprojected),
            "default": default_states(),
        },
        {
            "exact": [state for system in _SYMMETRIC for state in _exact(system)],
            "published": published_symmetric(projected),
            "default": [state for system in _SYMMETRIC for state in _default(system)],
        },
        [
            f"default method, {system.irrep} at P² = {frame_squared(system)}: {warning}"
            for system in _EVERY_IRREP
            for level in _default_spectrum(system).levels
            for warning in level.warnings
        ],
    )


def exact_states() -> list[State]:
    return _every_state([_exact(system) for system in _EVERY_IRREP])


def default_states() -> list[State]:
    return _every_state([_default(system) for system in _EVERY_IRREP])


def published_states(sets: Sequence[GaussianSet]) -> list[State]:
    """The states of one GEVP without symmetry. Their shifts are ⟨K4⟩."""
    matrices = combine(published_kernel(DINEUTRON, projected=False), sets).orthonormal()[0]
    energies, vectors = all_frames(matrices, {})
    shifts = ((matrices.operators["k4"] @ vectors) * vectors).sum(axis=0)
    found = [*map(_state, energies, momenta_squared(matrices, vectors), shifts)]
    return _padded(found, len(exact_states()))


def published_symmetric(sets: Sequence[GaussianSet]) -> list[State]:
    """The levels of one projected GEVP. As in the paper, their shifts come from K4 inside it."""
    matrices = combine(published_kernel(DINEUTRON, projected=True), sets).orthonormal()[0]
    states = []
    for system in _SYMMETRIC:
        solver, count = FrameSolver(system, matrices), len(_exact(system))
        energies, vectors = solver.frame_states({})
        shifted = solver.available_energies(Hamiltonian(system, relativistic="full"), count)
        found = [
            _state(energy, momentum2, with_k4 - energy if with_k4 < np.inf else math.nan)
            for energy, momentum2, with_k4 in zip(
                energies, momenta_squared(matrices, vectors), shifted, strict=False
            )
        ]
        states += _padded(found, count)
    return states


def _exact(system: System) -> list[State]:
    """The irrep's multiplets up to the highest energy shown, in their order with K4."""
    top = TOP_OF_SYMMETRIC if system in _SYMMETRIC else TOP_OF_ALL
    shown = [momenta for momenta in free_levels(system, top) if sum(momenta) <= top]
    return [
        State(sum(momenta), frame_squared(system), -sum(n**2 for n in momenta))
        for momenta in sorted(shown, key=lambda n: free_energy(system, n, "first-order"))
    ]


@cache
def _default_spectrum(system: System) -> Spectrum:
    count = len(_exact(system))
    return gaussian_spectrum(Hamiltonian(system), count, TOLERANCE) if count else Spectrum(())


def _default(system: System) -> list[State]:
    return [
        _state(
            level.energy - level.relativistic_shift, frame_squared(system), level.relativistic_shift
        )
        for level in _default_spectrum(system).levels
    ]


def _every_state(multiplets: list[list[State]]) -> list[State]:
    """Each multiplet once for each row of its irrep and each orientation of its frame."""
    ranked = []
    for system, states in zip(_EVERY_IRREP, multiplets, strict=True):
        copies = system.multiplicity * len(DINEUTRON.group.elements) // len(system.group.elements)
        for exact, state in zip(_exact(system), states, strict=True):
            if exact.energy <= TOP_OF_ALL:
                ranked += [((exact.energy, exact.momentum2, exact.shift), state)] * copies
    return [state for _, state in sorted(ranked, key=lambda both: both[0])]


def _state(energy: float, momentum2: float, shift: float) -> State:
    return State(float(energy / ENERGY_UNIT), float(momentum2), float(shift / SHIFT_UNIT))


def _padded(states: list[State], count: int) -> list[State]:
    return states[:count] + [State(math.nan, math.nan, math.nan)] * (count - len(states))
