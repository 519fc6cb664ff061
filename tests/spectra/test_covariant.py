"""Lorentz invariance, which neither solver is told of."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fveft
from fveft import HBARC, Lecs, System
from fveft.errors import InputError
from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.gaussian import gaussian_spectrum
from fveft.spectra.matrix_solver import TOO_DEEP, MatrixSolver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.free import free_levels
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import channel_irreps

FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2), (0, 2, 2)]


def momentum(system, n_squared):
    return 2 * math.pi * HBARC / system.box * math.sqrt(n_squared)


def rest_mass(system, energy):
    total = momentum(system, np.square(system.frame).sum())
    return math.sqrt((2 * system.mass + energy) ** 2 - total**2)


@pytest.mark.parametrize(("solver", "tolerance"), [("plane-wave", 1e-4), ("gaussian", 1e-3)])
@pytest.mark.parametrize("frame", FRAMES)
def test_free_levels_follow_the_dispersion_relation(frame, solver, tolerance):
    rng = np.random.default_rng(sum(frame))
    channel = str(rng.choice(["isoscalar", "isovector"]))
    irrep = str(rng.choice(channel_irreps(channel, frame)[:2]))
    system = System(rng.uniform(900, 1700), rng.uniform(3, 6), 0.5, channel, frame, irrep)
    exact = [
        sum(math.hypot(system.mass, momentum(system, n)) - system.mass for n in pair)
        for pair in free_levels(system, 8)
    ]
    found = fveft.spectrum(system, levels=3, relativistic="covariant", solver=solver)
    assert found.energies == pytest.approx(sorted(exact)[:3], abs=tolerance)


@pytest.mark.parametrize(
    ("channel", "lecs"),
    [("dineutron", Lecs(-700, -1.0)), ("deuteron", Lecs(-600, -0.5, 2.0, c3d1=-3.0))],
)
@pytest.mark.parametrize("solver", ["plane-wave", pytest.param("gaussian", marks=pytest.mark.slow)])
def test_a_deep_bound_state_keeps_its_rest_mass(channel, lecs, solver):
    masses = []
    for frame in FRAMES:
        system = System(1170, 10.0, 0.4, channel, frame)
        found = fveft.spectrum(system, lecs, 1, relativistic="covariant", solver=solver)
        masses.append(rest_mass(system, found.energies[0]))
    assert masses[0] < 2 * 1170 - 50
    allowed = 1e-3 if solver == "plane-wave" else 3e-3  # Gaussians are optimised unstretched
    assert masses == pytest.approx([masses[0]] * len(FRAMES), abs=allowed)


def test_a_bound_p_wave_keeps_its_rest_mass():
    lecs, systems = Lecs(c3p0=-220), [((0, 0, 0), "A1u"), ((0, 0, 2), "A2"), ((1, 1, 1), "A2")]
    masses = [
        rest_mass(system, PlaneWaveSolver(system).levels(lecs, 1, "covariant")[0].energy)
        for system in (System(1170, 10.0, 0.4, "isovector", *where) for where in systems)
    ]
    assert masses[0] < 2 * 1170 - 50
    assert masses == pytest.approx([masses[0]] * 3, abs=1e-3)


def test_first_order_nears_the_covariant_boost_as_the_mass_grows():
    """What is left is of order 1/M⁴, where K4 alone misses at order 1/M²."""

    def miss(mass):
        lecs, rest = Lecs(-620 * 1170 / mass), System(mass, 8.0, 0.4)
        moving = replace(rest, frame=(0, 0, 2), irrep="")
        at_rest, boosted = (PlaneWaveSolver(s).levels(lecs, 1)[0].energy for s in (rest, moving))
        return (rest_mass(moving, boosted) - 2 * mass - at_rest) / at_rest

    assert miss(1170) / miss(2340) == pytest.approx(16, rel=0.15)


@pytest.mark.parametrize("mode", ["first-order", "covariant"])
@pytest.mark.parametrize(("irrep", "within"), [("B2", None), ("B2", "A1"), ("B2", "spin 0")])
def test_gradients_match_finite_differences(mode, irrep, within):
    system = System(1000, 3.2, 0.5, "isoscalar", (0, 1, 1), irrep)
    lecs = Lecs(-500, -2.0, 1.5, c1p1=60, c3d1=8, c3d2=-9, c3d3=5)
    levels = PlaneWaveSolver(system).levels(lecs, 2, mode, within)
    precise, rng = PlaneWaveSolver(system, 1e-6), np.random.default_rng(0)
    step = {name: 1e-3 * rng.normal() * getattr(lecs, name) for name in system.lec_names}
    up, down = (
        precise.levels(
            lecs.but({n: getattr(lecs, n) + s * d for n, d in step.items()}), 2, mode, within
        )
        for s in (1, -1)
    )
    for level, above, below in zip(levels, up, down, strict=True):
        expected = sum(level.gradient[name] * change for name, change in step.items())
        assert (above.energy - below.energy) / 2 == pytest.approx(expected, rel=2e-3)


def test_full_has_the_boost_term_too():
    system, lecs = System(1636, 4.0, 0.5, frame=(0, 0, 2)), Lecs(-420)
    first, full = (
        gaussian_spectrum(Hamiltonian(system, lecs, mode), 1).levels[0]
        for mode in ("first-order", "full")
    )
    exact = PlaneWaveSolver(system).levels(lecs, 1)[0]
    assert first.energy == pytest.approx(exact.energy, abs=1e-3)
    # Second order lowers it by 0.07 MeV; without the boost term it would lie 1.2 MeV lower.
    assert 0 < first.energy - full.energy < 0.2


def test_a_level_beyond_the_stored_stretches_says_so():
    system = System(500, 4.0, 0.5, frame=(0, 0, 1))
    (level,) = PlaneWaveSolver(system).levels(Lecs(-2600), 1, "covariant")
    assert TOO_DEEP in level.warnings


def test_matrices_without_an_operator_refuse_rather_than_drop_it():
    matrices = OperatorMatrices(dict.fromkeys(("k2", "k4", "c0"), np.eye(1)), {"A1": slice(0, 1)})
    solver = MatrixSolver(System(1000, 4.0, 0.4, frame=(0, 0, 1)), matrices)
    with pytest.raises(InputError, match="stretched operators"):
        solver.levels(Lecs(-1), 1)
    with pytest.raises(InputError, match="no operator for c2"):
        solver.levels(Lecs(-1, -1), 1, "none")
