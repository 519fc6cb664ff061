import numpy as np
import pytest
from quadrature import PairIntegrals, nuclear_operators

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.summation import ImageSum, MomentumSum, image_sum, momentum_sum
from fveft.theory.system import System

ROUTES = [image_sum, momentum_sum]


def pair_gaussians(widths, centres):
    return Gaussians(widths[..., None, None] ** -2.0, centres[..., None])


def random_pair(rng, box):
    """A narrow, a wide and a mixed Gaussian, close enough to overlap."""
    narrow, wide = rng.uniform(0.08, 0.2, 3), rng.uniform(0.3, 0.7, 3) * box
    widths = np.array([narrow, wide, [narrow[0], wide[1], 0.6]])
    return widths, rng.normal(0, 0.7, (3, 3)) * widths + box * rng.integers(-1, 2, (3, 3))


def evaluate(kernel, gaussians, route):
    summation = route(gaussians, kernel.coordinates, kernel.system.box, kernel.system.r0)
    return kernel.matrices(gaussians, gaussians, ("overlap", *kernel.operators), summation)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("frame", [(0, 0, 0), (0, 1, 1), (1, 1, 1), (0, 0, 2)])
def test_two_body_elements_match_quadrature(route, frame):
    rng = np.random.default_rng(sum(frame))
    system = System(rng.uniform(900, 1700), 4.0, rng.uniform(0.2, 0.4), "deuteron", frame)
    widths, centres = random_pair(rng, system.box)
    found = evaluate(Kernel(system, projected=False), pair_gaussians(widths, centres), route)
    for i, j in np.ndindex(3, 3):
        direct, exchanged = (
            PairIntegrals(
                system, (widths[i], centres[i]), (widths[j], sign * centres[j])
            ).operators()
            for sign in (1, -1)
        )
        for name, matrix in found.items():
            expected = (direct[name] + exchanged[name]) / 2 * (1 if name == "csd" else np.eye(3))
            block = matrix[3 * i : 3 * i + 3, 3 * j : 3 * j + 3]
            np.testing.assert_allclose(block, expected, rtol=1e-9, atol=1e-11, err_msg=name)


def test_projection_is_the_average_over_rotated_gaussians():
    system = System(1200, 5.0, 0.3, "dineutron", (0, 0, 1), "B1")
    widths, centres = random_pair(np.random.default_rng(5), system.box)
    found = evaluate(Kernel(system), pair_gaussians(widths, centres), momentum_sum)
    terms = [
        (character, PairIntegrals(system, (widths[2], centres[2]), ket, 600).operators())
        for rotation, character in zip(
            system.group.elements, system.group.characters("B1"), strict=True
        )
        for ket in [(np.abs(rotation) @ widths[2], s * rotation @ centres[2]) for s in (1, -1)]
    ]
    for name, matrix in found.items():
        expected = np.mean([character * elements[name] for character, elements in terms])
        assert matrix[2, 2] == pytest.approx(expected, rel=1e-9), name


@pytest.mark.parametrize(
    ("channel", "route", "points"),
    [
        ("triton", image_sum, 48),
        ("triton", momentum_sum, 48),
        pytest.param("helium4", momentum_sum, 32, marks=pytest.mark.slow),
    ],
)
def test_nuclear_elements_match_quadrature(channel, route, points):
    system, rng = System(1500, 3.0, 0.5, channel), np.random.default_rng(3)
    kernel = Kernel(system)
    pairs = kernel.coordinates.separations
    widths = rng.uniform(0.6, 1.4, (2, len(pairs)))
    precision = np.einsum("gp,pm,pn->gmn", widths**-2, pairs, pairs)[:, None]
    found = evaluate(kernel, Gaussians(precision, np.zeros(precision.shape[:-1])), route)
    for name, expected in nuclear_operators(system, *precision[:, 0], points).items():
        matrix = found[name] if name in found else 2 * found[f"{name}_s"]
        assert matrix[0, 1] == pytest.approx(expected, rel=1e-9), name


def test_each_sum_is_chosen_where_it_is_short():
    kernel = Kernel(System(1000, 60.0, 0.3))
    narrow, wide = (pair_gaussians(np.full((1, 3), w), np.zeros((1, 3))) for w in (0.1, 40.0))
    assert kernel.summation(narrow) == ImageSum(0, 0)
    assert isinstance(kernel.summation(wide), MomentumSum)
