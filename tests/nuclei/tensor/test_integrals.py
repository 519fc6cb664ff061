import math

import numpy as np
import pytest
from scipy.linalg import block_diag
from spin_grid import Grid

from fveft.nuclei.central import CentralAnsatz
from fveft.nuclei.functions import Functions
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.ansatz import TensorAnsatz
from fveft.nuclei.tensor.energy import Energy, Precision
from fveft.nuclei.tensor.functions import functions_of, orbitals_of
from fveft.nuclei.tensor.integrals import EXACT, Integrals, states_of
from fveft.nuclei.tensor.parts import Part, parts_of
from fveft.theory.currents import ELEMENTS
from fveft.theory.forces import OPERATORS, Force
from fveft.theory.system import System

MASS, R0 = 1000.0, 0.8
FORCE = Force.of(
    np.array([0.5, 0.9]),
    **dict(zip(OPERATORS, np.random.default_rng(1).normal(0, 30, (8, 2)), strict=True)),
)
NAMES = "k2", "k4", "c0_s", "c0_t", "c2_s", "c2_t", "csd", "cpi", "d0", "potential"


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def nucleus_of(particles, box, coulomb=False):
    channel = {2: "deuteron", 3: "helium3", 4: "helium4"}[particles]
    return Nucleus.of(System(MASS, box, R0, channel, coulomb=coulomb, pion_mass=200.0), (FORCE,))


def drawn(particles, orbitals, width):
    rng, pairs = np.random.default_rng(0), math.comb(particles, 2)
    strengths = 2 / particles / width**2 * rng.uniform(0.6, 1.5, (len(orbitals), pairs))
    return functions_of(strengths, orbitals, rng.normal(size=(len(orbitals), 2, particles - 1)))


def all_matrices(nucleus, functions):
    operators = {"overlap": [Part("overlap")]} | {n: parts_of(nucleus, {n: 1.0}) for n in NAMES}
    found = Integrals(nucleus, list(operators.values())).matrices(functions)
    return dict(zip(operators, found, strict=True))


def assert_close(found, expected, precision):
    for name, matrix in expected.items():
        assert np.abs(found[name] - matrix).max() <= precision * np.abs(matrix).max() + 1e-14, name


@pytest.mark.parametrize(
    "particles, orbitals, width, points", [(2, [2, 0, 4], 0.8, 15), slow(3, [2, 0, 1], 1.1, 7)]
)
def test_every_operator_in_a_box_agrees_with_a_grid(particles, orbitals, width, points):
    nucleus, functions = nucleus_of(particles, 3.2), drawn(particles, orbitals, width)
    found, expected = all_matrices(nucleus, functions), Grid(nucleus, functions, points).matrices()
    # The box all but cancels wide functions with L > 0, which must not hide their errors.
    widths = TensorAnsatz(nucleus).states(functions)
    largest = np.maximum.reduceat(np.diagonal(found["overlap"]), np.cumsum(widths) - widths)
    norms = np.sqrt(np.outer(*[largest.repeat(widths)] * 2))
    assert_close(*({n: m / norms for n, m in own.items()} for own in (found, expected)), 1e-4)


@pytest.mark.parametrize("particles", [3, slow(4)])
def test_a_large_box_has_the_integrals_of_infinite_volume(particles):
    functions = drawn(particles, [2, 0, 1, 2, 1], 1.0)
    boxed, unboxed = (all_matrices(nucleus_of(particles, box), functions) for box in (40, math.inf))
    # The states of good J, as sums of those of the box.
    inside, outside = (states_of(nucleus_of(particles, box)).vectors for box in (40, math.inf))
    turns = {
        n: np.tensordot(inside[n].conj(), v, [range(1, v.ndim)] * 2) for n, v in outside.items()
    }
    turn = block_diag(*(turns[orbital] for orbital in orbitals_of(functions)))
    assert_close({name: turn.T @ matrix @ turn for name, matrix in boxed.items()}, unboxed, 1e-9)


@pytest.mark.parametrize("particles", [3, slow(4)])
def test_matrices_are_symmetric_though_only_half_is_computed(particles):
    nucleus, functions = nucleus_of(particles, math.inf), drawn(particles, [0, 0, 1, 1, 2, 2], 1.0)
    widths = TensorAnsatz(nucleus).states(functions)
    rows = np.concatenate(np.split(np.arange(widths.sum()), np.cumsum(widths)[:-1])[::-1])
    forwards = all_matrices(nucleus, functions)
    backwards = all_matrices(nucleus, functions.take(slice(None, None, -1)))
    assert_close(backwards, {name: m[np.ix_(rows, rows)] for name, m in forwards.items()}, 1e-9)


@pytest.mark.parametrize("particles, box", [(3, math.inf), slow(4, math.inf), slow(4, 4.5)])
def test_without_l_it_is_the_kernel_for_central_forces(particles, box):
    nucleus = Nucleus.of(nucleus_of(particles, box, coulomb=box == math.inf).system)
    functions = drawn(particles, [0, 0, 0], 1.2)

    def eigenvalues(ansatz, functions):
        """The two have their states of spin and isospin in different orders."""
        found = ansatz.matrices(functions)
        for name in ("sigma_tau", "pair_sigma_tau", "pair_triplet"):
            found[name] = ansatz.current(functions, ELEMENTS[name].matrix)
        return {name: np.linalg.eigvalsh(matrix) for name, matrix in found.items()}

    expected = eigenvalues(CentralAnsatz(nucleus), Functions(functions.strengths, np.zeros((3, 0))))
    assert_close(eigenvalues(TensorAnsatz(nucleus), functions), expected, 1e-9)


@pytest.mark.parametrize("particles, box", [(3, math.inf), slow(4, math.inf), slow(3, 3.2)])
def test_the_gradient_agrees_with_differences(particles, box):
    nucleus = nucleus_of(particles, box, coulomb=box == math.inf)
    couplings = {"k2": 1, "c0_s": -400, "c2_s": -20, "c2_t": 5, "csd": 9, "cpi": 300, "d0": 200}
    couplings |= {"potential": 1, "coulomb": nucleus.system.coulomb}
    energy = Energy(nucleus, couplings, np.array([1.0, 0.3]), Precision(0.1, EXACT, EXACT))
    orbitals = [0, 0, 1, 1, 2, 2] if box == math.inf else [0, 1, 2, 4]
    functions, rng = drawn(particles, orbitals, 0.9), np.random.default_rng(2)
    point, pairs = np.hstack(functions), functions.strengths.shape[1]
    gradient = np.hstack(energy.gradient(functions, energy.states(functions)))
    for index in range(functions.size):
        step = np.zeros_like(point)
        step[index] = 1e-5 * rng.normal(size=point.shape[1]) * (np.arange(point.shape[1]) != pairs)
        moved = (Functions(*np.hsplit(point + sign * step, [pairs])) for sign in (1, -1))
        above, below = (energy.value(energy.states(own)) for own in moved)
        assert (above - below) / 2 == pytest.approx((gradient * step).sum(), rel=1e-5, abs=1e-11)
