import itertools

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS

from fveft.errors import InputError
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.spectra.scattering import k_cot_delta
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

UNIT_BOX = 2 * np.pi  # in which k² is q²


def test_below_threshold_it_is_the_sum_over_images():
    images = np.array(list(itertools.product(range(-12, 13), repeat=3)))
    distances = 4.0 * np.linalg.norm(images[images.any(axis=1)], axis=1)
    for kappa in (0.6, 2.0, 30.0):
        expected = -kappa + (np.exp(-kappa * distances) / distances).sum()
        assert luscher_k_cot_delta(-(kappa**2), 4.0) == pytest.approx(expected, abs=1e-11)


def test_the_threshold_expansion_has_the_known_constants():
    q_squared = 1e-3
    regular = luscher_k_cot_delta(q_squared, UNIT_BOX) * np.pi * UNIT_BOX + 1 / q_squared
    assert regular == pytest.approx(-8.9136329 + 16.532316 * q_squared + 8.4019 * q_squared**2)


@pytest.mark.parametrize(("shell", "vectors"), [(0, 1), (1, 6), (3, 8), (7, 0), (9, 30)])
def test_poles_count_the_free_momenta(shell, vectors):
    residue = luscher_k_cot_delta(shell - 1e-7, UNIT_BOX) * np.pi * UNIT_BOX * 1e-7
    assert residue == pytest.approx(vectors, abs=1e-4)
    assert np.isinf(luscher_k_cot_delta(shell, UNIT_BOX)) == bool(vectors)


def test_a_value_does_not_depend_on_its_companions():
    """The largest k² sets the Ewald splitting."""
    squares = np.array([-3.0, 0.4, 2.5, 30.3])
    alone = [float(luscher_k_cot_delta(square, UNIT_BOX)) for square in squares]
    assert luscher_k_cot_delta([*squares, 200.5], UNIT_BOX)[:-1] == pytest.approx(alone, abs=1e-10)


@pytest.mark.parametrize(
    ("r0", "box", "lecs", "accuracy"),
    [
        (0.2, PAPER_BOX, Lecs(-134, -1.07), 1e-5),
        (0.3, PAPER_BOX, Lecs(50), 1e-5),
        (0.4, 7.0, Lecs(-260), 1e-5),
        (0.2, 8.0, Lecs(-134, -1.07, 0.6), 1e-4),  # the s-wave condition omits the d wave
    ],
)
def test_levels_satisfy_the_condition_with_our_phase_shifts(r0, box, lecs, accuracy):
    solver = PlaneWaveSolver(System(PAPER_MASS, box, r0, "deuteron"))
    levels = solver.levels(lecs, 3, "none", "A1g")
    squares = np.array([level.energy for level in levels]) * PAPER_MASS / HBARC**2
    expected = k_cot_delta(PAPER_MASS, r0, lecs, squares)
    assert luscher_k_cot_delta(squares, box) == pytest.approx(expected, rel=accuracy, abs=accuracy)


@pytest.mark.parametrize("frame", [(0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)])
@pytest.mark.parametrize(
    ("mass", "box", "r0", "lecs"),
    [(PAPER_MASS, 6.0, 0.2, Lecs(-134, -1.07)), (940, 5.0, 0.2, Lecs(-230))],
)
def test_covariant_levels_satisfy_the_condition_of_their_frame(frame, mass, box, r0, lecs):
    solver = PlaneWaveSolver(System(mass, box, r0, "dineutron", frame), 1e-6)
    energies = np.array([level.energy for level in solver.levels(lecs, 2, "covariant")])
    momentum_squared = np.dot(frame, frame) * (2 * np.pi * HBARC / box) ** 2

    def excess(energy):
        square = (((2 * mass + energy) ** 2 - momentum_squared) / 4 - mass**2) / HBARC**2
        return luscher_k_cot_delta(square, box, frame, mass) - k_cot_delta(mass, r0, lecs, square)

    assert excess(energies[0]) == pytest.approx(0, abs=2e-5)
    # The d wave moves an excited level a little, and between close free levels that shows.
    assert excess(energies[1] - 0.005) < 0 < excess(energies[1] + 0.005)


@pytest.mark.parametrize("frame", [(0, 0, 1), (1, 0, 1), (1, -1, 1), (0, 2, 0), (2, 2, 0)])
def test_in_a_frame_the_images_are_stretched_and_carry_signs(frame):
    mass, box, kappa = 500.0, 4.0, 0.8
    images = np.array(list(itertools.product(range(-10, 11), repeat=3)))
    images = images[images.any(axis=1)]
    velocity = np.pi / box * np.array(frame) / np.sqrt((mass / HBARC) ** 2 - kappa**2)  # times γ
    distances = box * np.sqrt((images**2).sum(axis=1) + (images @ velocity) ** 2)
    signs = (-1.0) ** (images @ frame)
    expected = -kappa + (signs * np.exp(-kappa * distances) / distances).sum()
    assert luscher_k_cot_delta(-(kappa**2), box, frame, mass) == pytest.approx(expected, abs=1e-10)


def test_refusals():
    with pytest.raises(InputError, match="needs the mass"):
        luscher_k_cot_delta([0.1], 4.0, (0, 0, 1))
    with pytest.raises(InputError, match="in MeV"):
        luscher_k_cot_delta([-0.1], 4.0, (0, 0, 1), 1.17)
    with pytest.raises(InputError, match="box"):
        luscher_k_cot_delta([0.1], np.inf)
    with pytest.raises(InputError, match="finite"):
        luscher_k_cot_delta([np.nan], 4.0)
