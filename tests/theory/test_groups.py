import itertools

import numpy as np
import pytest

from fveft.errors import InputError
from fveft.theory.groups import canonical_frame, little_group

FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)]
C4Y = [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]
C4Z = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]


def index_of(group, element):
    (index,) = np.flatnonzero((group.elements == element).all(axis=(1, 2)))
    return index


def products(group):
    return np.array([[index_of(group, a @ b) for b in group.elements] for a in group.elements])


@pytest.mark.parametrize(("frame", "order"), list(zip(FRAMES, [48, 8, 4, 6], strict=True)))
def test_irreps_and_spin_are_orthogonal_homomorphisms(frame, order):
    group = little_group(frame)
    assert len(group.elements) == order
    assert (group.elements[0] == np.eye(3)).all()
    table = products(group)
    for matrices in [*group.irreps.values(), group.spin_matrices(0), group.spin_matrices(1)]:
        assert np.allclose(matrices[:, None] @ matrices, matrices[table], atol=1e-12)
        assert np.allclose(matrices @ matrices.mT, matrices[0], atol=1e-12)


@pytest.mark.parametrize("frame", FRAMES)
def test_row_projectors_are_idempotent_orthogonal_and_complete(frame):
    group = little_group(frame)
    identity = np.eye(len(group.elements))
    regular = identity[products(group)].mT
    projectors = [
        np.tensordot(matrices[:, row, row], regular, 1) * matrices.shape[1] / len(regular)
        for matrices in group.irreps.values()
        for row in range(matrices.shape[1])
    ]
    for first, second in itertools.product(projectors, repeat=2):
        assert np.allclose(first @ second, first * (first is second), atol=1e-12)
    assert np.allclose(sum(projectors), identity, atol=1e-12)


@pytest.mark.parametrize(
    ("frame", "element", "characters"),
    [
        ((0, 0, 0), C4Z, {"A1g": 1, "A2g": -1, "Eg": 0, "T1g": 1, "T2g": -1, "T1u": 1, "A2u": -1}),
        ((0, 0, 0), -np.eye(3), {"A1g": 1, "A1u": -1, "Eu": -2, "T1g": 3, "T2u": -3}),
        ((0, 0, 1), C4Z, {"A1": 1, "A2": 1, "B1": -1, "B2": -1, "E": 0}),
        ((0, 0, 1), np.diag([1, -1, 1]), {"A1": 1, "A2": -1, "B1": 1, "B2": -1, "E": 0}),
        ((0, 1, 1), [[-1, 0, 0], [0, 0, 1], [0, 1, 0]], {"A1": 1, "A2": 1, "B1": -1, "B2": -1}),
        ((0, 1, 1), [[1, 0, 0], [0, 0, 1], [0, 1, 0]], {"A1": 1, "A2": -1, "B1": 1, "B2": -1}),
        ((1, 1, 1), np.array(C4Y) @ C4Z, {"A1": 1, "A2": 1, "E": -1}),
        ((1, 1, 1), [[0, 1, 0], [1, 0, 0], [0, 0, 1]], {"A1": 1, "A2": -1, "E": 0}),
    ],
)
def test_names_follow_morningstar(frame, element, characters):
    """The generators' characters fix the names, and so the B1/B2 convention."""
    group = little_group(frame)
    index = index_of(group, element)
    found = {irrep: group.characters(irrep)[index] for irrep in characters}
    assert found == pytest.approx(characters, abs=1e-12)


@pytest.mark.parametrize("frame", [(0, 0, 2), (0, 1, 1), (3, 3, 3)])
def test_every_orientation_is_the_same_frame(frame):
    for turned in little_group((0, 0, 0)).elements @ frame:
        assert canonical_frame(turned) == frame
        assert (little_group(tuple(turned)).elements @ frame == frame).all()


@pytest.mark.parametrize(
    ("frame", "message"),
    [((0, 1, 2), "not supported"), ((0, 1), "three integers"), ((0, 0, 0.5), "three integers")],
)
def test_other_frames_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        canonical_frame(frame)
