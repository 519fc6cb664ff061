import itertools
import math

import numpy as np
import pytest
from quadrature import PairIntegrals

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.theory.kinematics import stretched
from fveft.theory.system import System


def pair_gaussians(widths, centres):
    return Gaussians(widths[..., None, None] ** -2.0, centres[..., None])


def random_pair(rng, box):
    """A narrow, a wide and a mixed Gaussian, close enough to overlap."""
    narrow, wide = rng.uniform(0.1, 0.2, 3), rng.uniform(0.3, 0.7, 3) * box
    widths = np.array([narrow, wide, [narrow[0], wide[1], 0.6]])
    return widths, rng.normal(0, 0.7, (3, 3)) * widths + box * rng.integers(-1, 2, (3, 3))


@pytest.mark.parametrize(
    ("channel", "frame", "irrep"),
    [
        ("dineutron", (0, 0, 0), "A1g"),
        ("dineutron", (0, 0, 2), "B1"),
        ("dineutron", (1, 1, 1), "A1"),
        ("isoscalar", (0, 1, 1), "B2"),
        ("isovector", (0, 0, 1), "A2"),
    ],
)
def test_elements_match_quadrature(channel, frame, irrep):
    """In these irreps a state is one Cartesian spin times a sum over rotated Gaussians."""
    rng = np.random.default_rng(sum(frame))
    system = System(rng.uniform(900, 1700), 4.0, rng.uniform(0.2, 0.4), channel, frame, irrep)
    widths, centres = random_pair(rng, system.box)
    kernel, gaussians = Kernel(system), pair_gaussians(widths, centres)
    found, labels = kernel.matrices(gaussians, gaussians), kernel.spatial_irreps
    for i, j in [(0, 2), (1, 2), (0, 0)] if any(frame) else [(0, 2)]:
        turned = {}
        for (n, rotation), sign in itertools.product(enumerate(system.group.elements), (1, -1)):
            ket = np.abs(rotation) @ widths[j], sign * rotation @ centres[j]
            turned[n, sign] = PairIntegrals(system, (widths[i], centres[i]), ket, 600).operators()
        for a, label in enumerate(labels):
            part = system.parts[label]
            characters = system.group.characters(part.spatial)
            if characters[0] > 1:
                continue
            for name in ("overlap", "k2", "k4", "c0", "c2"):
                terms = [characters[n] * s**part.odd * e[name] for (n, s), e in turned.items()]
                expected = 0 if part.odd and name in ("c0", "c2") else np.mean(terms)
                element = found[name][i * len(labels) + a, j * len(labels) + a]
                assert element == pytest.approx(expected, rel=1e-9, abs=1e-11), (name, label)


def test_the_tensor_term_matches_quadrature():
    """In A2 of (0,0,n), the state with spatial A1 has its spin along z."""
    system = System(1200, 4.0, 0.3, "deuteron", (0, 0, 1), "A2")
    widths, centres = random_pair(np.random.default_rng(2), system.box)
    kernel, gaussians = Kernel(system), pair_gaussians(widths, centres)
    kets = [
        (np.abs(rotation) @ widths[2], sign * rotation @ centres[2])
        for rotation in system.group.elements
        for sign in (1, -1)
    ]
    terms = [PairIntegrals(system, (widths[0], centres[0]), k).operators()["csd"] for k in kets]
    element = kernel.matrices(gaussians, gaussians)["csd"][0, 2 * len(kernel.spatial_irreps)]
    assert element == pytest.approx(np.mean(terms, axis=0)[2, 2], rel=1e-9)


def test_an_oblique_stretch_matches_its_closed_form():
    """For a round, centred Gaussian far smaller than the box, the three directions part."""
    system, width = System(900, 3.0, 0.2, "dineutron", (2, 2, 2)), 0.15
    gaussian = pair_gaussians(np.full((1, 3), width), np.zeros((1, 3)))
    found = Kernel(system).matrices(gaussian, gaussian)
    assert system.boost.stretches[-1] > 1.4
    for stretch in system.boost.stretches:
        factors = [1 + (width * gamma / system.r0) ** 2 / 2 for gamma in (1, 1, stretch)]
        expected = (2 * math.pi * system.r0**2) ** -1.5 / math.sqrt(math.prod(factors))
        assert found[stretched("c0", stretch)][0, 0] == pytest.approx(expected, rel=1e-9)
