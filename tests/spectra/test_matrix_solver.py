"""The solver on small matrices whose answers are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest

from fveft.errors import CollapseError, ConvergenceError, UnboundedError
from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.matrix_solver import DOUBTFUL_FIRST_ORDER, DOUBTFUL_IDENTITY, MatrixSolver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

DEUTERON = System(1000.0, 5.0, 0.5, "deuteron")


def solver(s_waves, kinetic, **operators):
    """The first `s_waves` states are A1g, and the others Eg."""
    size = len(kinetic)
    matrices = {name: np.zeros((size, size)) for name in ("k4", *DEUTERON.lec_names)}
    matrices |= {name: np.array(matrix, dtype=float) for name, matrix in operators.items()}
    matrices["k2"] = np.diag(np.array(kinetic, dtype=float))
    blocks = {"A1g": slice(0, s_waves), "Eg": slice(s_waves, size)}
    return MatrixSolver(DEUTERON, OperatorMatrices(matrices, blocks))


def energies(levels):
    return [level.energy for level in levels]


# The second s-wave level, at 40 + c0, crosses the d-wave level at 43; Csd connects the two.
CROSSING = solver(2, [0, 40, 43], c0=np.diag([0, 1, 0]), csd=[[0, 0, 0], [0, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize("c0", [0.0, 3.0, 6.0])
def test_a_level_keeps_its_identity_through_a_crossing(c0):
    assert energies(CROSSING.levels(Lecs(c0), 2)) == pytest.approx([0, min(40 + c0, 43)])
    level = CROSSING.levels(Lecs(c0), 2, spatial_irrep="A1g")[1]
    assert (level.energy, level.gradient["c0"]) == pytest.approx((40 + c0, 1))
    assert level.content == pytest.approx({"A1g": 1, "Eg": 0})
    assert level.multiplicity == 3


@pytest.mark.parametrize("mode", ["none", "first-order"])
@pytest.mark.parametrize(("c0", "doubtful"), [(0.0, False), (2.9, True), (3.1, True), (6.0, False)])
def test_a_level_is_followed_by_overlap_under_mixing(c0, doubtful, mode):
    half_gap = (c0 - 3) / 2
    split = np.hypot(half_gap, 0.5)
    level = CROSSING.levels(Lecs(c0, csd=0.5), 2, mode, "A1g")[1]
    assert level.energy == pytest.approx(43 + half_gap + np.sign(half_gap) * split)
    assert level.content["A1g"] == pytest.approx((1 + abs(half_gap) / split) / 2)
    assert level.warnings == (DOUBTFUL_IDENTITY,) * doubtful


@pytest.mark.parametrize("gap", [0.0, 1e-3])
def test_first_order_diagonalises_k4_within_a_degenerate_level(gap):
    k4 = np.array([[-1.0, 0.4], [0.4, -0.5]])
    degenerate = solver(2, [40, 40 + gap], k4=k4)
    expected = np.linalg.eigvalsh(np.diag([40, 40 + gap]) + k4)
    levels = degenerate.levels(Lecs(), 2)
    assert energies(levels) == pytest.approx(expected)
    assert not any(level.warnings for level in levels)
    assert energies(degenerate.levels(Lecs(), 1)) == pytest.approx(expected[:1])


@pytest.mark.parametrize(("gap", "doubtful"), [(1.0, True), (8.0, False)])
def test_first_order_is_doubtful_between_close_levels(gap, doubtful):
    (level,) = solver(2, [40, 40 + gap], k4=[[-1, 0.4], [0.4, -0.5]]).levels(Lecs(), 1)
    assert (level.energy, level.relativistic_shift) == pytest.approx((39, -1))
    assert level.warnings == (DOUBTFUL_FIRST_ORDER,) * doubtful


def test_k4_can_bring_a_higher_level_down():
    reordered = solver(1, [40, 40.5], k4=np.diag([-0.5, -1.2]))
    (level,) = reordered.levels(Lecs(), 1)
    assert (level.energy, level.content["Eg"]) == pytest.approx((39.3, 1))


@pytest.mark.parametrize("mode", ["none", "first-order", "full"])
def test_gradients_match_finite_differences(mode):
    random = np.random.default_rng(0).normal(size=(4, 6, 6))
    k4, c0, c2, csd = (random + random.mT) / 4
    within = np.kron(np.eye(2), np.ones((3, 3)))
    mixed = solver(
        3, [0, 20, 50, 12, 35, 70], k4=k4 * within, c0=c0 * within, c2=c2 * within, csd=csd
    )
    lecs, step = Lecs(-2, 1, 1.5), 1e-5
    levels = mixed.levels(lecs, 2, mode, "A1g")
    for name in DEUTERON.lec_names:
        up, down = (
            mixed.levels(replace(lecs, **{name: getattr(lecs, name) + change}), 2, mode, "A1g")
            for change in (step, -step)
        )
        slopes = np.subtract(energies(up), energies(down)) / (2 * step)
        assert [level.gradient[name] for level in levels] == pytest.approx(slopes, abs=1e-7)


def test_the_full_mode_refuses_a_level_that_leans_on_the_turnover():
    def full(coupling):
        k4 = [[-0.1, coupling], [coupling, -400]]
        return solver(2, [10, 1000], k4=k4).levels(Lecs(), 1, "full")[0].energy

    assert full(0.5) == pytest.approx(np.linalg.eigvalsh([[9.9, 0.5], [0.5, 600]])[0])
    with pytest.raises(CollapseError, match="first-order"):
        full(50)


def test_refusals():
    with pytest.raises(ConvergenceError, match="holds 1 states but 2"):
        CROSSING.levels(Lecs(), 2, spatial_irrep="Eg")
    with pytest.raises(UnboundedError):
        CROSSING.levels(Lecs(c2=100), 1)
