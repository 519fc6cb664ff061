import itertools
from dataclasses import replace

import numpy as np
import pytest
from quadrature import HBARC, regulator
from references import PAPER_BOX, PAPER_MASS, reference

import fveft
from fveft.errors import ConvergenceError, InputError, UnboundedError
from fveft.gaussians.basis import Gaussians
from fveft.paper.recipe.ansatz import GroundStateEnergy, PublishedAnsatz
from fveft.paper.recipe.descent import adam, descent
from fveft.paper.recipe.integrals.kernel import Kernel
from fveft.paper.recipe.integrals.summation import ImageSum, image_sum, momentum_sum
from fveft.paper.recipe.spectrum import UNPROJECTED, published_spectrum
from fveft.paper.recipe.training import Recipe, optimise_published, training_kernel
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

SYSTEM = System(PAPER_MASS, PAPER_BOX, 0.2)
LECS = Lecs(-134, -1.07)
SMALL = System(1200, 3.0, 0.4, "deuteron")


def random_gaussians(seed):
    """One that ties the particles together, and one that hardly does."""
    rng = np.random.default_rng(seed)
    ties = np.array([[12.0], [0.2]]) * rng.uniform(0.5, 1, (2, 3))
    holds = rng.uniform(0.4, 1.5, (2, 3, 2, 1)) * np.eye(2)
    precision = ties[..., None, None] * np.array([[1, -1], [-1, 1]]) + holds
    return Gaussians(precision, rng.uniform(-4, 4, (2, 3, 1)) + rng.normal(0, 0.2, (2, 3, 2)))


def quadrature(system, bra, ket, points=48):
    """On a grid in both particles' coordinates, with momenta applied by FFT."""
    x = np.indices((points, points)) * system.box / points
    k1, k2 = np.meshgrid(
        *[2 * np.pi * np.fft.fftfreq(points, system.box / points)] * 2, indexing="ij"
    )
    g = regulator(x[0] - x[1], system.r0, system.box)

    def wave(precision, centre):
        images = system.box * np.array(list(itertools.product(range(-7, 8), repeat=2)))
        offset = np.moveaxis(x, 0, -1)[:, :, None] - centre - images
        values = np.exp(-((offset @ precision) * offset).sum(axis=-1) / 2).sum(axis=-1)
        return np.fft.fft2(values) * np.linalg.det(precision) ** 0.25 / np.pi**0.5

    bras, kets = ([wave(*axis) for axis in zip(*side, strict=True)] for side in (bra, ket))

    def element(momentum=k1, on_bra=(), on_ket=(), weight=1):
        """`on_bra` and `on_ket` list the axes along which the momentum acts."""
        factors = [
            np.fft.ifft2(momentum ** on_bra.count(a) * bras[a]).conj()
            * weight
            * np.fft.ifft2(momentum ** on_ket.count(a) * kets[a])
            for a in range(3)
        ]
        return np.prod(np.mean(factors, axis=(1, 2)) * system.box**2).real

    def squared(momentum, times=1):
        return sum(element(momentum, (), 2 * a) for a in itertools.product(range(3), repeat=times))

    def dd(*axes):
        return -element(k1 - k2, (), axes, g) - element(k1 - k2, axes, (), g)

    pair = np.array([[dd(s, t) for t in range(3)] for s in range(3)])
    return {
        "overlap": element(),
        "k2": HBARC**2 / (2 * system.mass) * (squared(k1) + squared(k2)),
        "k4": -(HBARC**4) / (8 * system.mass**3) * (squared(k1, 2) + squared(k2, 2)),
        "momentum2": squared(k1 + k2) * (system.box / (2 * np.pi)) ** 2,
        "c0": element(weight=g),
        "c2": np.trace(pair),
        "csd": pair - np.eye(3) * np.trace(pair) / 3,
    }


@pytest.mark.parametrize(
    "route",
    [image_sum, momentum_sum, pytest.param(lambda *_: ImageSum(50, 50), marks=pytest.mark.slow)],
    ids=["images", "momenta", "the paper's cut-off"],
)
def test_elements_match_quadrature(route):
    kernel, gaussians = Kernel(SMALL, projected=False), random_gaussians(0)
    summation = route(gaussians, SMALL.box, SMALL.r0)
    found = kernel.matrices(gaussians, gaussians, kernel.operators, summation)
    for i, j in (0, 0), (0, 1), (1, 1):
        ket = gaussians.take(j)
        direct, exchanged = (
            quadrature(SMALL, gaussians.take(i), side)
            for side in (ket, (ket.precision[:, ::-1, ::-1], ket.centre[:, ::-1]))
        )
        for name in direct:
            expected = (direct[name] + exchanged[name]) / 2 * (1 if name == "csd" else np.eye(3))
            block = found[name][3 * i : 3 * i + 3, 3 * j : 3 * j + 3]
            np.testing.assert_allclose(block, expected, rtol=1e-9, atol=1e-11, err_msg=name)


def test_projection_is_the_average_over_rotated_gaussians():
    system, gaussians = replace(SMALL, channel="dineutron", irrep="A1g"), random_gaussians(1)
    plain, projected = (Kernel(system, projected=on) for on in (False, True))
    rotations, ket = system.group.elements, gaussians.take(1)
    rotated = Gaussians(ket.precision[np.abs(rotations).argmax(axis=2)], rotations @ ket.centre)
    operators, summation = ("c2", "momentum2"), plain.summation(gaussians)
    expected = plain.matrices(gaussians, rotated, operators, summation)
    for name, matrix in projected.matrices(gaussians, gaussians, operators, summation).items():
        np.testing.assert_allclose(matrix[:, 1], expected[name].mean(axis=1), rtol=1e-10)


