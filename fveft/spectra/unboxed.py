"""Levels of two nucleons in infinite volume.

The radial equation says which waves bind, and how weakly. A ladder of Gaussians that reaches as
far then gives the operator matrices, with K4 and Coulomb, so nothing needs optimising.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from fveft.matrices.operators import OperatorMatrices
from fveft.matrices.overlap import Conditioning
from fveft.spectra.bound_states import BoundState, pion_doubts, searched_for
from fveft.spectra.convergence import DEFAULT_TOLERANCE, K4_ALLOWANCE
from fveft.spectra.levels import Level, Spectrum, describe_deep
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.radial_basis import RadialBasis
from fveft.spectra.radial_potential import radial_potential
from fveft.theory.constants import HBARC
from fveft.theory.forces import COULOMB, Potential, as_force
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, channel_irreps
from fveft.theory.waves import Wave, holds_irrep, spatial_shares

# The ladders that are tried in turn: the ratio of two rungs, and the narrowest in r0.
LADDERS = ((1.28, 0.15), (1.22, 0.08), (1.17, 0.04), (1.14, 0.02))
WIDEST = 8.0  # in 1/κ, for the first ladder
# Coulomb's barrier keeps a state within a few hundred fm, however weakly it is bound.
COULOMB_REACH = 100.0
LOG_STEP = 0.025  # of the quadrature
RADIUS_TOLERANCE = 1e-5  # relative
UNSETTLED = "not converged on the finest ladder of Gaussians"

Waves = tuple[Wave, ...]


def unboxed_spectrum(
    hamiltonian: Hamiltonian, count: int, tolerance: float | None = None
) -> Spectrum:
    """The lowest `count` bound states, each with the 2J + 1 states of its multiplet.

    The irrep of the s wave stands for all waves, and any other for those that fall into it.
    """
    system, searched = hamiltonian.system, searched_for(hamiltonian)
    if system.irrep != channel_irreps(system.channel, system.frame)[0]:
        searched = {
            w: s for w, s in searched.items() if holds_irrep(system.group, system.irrep, w[0])
        }
    spectra = [
        _converged(hamiltonian, waves, real, tolerance or DEFAULT_TOLERANCE)
        for waves, states in searched.items()
        if (real := [state for state in states if not state.spurious])
    ]
    everything = [state for states in searched.values() for state in states]
    deep = tuple(state.as_deep for state in everything if state.spurious)
    found = [(level, spectrum) for spectrum in spectra for level in spectrum.levels]
    found.sort(key=lambda both: both[0].energy)
    levels = tuple(replace(level, deep_states=deep) for level, _ in found[:count])

    warnings = pion_doubts(everything) if hamiltonian.lecs.cpi else []
    if len(levels) < count:
        some = f"only {len(levels)} bound state(s)" if levels else "no bound state"
        warnings.append(f"{some} found below the break-up threshold of 0.0000 MeV")
    names = ", ".join("–".join(wave.label for wave in waves) for waves in searched)
    notes = [f"The radial equation was searched for bound states in {names or 'no wave'}."]
    if len(found) > count:
        notes.append(f"It has {len(found) - count} more; ask for more levels.")
    basis = found[0][1] if found else Spectrum((), remaining_change=0.0, gaussians=0)
    return replace(
        basis,
        levels=levels,
        converged=all(map(_settled, levels)),
        warnings=tuple(warnings),
        threshold=0.0,
        remaining_change=max((level.energy_change or 0.0 for level in levels), default=0.0),
        notes=tuple(notes),
    )


def lowest_energy(hamiltonian: Hamiltonian) -> float:
    """Without K4, and 0 if nothing is bound. Spurious states count: a nucleus finds them."""
    states = [state for found in searched_for(hamiltonian).values() for state in found]
    if hamiltonian.system.coulomb and states and not any(state.spurious for state in states):
        return min([0.0, *unboxed_spectrum(hamiltonian.but(relativistic="none"), 1).energies])
    return min((state.epsilon for state in states), default=0.0)


def _converged(
    hamiltonian: Hamiltonian, waves: Waves, states: list[BoundState], tolerance: float
) -> Spectrum:
    """On finer ladders until both the energies and the radii stay."""
    system = hamiltonian.system
    reach = max(HBARC / math.sqrt(-system.mass * states[-1].epsilon), 3 * system.r0)
    reach = max(reach, COULOMB_REACH) if system.coulomb else reach
    parts = map(as_force, hamiltonian.potential)
    shortest = min([system.r0, *(force.shortest_range for force in parts)])
    before: list[Level] = []
    for rung, (ratio, narrowest) in enumerate(LADDERS):
        logs = math.log(WIDEST * (1 + rung) * reach), math.log(narrowest * shortest)
        widths = np.exp(np.arange(*logs, -math.log(ratio)))
        solver, conditioning = _solver(hamiltonian, waves, widths)
        levels = _levels(solver, hamiltonian, waves, len(states))
        if before:
            exact = [None if system.coulomb else state.epsilon for state in states]
            judged = [_judged(*one, tolerance) for one in zip(levels, before, exact, strict=True)]
            if system.coulomb:
                judged = [level for level in judged if level.energy < level.relativistic_shift]
            if all(map(_settled, judged)):
                break
        before = levels
    return Spectrum(tuple(judged), gaussians=len(widths), conditioning=conditioning)


def _settled(level: Level) -> bool:
    return not any(warning.startswith(UNSETTLED) for warning in level.warnings)


def _judged(level: Level, before: Level, exact: float | None, tolerance: float) -> Level:
    """With its changes since the last ladder, and its distance from the radial equation's."""
    assert level.radius and before.radius
    epsilon = level.energy - level.relativistic_shift
    reference = before.energy - before.relativistic_shift if exact is None else exact
    change = max(abs(epsilon - reference), abs(level.energy - before.energy) / K4_ALLOWANCE)
    moved = abs(level.radius - before.radius)
    level = replace(level, energy_change=change, radius_change=moved)
    if change <= tolerance and moved <= RADIUS_TOLERANCE * before.radius:
        return level
    warning = f"{UNSETTLED}: it moves by {change:.2g} MeV, and its radius by {moved:.2g} fm"
    return replace(level, warnings=(*level.warnings, warning))


