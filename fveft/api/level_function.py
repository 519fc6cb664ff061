"""`Theory.function`: levels as a JAX function of the LECs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from fveft.api.spectra import level_count
from fveft.errors import InputError
from fveft.fits.parametric import Array, ParametricLevels
from fveft.inputs.lattice import LatticeData
from fveft.paper.recipe.jax_setup import jax, jnp
from fveft.spectra.eigenstates import DEGENERACY
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.reduction import reduce_basis
from fveft.theory.free import free_energy, levels_to_aim_at
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System
from fveft.theory.terms import TERMS, natural_units

if TYPE_CHECKING:
    from fveft.api.theory import Theory

Systems = LatticeData | System | Sequence[System | tuple[System, int]]

# The default bounds reach this many errors from the theory, but between so many natural units…
REACH, SPAN = 4.0, (0.05, 8.0)
# …and this share of the way to the limit of stability.
SAFE_SHARE = 0.7
# The most corners of the bounds that a basis learns, and the random points that it learns and
# is then checked at.
MOST_CORNERS, LEARNT, CHECKED = 8, 12, 24
# The shares of the reduced basis that are tried in turn, since the time goes as its size squared.
SHARES = (0.3, 0.4, 0.5, 0.7, 1.0)
# MeV: a smaller basis serves if it errs by less than the first; beyond the second it is warned of.
GOOD_ENOUGH, TOO_FAR = 2e-3, 0.05


@dataclass(frozen=True, eq=False)
class LevelFunction:
    """Takes the `parameters` as a vector or a mapping, and gives levels in MeV.

    Beyond the `bounds` its basis was neither optimised nor checked, and it gives NaN.
    """

    parameters: tuple[str, ...]
    centre: np.ndarray  # the theory's values
    covariance: np.ndarray
    bounds: np.ndarray  # the lowest values, and the highest
    error: float  # MeV: the most that it was found to miss by within the bounds
    warnings: tuple[str, ...]
    _parts: list[ParametricLevels] = field(repr=False)
    _rows: np.ndarray = field(repr=False)  # of its levels among those of the parts
    _offsets: np.ndarray = field(repr=False)

    def __call__(self, lecs: Array | Mapping[str, Array]) -> Array:
        return self._compiled(self._vector(lecs))

    def valid(self, lecs: Array | Mapping[str, Array]) -> Array:
        vector = self._vector(lecs)
        return ((self.bounds[0] <= vector) & (vector <= self.bounds[1])).all(axis=-1)

    def _vector(self, lecs: Array | Mapping[str, Array]) -> Array:
        """A parameter that a mapping lacks keeps the theory's value."""
        names = ", ".join(self.parameters)
        if isinstance(lecs, Mapping):
            if unknown := set(lecs) - set(self.parameters):
                raise InputError(f"the function has no parameter {min(unknown)!r}, only {names}")
            values = map(lecs.get, self.parameters, self.centre)
            lecs = jnp.stack(jnp.broadcast_arrays(*values), axis=-1)
        vector = jnp.asarray(lecs, float)
        if vector.shape[-1:] != self.centre.shape:
            raise InputError(f"the function takes {names}, not an array of shape {vector.shape}")
        return vector

    @cached_property
    def _compiled(self) -> Any:
        def levels(vector: Array) -> Array:
            # An unbounded H must not reach the derivatives either.
            change = jnp.where(self.valid(vector), vector - self.centre, 0.0)
            found = jnp.concatenate([part(change, jnp, _eigh) for part in self._parts])
            return (found[self._rows] - self._offsets) * jnp.where(self.valid(vector), 1.0, jnp.nan)

        return jax.jit(jnp.vectorize(levels, signature="(n)->(m)"))


@jax.custom_jvp
def _eigh(matrix: Array) -> tuple[Array, Array]:
    return tuple(jnp.linalg.eigh(matrix, symmetrize_input=False))


@_eigh.defjvp
def _eigh_jvp(primals: Any, tangents: Any) -> Any:
    """JAX's own is NaN at a degeneracy, where the solvers let no states mix."""
    values, vectors = _eigh(*primals)
    turned, gaps = vectors.T @ tangents[0] @ vectors, values - values[:, None]
    apart = jnp.abs(gaps) > DEGENERACY
    mixing = jnp.where(apart, 1 / jnp.where(apart, gaps, 1.0), 0.0) * turned
    return (values, vectors), (jnp.diagonal(turned), vectors @ mixing)


