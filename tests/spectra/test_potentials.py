"""Local potentials in all eight operators."""

import math

import numpy as np
import pytest
from references import ROOT

import fveft
from fveft import HBARC, Lecs, System
from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.loss import LevelSum
from fveft.spectra.gaussian import solver_from
from fveft.spectra.pair import pair_spectrum
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.forces import OPERATORS, Force, gaussian_force
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.terms import SINGLET, TRIPLET

ARGONNE_MASS = HBARC**2 / 41.47106


def argonne(name="v8p"):
    return fveft.load_potential(ROOT / f"tests/reference/argonne_{name}.csv")


def random_force(seed):
    rng = np.random.default_rng(seed)
    return Force.of(np.array([0.3, 1.4]), **{n: rng.normal(0, [1, 20]) for n in OPERATORS})


@pytest.mark.parametrize("r0", [0.3, 1.0])
def test_the_argonne_deuterons(r0):
    found = fveft.scattering(ARGONNE_MASS, r0, Lecs(), potential=argonne())
    assert (found.binding, 100 * found.d_state_share) == pytest.approx((2.2423, 5.776), abs=1e-3)
    assert found.quadrupole_moment == pytest.approx(0.27, abs=2e-3)
    central = fveft.scattering(ARGONNE_MASS, r0, Lecs(), potential=argonne("v4p"))
    assert central.binding == pytest.approx(2.2448, abs=3e-4) and central.d_state_share is None


@pytest.mark.slow
def test_a_large_box_approaches_the_argonne_deuteron():
    """By 6·A² exp(−κL)/L, with A = 0.885 fm^−½, and the next images."""
    system, kappa = System(ARGONNE_MASS, 24, 0.5, "deuteron"), math.sqrt(2.2423 / 41.47106)
    hamiltonian = Hamiltonian(system, Lecs(), "none", argonne())
    found = pair_spectrum(hamiltonian, 1, tolerance=1e-3)
    images = sum(n * math.exp(-kappa * 24 * d) / (24 * d) for n, d in ((6, 1), (12, 2**0.5)))
    assert found.energies[0] == pytest.approx(-2.2423 - 41.47 * 0.885**2 * images, abs=3e-3)
    assert "expanded in" in found.notes[0]


@pytest.mark.parametrize(("frame", "irrep"), [((0, 0, 0), "T1g"), ((1, 1, 1), "E")])
def test_the_contact_term_is_one_such_force(frame, irrep):
    system, r0 = System(1170, 3.6, 0.5, "isoscalar", frame, irrep), 0.5
    force = gaussian_force(-400 / (2 * math.pi * r0**2) ** 1.5, 0.5 / r0**2, (TRIPLET, SINGLET))
    as_term = PlaneWaveSolver(system).levels(Lecs(-400), 3, "covariant")
    as_force = PlaneWaveSolver(system, potential=(force,)).levels(Lecs(), 3, "covariant")
    assert [a.energy for a in as_force] == pytest.approx([a.energy for a in as_term], abs=2e-4)


@pytest.mark.parametrize(("irrep", "wave"), [("Eu", "3P2"), ("T2u", "3P2"), ("A1u", "3P0")])
def test_a_compact_p_wave_in_a_box_is_that_of_the_radial_equation(irrep, wave):
    sign = 1 if wave == "3P2" else -1
    given = {"central": -600.0, "tensor_tau": -150.0 * sign, "ls": -200.0 * sign}
    force = Force.of(np.array([1.5]), **{name: np.array([v]) for name, v in given.items()})
    boxed, free = (
        fveft.spectrum(
            System(1600, box, 0.5, "isovector", irrep=irrep),
            levels=1,
            relativistic="none",
            solver=solver,
            potential=force,
        ).levels[0]
        for box, solver in ((6.0, "plane-wave"), (math.inf, "gaussian"))
    )
    assert free.waves[0] == wave and free.energy < -100
    assert boxed.energy == pytest.approx(free.energy, abs=5e-3)


@pytest.mark.parametrize(
    ("channel", "frame", "irrep"),
    [
        ("isovector", (0, 1, 1), "A1"),
        pytest.param("isoscalar", (0, 0, 1), "B1", marks=pytest.mark.slow),
        pytest.param("isovector", (1, 1, 1), "A2", marks=pytest.mark.slow),
    ],
)
def test_the_solvers_agree_on_a_random_force(channel, frame, irrep):
    system, force = System(1100, 3.5, 0.7, channel, frame, irrep), random_force(sum(frame))
    found, exact = (
        fveft.spectrum(system, levels=1, potential=force, solver=solver, tolerance=3e-3).energies
        for solver in ("gaussian", "plane-wave")
    )
    assert found == pytest.approx(exact, abs=3e-3)


def test_the_gaussians_gradient_matches_finite_differences():
    system, force = System(1100, 3.5, 0.5, "isovector", (0, 1, 1), "B1"), random_force(0)
    rng, ansatz = np.random.default_rng(1), Ansatz(Kernel(system, (force,)))
    frozen, parameters = ansatz.gaussians(ansatz.random(8, rng)), ansatz.random(8, rng)
    loss = LevelSum(ansatz, Hamiltonian(system, potential=(force,)), 3, 8, frozen)
    direction = rng.normal(size=parameters.shape)
    values = [loss(parameters + 2e-4 * n * direction)[0] for n in (-2, -1, 1, 2)]
    expected = np.dot([1, -8, 8, -1], values) / (12 * 2e-4)
    assert (loss(parameters)[1] * direction).sum() == pytest.approx(expected, rel=2e-4)


def test_stored_matrices_know_that_their_potential_mixes():
    system, force = System(1100, 3.5, 0.5, "deuteron", (0, 0, 1), "A2"), random_force(3)
    ansatz = Ansatz(Kernel(system))
    solver = solver_from(
        system, ansatz.gaussians(ansatz.random(8, np.random.default_rng(0))), (force,)
    )
    told = solver.solve(Hamiltonian(system, potential=(force,)), 2)
    assert solver.levels(Lecs(), 2) == told and told[0].content["E"] > 1e-6
