import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS
from scipy.linalg import eigh, eigvalsh_tridiagonal

from fveft.errors import CollapseError, ConvergenceError, InputError, UnboundedError
from fveft.spectra.plane_wave import PlaneWaveSolver, davidson, grid, solver
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, channel_irreps
from fveft.theory.terms import derivative_limit

FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)]
PAPER = System(PAPER_MASS, PAPER_BOX, 0.2)


def energies(levels):
    return np.array([level.energy for level in levels])


def dense_spectrum(system, lecs, reach, count):
    """The lowest deuteron states without K4, from H on a ball of momenta, with no symmetry."""
    first = np.array(list(itertools.product(range(-6, 8), repeat=3)))
    relative = first - np.array(system.frame) / 2
    # One of each pair ±p stands for the exchange-even state.
    relative = relative[(relative @ [1, 20, 400] >= 0) & ((relative**2).sum(axis=1) <= reach**2)]
    p = 2 * np.pi / system.box * relative
    norms = np.where(p.any(axis=1), 1, 0.5**0.5)
    overlaps = [((p[:, None] + sign * p) ** 2).sum(axis=2) for sign in (1, -1)]
    g = np.exp(-(system.r0**2) * np.array(overlaps) / 2).sum(axis=0) / system.box**3
    g *= np.outer(norms, norms)
    squared = (p**2).sum(axis=1)
    tensor = p.T[:, None] * p.T - np.eye(3)[:, :, None] * squared / 3
    central = np.eye(3)[:, :, None] * (lecs.c0 / 2 - 4 * lecs.c2 * squared)
    half = central - 4 * lecs.csd * tensor
    matrix = np.block([[g * (h[:, None] + h) for h in row] for row in half])
    kinetic = (
        HBARC**2 * squared / system.mass + system.box_energy * np.square(system.frame).sum() / 2
    )
    matrix += np.diag(np.tile(kinetic, 3))
    return eigh(matrix, eigvals_only=True, subset_by_index=(0, count - 1))


@pytest.mark.parametrize("frame", FRAMES[:4])
def test_all_irreps_together_give_the_dense_spectrum(frame):
    system, lecs = System(1200, 3.0, 0.7, "deuteron", frame), Lecs(-900, -6, 12)
    dense = dense_spectrum(system, lecs, 4.6, 12)
    found = []
    for irrep in channel_irreps("deuteron", frame):
        part = replace(system, irrep=irrep)
        levels = PlaneWaveSolver(part).levels(lecs, 6, "none")
        assert levels[-1].energy > dense[-1] - 1e-3
        found += list(np.repeat(energies(levels), part.multiplicity))
    assert sorted(found)[: len(dense)] == pytest.approx(dense, abs=1e-4)


@pytest.mark.parametrize(
    ("frame", "irrep", "spatial_irrep", "csd"),
    [
        ((0, 0, 0), "T1g", "A1g", 0.0),
        ((0, 0, 0), "T1g", "A1g", 0.7),
        ((0, 0, 1), "E", None, -0.7),
        ((0, 1, 1), "B1", "A1", 0.5),
        ((1, 1, 1), "E", None, 0.7),
    ],
)
def test_gradients_match_finite_differences(frame, irrep, spatial_irrep, csd):
    system, lecs = System(1400, 4.0, 0.4, "deuteron", frame, irrep), Lecs(-200, -0.8, csd)
    # The gradients come from a new solver, which has seen no neighbouring point.
    levels = PlaneWaveSolver(system).levels(lecs, 2, spatial_irrep=spatial_irrep)
    precise = PlaneWaveSolver(system, tolerance=1e-6)
    for name, step in [("c0", 0.1), ("c2", 2e-3), ("csd", 2e-3)]:
        up, down = (
            precise.levels(
                replace(lecs, **{name: getattr(lecs, name) + change}),
                2,
                "first-order",
                spatial_irrep,
            )
            for change in (step, -step)
        )
        slopes = (energies(up) - energies(down)) / (2 * step)
        gradients = [level.gradient[name] for level in levels]
        assert gradients == pytest.approx(slopes, rel=1e-3, abs=1e-7 / step)


def test_a_spatial_irrep_skips_the_d_wave_and_keeps_its_identity():
    deuteron = PlaneWaveSolver(System(PAPER_MASS, PAPER_BOX, 0.4, "deuteron"))
    lecs = Lecs(-161, 0.25, 0.6)
    chosen = deuteron.levels(lecs, 3, spatial_irrep="a1g")
    everything = PlaneWaveSolver(deuteron.system).levels(lecs, 4)
    assert energies(chosen) == pytest.approx(energies(everything)[[0, 1, 3]], abs=1e-5)
    assert all(0.9 < level.content["A1g"] < 1 for level in chosen)
    assert everything[2].content["Eg"] > 0.9
    assert sum(everything[2].content.values()) == pytest.approx(1)


def radial_ground_state(system, c0, wave):
    """By finite differences in infinite volume, which a compact state does not tell from a box."""
    r, step = np.linspace(0, 10 * system.r0, 40001, retstep=True)
    r, unit = r[1:-1], HBARC**2 / system.mass
    g = np.exp(-(r**2) / (2 * system.r0**2)) / (2 * np.pi * system.r0**2) ** 1.5
    diagonal = unit * (2 / step**2 + wave * (wave + 1) / r**2) + c0 * g
    off = np.full(len(r) - 1, -unit / step**2)
    return eigvalsh_tridiagonal(diagonal, off, select="i", select_range=(0, 0))[0]