def level_function(
    theory: "Theory",
    systems: Systems,
    parameters: Sequence[str] | None,
    bounds: Mapping[str, tuple[float, float]],
    seed: int,
) -> LevelFunction:
    if theory.relativistic == "full":
        raise InputError(
            "the mode full draws on states far above the levels, so it has no function"
        )
    rows = _rows_of(theory, systems)
    counts: dict[tuple[System, str | None], int] = {}
    for system, within, level, _ in rows:
        counts[system, within] = max(counts.get((system, within), 0), level + 1)
    owners = list(dict.fromkeys(system for system, _ in counts))
    keys = _parameters(theory, owners, parameters, bounds)
    centre = np.array([theory.value(key) for key in keys], float)
    limits = np.transpose([bounds.get(key) or _bounds(theory, owners, key, keys) for key in keys])
    if not (np.isfinite(limits).all() and ((limits[0] <= centre) & (centre <= limits[1])).all()):
        raise InputError("the bounds must be finite, and hold the theory's own LECs between them")

    rng = np.random.default_rng(seed)
    corners = np.array(list(itertools.islice(itertools.product(*limits.T), 4096)))
    corners = rng.permutation(corners)[:MOST_CORNERS]
    points = rng.uniform(limits[0], limits[1], (LEARNT + CHECKED, len(keys)))
    learnt, checked = np.split(points, [LEARNT])
    parts, errors = {}, dict[System, float]()
    for system in owners:
        family = _Family(theory, system, keys, centre)
        wanted = {within: count for (owner, within), count in counts.items() if owner == system}
        solver, change = family.solver(wanted, corners, seed)
        for within, count in wanted.items():
            parts[system, within], miss = family.reduced(
                solver, count, within, [centre, *corners, *learnt], [*corners, *checked]
            )
            errors[system] = max(errors.get(system, 0.0), miss + change)

    starts = dict(zip(parts, np.cumsum([0, *(counts[key] for key in parts)]), strict=False))
    selector = np.array([theory.vector({key: 1.0}) for key in keys])
    warnings = [doubt for system in owners for doubt in theory.doubts_about(system.channel)]
    warnings += [
        f"levels of the {system.channel} in {system.irrep} can miss by {error:.2g} MeV within the "
        "bounds, as where two of them cross; narrow the bounds"
        for system, error in errors.items()
        if error > TOO_FAR
    ]
    return LevelFunction(
        keys,
        centre,
        selector @ theory.covariance @ selector.T,
        limits,
        max(errors.values()),
        tuple(dict.fromkeys(warnings)),
        list(parts.values()),
        np.array([starts[system, within] + level for system, within, level, _ in rows]),
        np.array([offset for *_, offset in rows]),
    )


def _rows_of(theory: "Theory", systems: Systems) -> list[tuple[System, str | None, int, float]]:
    """Each level's system, what it counts within, its number, and the energy that it is above."""
    rows = []
    if isinstance(systems, LatticeData):
        for row in systems.levels:
            own = theory.system(row.channel, row.box, frame=row.frame, irrep=row.irrep)
            own = replace(own, mass=row.mass or systems.mass)
            free = free_energy(own, row.free_level, theory.relativistic) if row.free_level else 0.0
            rows.append((own, row.spatial_irrep, row.level, free))
    else:
        for entry in [systems] if isinstance(systems, System) else systems:
            system, count = entry if isinstance(entry, tuple) else (entry, None)
            own = theory.checked(system)
            rows += [(own, None, level, 0.0) for level in range(level_count(own, count))]
    if not rows:
        raise InputError("a function needs at least one system")
    if other := next((system for system, *_ in rows if system.kind.pairs), None):
        raise InputError(
            f"the levels of {other.channel} are roots in the energy, and no eigenvalues of fixed "
            "matrices, so they have no JAX function; `spectrum` gives their gradients"
        )
    return rows


def _parameters(
    theory: "Theory", systems: list[System], given: Sequence[str] | None, bounds: Mapping[str, Any]
) -> tuple[str, ...]:
    """By default the LECs that act and are fitted, or else those that are set."""
    acting = dict.fromkeys(theory.keys_of(s.channel)[t.name] for s in systems for t in s.terms)
    if given is None:
        fitted = [key for key in theory.parameters if key in acting]
        given = fitted or [key for key in theory.values if key in acting]
    if idle := [key for key in (*given, *bounds) if key not in acting or key not in given]:
        raise InputError(f"{idle[0]!r} is no parameter here; these act: {', '.join(acting)}")
    if not given:
        raise InputError(f"name the parameters among {', '.join(acting)}")
    return tuple(dict.fromkeys(given))