def test_the_centre_follows_the_anchors_as_b_dictates():
    ansatz = PublishedAnsatz(SYSTEM)
    parameters = ansatz.random(4, np.random.default_rng(0))
    precision, centre = ansatz.gaussians(parameters)
    a = -precision[..., :1, 1:] * np.array([[1, -1], [-1, 1]])
    b, d = precision - a, SYSTEM.box * parameters[..., 3:]
    slope = a @ centre[..., None] + b @ (centre - d)[..., None]
    np.testing.assert_allclose(slope, 0, atol=1e-10)
    assert (np.linalg.eigvalsh(b) > 0).all()


def test_the_gradient_matches_finite_differences():
    loss, rng = GroundStateEnergy(training_kernel(SYSTEM, Recipe()), LECS), np.random.default_rng(0)
    parameters = loss.start(8, rng)
    parameters[:, -1] += 0.05  # away from the best coefficients, where their gradient vanishes
    gradient = loss(parameters)[1]
    for column in range(parameters.shape[1]):
        step = np.zeros_like(parameters)
        step[:, column] = rng.normal(0, 1e-5, len(step))
        difference = (loss(parameters + step)[0] - loss(parameters - step)[0]) / 2
        assert np.vdot(gradient, step) == pytest.approx(difference, rel=1e-5, abs=1e-13)


@pytest.mark.parametrize("optimiser", [descent, adam])
def test_the_optimisers_cross_an_almost_flat_direction(optimiser):
    curvatures = np.array([1e2, 1.0, 1e-4])
    steps = optimiser(lambda x: (curvatures @ x**2 / 2, curvatures * x), np.ones(3))
    parameters, _ = min(itertools.islice(steps, 1000), key=lambda step: step[1])
    np.testing.assert_allclose(parameters, 0, atol=1e-4)


def test_a_set_depends_on_its_seed_alone_and_records_its_steps():
    first, again, other = (
        optimise_published(SYSTEM, LECS, Recipe(steps=12), seed) for seed in (0, 0, 1)
    )
    np.testing.assert_array_equal(first.curve, again.curve)
    assert first.curve[0] != other.curve[0]
    assert len(first.curve) == 13
    assert first.energies[0] == first.curve.min() < first.curve[0]
    assert first.status == "step limit"


def test_a_short_run_bounds_the_levels_and_says_that_it_is_unconverged():
    rows = reference("two_body_levels").query("r0 == 0.2 and c0 == -134 and irrep == 'A1g'")
    finished = []
    recipe = Recipe(steps=30, sets=3)
    found = published_spectrum(
        Hamiltonian(SYSTEM, LECS, "none"), 3, recipe, on_set=lambda: finished.append(1)
    )
    excess = found.energies - rows.energy_none.to_numpy()
    assert (excess > 0).all() and (excess < 0.5).all()
    assert len(finished) == 3 and found.gaussians == 24
    assert not found.converged
    assert "3 of 3 sets were still improving" in found.warnings[0]
    assert all("not converged" in level.warnings[-1] for level in found.levels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "lecs", "count"),
    [
        (replace(SYSTEM, frame=(0, 0, 1), irrep="A1"), LECS, 1),
        (replace(SYSTEM, channel="deuteron", irrep="T1g"), replace(LECS, csd=0.3), 3),
    ],
)
def test_other_frames_and_spin_bound_the_plane_wave_levels(system, lecs, count):
    found = published_spectrum(Hamiltonian(system, lecs, "none"), count, Recipe("adam", steps=100))
    exact_levels = PlaneWaveSolver(system).levels(lecs, count, "none")
    for level, exact in zip(found.levels, exact_levels, strict=True):
        # The recipe trains on none of these states, but another level would be 10 MeV away.
        assert -1e-4 < level.energy - exact.energy < 0.2
        assert level.multiplicity == exact.multiplicity


@pytest.mark.slow
def test_a_small_unprojected_basis_warns_of_mixed_frames():
    recipe = Recipe(projected=False, steps=5, sets=2)
    found = published_spectrum(Hamiltonian(SYSTEM, LECS, "none"), 2, recipe)
    assert UNPROJECTED in found.warnings
    assert any("mix frames" in warning for warning in found.warnings)
    assert any("far from an integer" in warning for warning in found.levels[1].warnings)
    with pytest.raises(ConvergenceError, match="ask for fewer levels"):
        published_spectrum(Hamiltonian(SYSTEM, LECS, "none"), 17, recipe)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel": "triton"}, "two nucleons in a finite box"),
        ({"box": np.inf}, "two nucleons in a finite box"),
        ({"frame": (0, 0, 3)}, "cannot single out"),
        ({"frame": (0, 0, 1), "irrep": "B1"}, "A1 alone"),
        ({"frame": (0, 0, 1), "channel": "deuteron"}, "A1 alone"),
    ],
)
def test_what_the_recipe_cannot_do_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fveft.spectrum(replace(SYSTEM, **{"irrep": ""} | changes), LECS, 1, recipe=Recipe())


def test_unbounded_lecs_are_refused():
    with pytest.raises(UnboundedError):
        fveft.spectrum(SYSTEM, Lecs(c2=1.0), 1, recipe=Recipe())


@pytest.mark.parametrize(
    "choice", [{"optimiser": "sgd"}, {"steps": 0}, {"sets": 2.5}, {"spread": np.nan}]
)
def test_a_bad_recipe_names_its_fault(choice):
    with pytest.raises(InputError, match=next(iter(choice))):
        Recipe(**choice)