@pytest.mark.parametrize(
    ("frame", "irrep", "wave", "c0", "skipped", "copies"),
    [
        ((0, 0, 0), "T1g", 4, -2760, 0, 1),
        ((0, 0, 0), "A2g", 6, -5320, 0, 1),
        pytest.param((0, 1, 1), "B1", 4, -2760, 2, 2, marks=pytest.mark.slow),
    ],
)
def test_compact_states_of_high_angular_momentum_are_found(frame, irrep, wave, c0, skipped, copies):
    system = System(PAPER_MASS, 8.0, 0.2, "dineutron", frame, irrep)
    expected = radial_ground_state(system, c0, wave) + system.box_energy * sum(frame) / 2
    assert expected < 0
    levels = PlaneWaveSolver(system).levels(Lecs(c0), skipped + copies, "none")
    assert np.count_nonzero(np.abs(energies(levels) - expected) < 0.01) == copies


def test_a_kept_basis_gives_what_a_new_one_does(monkeypatch):
    monkeypatch.setattr(davidson, "RESTART_BYTES", 0)  # so that it restarts again and again
    kept = PlaneWaveSolver(PAPER)
    for lecs, count in [(Lecs(-134, -1.07), 3), (Lecs(400), 5), (Lecs(-300, -3), 1), (Lecs(), 4)]:
        new = PlaneWaveSolver(PAPER).levels(lecs, count)
        assert energies(kept.levels(lecs, count)) == pytest.approx(energies(new), abs=2e-5)


def random_case(seed):
    random = np.random.default_rng(seed)
    mass, box, r0 = random.uniform([900, 3, 0.2], [1700, 8, 0.5])
    frame = FRAMES[seed % len(FRAMES)]
    irrep = random.choice(channel_irreps("deuteron", frame)[:3])
    limit = derivative_limit(mass, r0)
    c0 = random.uniform(-40, 20) * r0 * HBARC**2 / mass
    lecs = Lecs(c0, limit * random.uniform(-4, 0.2), limit * random.uniform(-0.4, 0.4))
    return System(mass, box, r0, "deuteron", frame, str(irrep)), lecs


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 5))]
)
def test_every_box_momentum_to_a_higher_cutoff_changes_nothing(seed, monkeypatch):
    system, lecs = random_case(seed)
    levels = PlaneWaveSolver(system).levels(lecs, 2)
    monkeypatch.setattr(grid, "POLE_ACCURACY", 1e3)  # as many nodes as momenta
    monkeypatch.setattr(solver, "CUTOFFS", (9.0,))
    complete = PlaneWaveSolver(system, tolerance=1e-5).levels(lecs, 2)
    assert energies(levels) == pytest.approx(energies(complete), abs=1e-4, rel=1e-6)


def test_the_gauss_rule_sums_polynomials_exactly():
    momenta, weights = grid.Grid(exact=3, summed=40, nodes=6).half_axis(1)
    assert weights @ momenta**11 == pytest.approx(((np.arange(43) + 0.5) ** 11).sum(), rel=1e-12)


def test_the_cutoff_grows_for_a_hard_core_and_warns_if_it_cannot(monkeypatch):
    lecs = Lecs(-20, 0.7 * derivative_limit(PAPER.mass, PAPER.r0))
    grown = PlaneWaveSolver(PAPER).levels(lecs, 2)
    monkeypatch.setattr(solver, "CUTOFFS", (20.0,))
    assert energies(grown) == pytest.approx(
        energies(PlaneWaveSolver(PAPER).levels(lecs, 2)), abs=1e-4
    )
    monkeypatch.setattr(solver, "CUTOFFS", (6.0,))
    small = PlaneWaveSolver(PAPER).levels(lecs, 2)
    assert np.abs(energies(small) - energies(grown)).max() > 1e-3
    assert all("not converged" in level.warnings[-1] for level in small)
    assert not any(level.warnings for level in grown)


def test_a_rough_tolerance_is_met():
    lecs = Lecs(-134, -1.07)
    rough, fine = (PlaneWaveSolver(PAPER, value).levels(lecs, 3) for value in (0.1, 1e-5))
    assert energies(rough) == pytest.approx(energies(fine), abs=0.1)


def test_too_few_iterations_raise(monkeypatch):
    monkeypatch.setattr(davidson, "MAX_ITERATIONS", 2)
    with pytest.raises(ConvergenceError, match="did not converge"):
        PlaneWaveSolver(PAPER).levels(Lecs(-134, -1.07), 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel": "triton", "irrep": ""}, "two nucleons"),
        ({"box": np.inf}, "finite box"),
        ({"box": 500.0}, "too large"),
        ({"box": 100.0, "r0": 1e-3}, "2 GB"),
    ],
)
def test_refused_systems(changes, message):
    with pytest.raises(InputError, match=message):
        PlaneWaveSolver(replace(PAPER, **changes)).levels(Lecs(), 1)


def test_refused_requests():
    dineutron = PlaneWaveSolver(PAPER)
    with pytest.raises(CollapseError, match="first-order"):
        dineutron.levels(Lecs(-90), 1, "full")
    with pytest.raises(UnboundedError):
        dineutron.levels(Lecs(-90, 0.4), 1)
    with pytest.raises(InputError, match="at least 1"):
        dineutron.levels(Lecs(-90), 0)
    with pytest.raises(InputError, match="it has A1g"):
        dineutron.levels(Lecs(-90), 1, spatial_irrep="Eg")
    with pytest.raises(InputError, match="tolerance"):
        PlaneWaveSolver(PAPER, tolerance=0)


def test_the_exact_solvers_do_not_load_the_gaussian_engine():
    code = (
        "import sys, fveft.spectra.plane_wave, fveft.spectra.scattering, fveft.spectra.luscher;"
        "sys.exit(any(name.startswith(('jax', 'fveft.gaussians')) for name in sys.modules))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