def _levels(
    solver: MatrixSolver, hamiltonian: Hamiltonian, waves: Waves, count: int
) -> list[Level]:
    system, vectors = solver.system, solver.states(hamiltonian, count).vectors
    kinetic = ((solver.matrices.operators["k2"] @ vectors) * vectors).sum(axis=0).tolist()
    return [
        replace(
            level,
            multiplicity=2 * waves[0].total + 1,
            content=_content(system, waves, level),
            warnings=tuple(w for w in level.warnings if w != describe_deep(level.deep_states)),
            spin=waves[0].spin,
            waves=tuple(wave.label for wave in waves if level.content[wave.label] > 1e-12),
            kinetic=own,
            potential=level.energy - level.relativistic_shift - own,
            orbital_shares={f"L={wave.orbital}": level.content[wave.label] for wave in waves},
        )
        for level, own in zip(solver.solve(hamiltonian, count), kinetic, strict=True)
    ]


def _content(system: System, waves: Waves, level: Level) -> dict[str, float]:
    """The shares of the spatial irreps, over the whole multiplet."""
    content = Counter(dict.fromkeys(system.parts, 0.0))
    for wave in waves:
        shares = spatial_shares(system.group, wave.orbital)
        content.update({name: share * level.content[wave.label] for name, share in shares.items()})
    return dict(content)


def _solver(
    hamiltonian: Hamiltonian, waves: Waves, widths: np.ndarray
) -> tuple[MatrixSolver, Conditioning]:
    system = hamiltonian.system
    mass, unit = system.mass, system.r0
    r = np.exp(np.arange(math.log(1e-10 * widths[-1]), math.log(10 * widths[0]), LOG_STEP))[:, None]
    r, widths = r / unit, widths / unit
    own, conditions = zip(*(_orthonormal(r, widths, wave.orbital) for wave in waves), strict=True)
    orbitals = tuple(wave.orbital for wave in waves)
    basis, energy = RadialBasis(orbitals, r, LOG_STEP * r, own), (HBARC / unit) ** 2 / mass

    def interaction(lecs: Lecs, potential: Potential = ()) -> np.ndarray:
        found = radial_potential(
            mass,
            unit,
            lecs,
            waves[0],
            (orbitals, unit),
            pion_mass=system.pion_mass,
            potential=potential,
        )
        return energy * basis.interaction(basis.halves(found))

    operators = {
        "k2": energy * basis.kinetic(),
        "k4": -(energy**2) / (4 * mass) * basis.fourth_power(),
        "radius2": basis.local((unit * r / 2) ** 2),
    }
    operators |= {term.name: interaction(Lecs(**{term.name: 1.0})) for term in system.terms}
    if hamiltonian.potential:
        operators["potential"] = interaction(Lecs(), hamiltonian.potential)
    if system.coulomb:
        operators["coulomb"] = basis.local(COULOMB / (unit * r))
    size = len(widths)
    blocks = {wave.label: slice(n * size, (n + 1) * size) for n, wave in enumerate(waves)}
    conditioning = Conditioning(len(waves) * size, 0, max(conditions))
    return MatrixSolver(system, OperatorMatrices(operators, blocks)), conditioning


def _orthonormal(r: np.ndarray, widths: np.ndarray, orbital: int) -> tuple[np.ndarray, float]:
    """From r^(ℓ+1)·exp(−r²/2·width²), with two derivatives; and the overlap's condition number.

    The widest come first, so that the rounding errors of the narrow ones never reach them.
    """
    x, power = r / widths, orbital + 1
    u = x**power * np.exp(-np.minimum(x**2, 400) / 2) / np.sqrt(widths)
    slope = (power - x**2) / r
    samples = np.array([u, u * slope, u * (slope**2 - (power + x**2) / r**2)])
    triangle = np.linalg.qr(np.sqrt(LOG_STEP * r) * u, mode="r")
    combined = solve_triangular(triangle, samples.reshape(-1, len(widths)).T, trans="T")
    return combined.T.reshape(samples.shape), float(np.linalg.cond(triangle)) ** 2