def _bounds(
    theory: "Theory", systems: list[System], key: str, keys: Sequence[str]
) -> tuple[float, float]:
    term, value = TERMS[key.rpartition(".")[2]], theory.value(key)
    unit = natural_units(theory.mass, theory.r0)[term.name]
    below = above = float(np.clip(REACH * theory.errors.get(key, 0.0), *np.multiply(SPAN, unit)))
    if any(term.stiffness):
        for system in systems:
            own = [name for name, k in theory.keys_of(system.channel).items() if k in keys]
            hamiltonian = _Family(theory, system, (), np.zeros(0)).at(())
            limit = natural_units(system.mass, system.r0)["c2"] * 2 / system.particles
            stiff = sum(any(TERMS[name].stiffness) for name in own) or 1
            room = SAFE_SHARE * limit * (1 - max(hamiltonian.stiffness)) / stiff
            above = min(above, room / max(term.stiffness))
            below = min(below, room / -min(term.stiffness) if min(term.stiffness) < 0 else math.inf)
    return value - below, value + above


@dataclass(frozen=True, eq=False)
class _Family:
    """One system's Hamiltonians, as the parameters vary."""

    theory: "Theory"
    system: System
    keys: Sequence[str]
    centre: np.ndarray

    @cached_property
    def steps(self) -> list[list[str]]:
        own = self.theory.keys_of(self.system.channel)
        return [[t.name for t in self.system.terms if own[t.name] == key] for key in self.keys]

    def at(self, point: Any) -> Hamiltonian:
        theory, pairs = self.theory, zip(self.steps, point, strict=True)
        changes = {name: float(value) for names, value in pairs for name in names}
        lecs = theory.lecs_for(self.system.channel).but(changes)
        return Hamiltonian(self.system, lecs, theory.relativistic, theory.potential)

    def solver(
        self, wanted: Mapping[str | None, int], corners: np.ndarray, seed: int
    ) -> tuple[MatrixSolver, float]:
        """In Gaussians that have converged at the centre and at corners, and their last change."""
        system, points = self.system, dict.fromkeys(map(self.at, (self.centre, *corners)))
        if system.particles > 2:
            return self._nuclear_solver(max(wanted.values()), list(points), seed)
        from fveft.gaussians.kernel import Kernel  # numba is slow to load
        from fveft.matrices.growth import GrowingBasis
        from fveft.spectra.gaussian import MAX_SETS, Growth

        count = max(levels_to_aim_at(system, n, within) for within, n in wanted.items())
        basis = GrowingBasis(Kernel(system, self.theory.potential), count, seed)
        growth = Growth({basis: count}, next(iter(points)), max_sets=MAX_SETS + len(points))
        changes = []
        for hamiltonian in points:
            growth.move_to(hamiltonian.lecs)
            growth.run()
            changes.append(growth.spectrum(basis).remaining_change or 0.0)
        return growth.solvers[system], max(changes)

    def _nuclear_solver(
        self, count: int, points: list[Hamiltonian], seed: int
    ) -> tuple[MatrixSolver, float]:
        """A nucleus is dear, so only the corners where it lies lowest and highest are learnt."""
        from fveft.nuclei.spectrum import solve_nucleus

        found = [solve_nucleus(points[0], count, None, seed)]
        if len(found[0][0].levels) < count:
            raise InputError(f"the {self.system.channel} has fewer than {count} bound state(s)")
        first = found[0][1].solver
        corners = sorted(points[1:], key=lambda own: first.solve(own, 1)[0].energy)
        found += [solve_nucleus(own, count, None, seed) for own in {*corners[:1], *corners[-1:]}]
        basis = reduce(lambda one, other: one.joined(other), (basis for _, basis in found))
        return basis.solver, max(spectrum.remaining_change or 0.0 for spectrum, _ in found)

    def reduced(
        self,
        solver: MatrixSolver,
        count: int,
        within: str | None,
        learnt: list[np.ndarray],
        checked: list[np.ndarray],
    ) -> tuple[ParametricLevels, float]:
        """In the small basis that refits use, with the most that it misses `solver` by."""
        exact = [[v.energy for v in solver.solve(self.at(p), count, within)] for p in checked]
        matrices = reduce_basis(solver, list(map(self.at, learnt)), {within: count})
        sizes = {name: block.stop - block.start for name, block in matrices.blocks.items()}
        for share in SHARES:  # its states come in the order of their importance
            least = 2 * count + 2
            kept = {name: np.eye(n)[:, : max(round(share * n), least)] for name, n in sizes.items()}
            small = replace(solver, matrices=matrices.rotated(kept))
            levels = ParametricLevels.of(small, self.at(self.centre), self.steps, count, within)
            miss = float(
                np.abs(np.subtract([levels(p - self.centre) for p in checked], exact)).max()
            )
            if miss < GOOD_ENOUGH:
                break
        return levels, miss
