import itertools
import math

import numpy as np
import pytest
from quadrature import nuclear_operators

from fveft import HBARC, GaussianTerm, Lecs, System
from fveft.nuclei import integrals as module
from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import Functions, precisions
from fveft.nuclei.integrals import Integrals
from fveft.nuclei.operators import Nucleus
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.spin_isospin import SymmetricState, coupled_states

LO = Lecs(c0_s=-500, c0_t=-300, d0=300)
NLO = LO.but({"c2_s": -20, "c2_t": 3})
ODD_PAIRS = (GaussianTerm(30, 1.1, 1, 1),)


def drawn(nucleus, size, contracted=False, spread=0.8):
    rng = np.random.default_rng(nucleus.particles)
    strengths = np.exp(rng.normal(0, spread, (size, math.comb(nucleus.particles, 2))))
    return Functions(strengths, rng.normal(size=(size, contracted * nucleus.space.dimension)))


def integrals_of(channel, box, lecs, **more):
    system = System(1400, box, 0.6, channel, coulomb=box == math.inf)
    nucleus = Nucleus.of(system, ODD_PAIRS)
    couplings = Hamiltonian(system, lecs, "none", ODD_PAIRS).couplings
    return Integrals(nucleus, nucleus.operator(couplings | more))


@pytest.mark.parametrize(("channel", "points"), [("triton", 40), ("helium4", 18)])
def test_every_operator_against_quadrature(channel, points):
    system = System(1400, 2.6, 0.6, channel)
    nucleus = Nucleus(system, (), SymmetricState(system.particles))
    functions = drawn(nucleus, 2, spread=0.4)
    expected = nuclear_operators(system, *precisions(functions.strengths), points)
    for name in expected.keys() - {"overlap"}:
        found = Integrals(nucleus, nucleus.operator({name: 1})).matrices(functions)
        assert found.overlap[0, 1] == pytest.approx(expected["overlap"], rel=1e-10)
        assert found.operator[0, 1] == pytest.approx(expected[name], rel=1e-8), name


@pytest.mark.parametrize("channel", ["deuteron", "helium3", "helium4", "symmetric5", "helium6"])
def test_the_closed_forms_equal_the_general_kernel(channel):
    lecs = Lecs(-400) if channel == "deuteron" else LO
    short, general = (integrals_of(channel, math.inf, lecs, k4=k4) for k4 in (0, 1e-30))
    functions = drawn(short.nucleus, 2)
    expected = np.array(general.matrices(functions))
    assert np.array(short.matrices(functions)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("channel", "box"), [("helium4", 3.0), ("lithium6", math.inf)])
def test_own_components_select_from_the_complete_matrices(channel, box):
    integrals = integrals_of(channel, box, NLO)
    own = drawn(integrals.nucleus, 3, contracted=True)
    complete = integrals.matrices(Functions(own.strengths, own.components[:, :0]))
    for found, whole in zip(integrals.matrices(own), complete, strict=True):
        assert whole == pytest.approx(whole.T, abs=1e-9)
        blocks = whole.reshape(own.components.shape * 2)
        expected = np.einsum("ka,kalb,lb->kl", own.components, blocks, own.components)
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("channel", "box", "lecs", "contracted"),
    [
        ("triton", 2.6, NLO, False),
        ("helium4", 3.5, NLO, False),
        ("helium4", math.inf, NLO, True),
        ("helium3", math.inf, LO, False),
        ("helium6", math.inf, LO, True),
    ],
)
def test_gradients_against_finite_differences(channel, box, lecs, contracted):
    energy = Energy(integrals_of(channel, box, lecs), np.array([1, 0.5]), cut=40, penalty=0.01)
    functions, rng = drawn(energy.integrals.nucleus, 3, contracted), np.random.default_rng(1)
    gradient = energy.gradient(functions, energy.states(functions))
    for part in range(1 + contracted):
        step = 1e-5 * rng.normal(size=functions[part].shape)
        name = Functions._fields[part]
        above, below = (
            energy.value(energy.states(functions._replace(**{name: functions[part] + move})))
            for move in (step, -step)
        )
        assert (gradient[part] * step).sum() == pytest.approx((above - below) / 2, rel=1e-5)


def test_the_cut_leaves_out_only_rounding_errors():
    integrals = integrals_of("helium4", 2.6, NLO)
    functions = drawn(integrals.nucleus, 3, spread=1.5)
    found, finer = (np.array(integrals.matrices(functions, cut)) for cut in (module.EXACT, 55))
    assert np.abs(found - finer).max() < 1e-13 * np.abs(finer).max()


def test_lithium6_against_a_sum_over_all_spins_and_exchanges():
    """Here operators act on the 4⁶ amplitudes themselves, and Gaussians on all six positions."""
    potential = GaussianTerm(-178, 1.25, 1, 0), GaussianTerm(-92, 1.47, 0, 1)
    nucleus = Nucleus.of(System(939, math.inf, 1, "lithium6", coulomb=True), potential)
    functions = drawn(nucleus, 2, contracted=True)
    spins, isospins = coupled_states(6, 1, 1), coupled_states(6, 0, 0)
    bra, ket = (
        (spins.T @ row.reshape(9, 5) @ isospins).reshape((2,) * 12) for row in functions.components
    )
    pairs, own = list(itertools.combinations(range(6), 2)), np.eye(6)

    def matrix(strengths, order):
        lines = [own[order[i]] - own[order[j]] for i, j in pairs]
        return np.einsum("p,pa,pb->ab", strengths, lines, lines)

    def projected(state, i, j, spin, isospin):
        state = (state + (2 * spin - 1) * state.swapaxes(i, j)) / 2
        return (state + (2 * isospin - 1) * state.swapaxes(6 + i, 6 + j)) / 2

    protons = 1 - np.indices(bra.shape)[6:]
    applied = np.array(
        [
            [projected(bra, i, j, 1, 0), projected(bra, i, j, 0, 1), bra * protons[i] * protons[j]]
            for i, j in pairs
        ]
    ).reshape(15, 3, -1)
    lines, first = (
        np.array([own[i] - own[j] for i, j in pairs]),
        matrix(functions.strengths[0], range(6)),
    )
    expected = np.zeros(2)
    for order in itertools.permutations(range(6)):
        # Slot k of the ket holds particle order[k].
        second, back = matrix(functions.strengths[1], order), np.argsort(order)
        state = np.linalg.det(own[list(order)]) * ket.transpose(*back, *(6 + back)).ravel()
        spread = np.linalg.inv(first + second + 1)
        volumes = [np.linalg.det(m + 1) for m in (2 * first, 2 * second, first + second)]
        weight = (volumes[0] * volumes[1] / volumes[2] ** 2) ** 0.75 / 720
        variances = np.einsum("pa,ab,pb->p", lines, spread, lines)
        radial = [t.strength * (1 + 2 * variances / t.reach**2) ** -1.5 for t in potential]
        radial.append(1.4399645 * np.sqrt(2 / np.pi / variances))
        overlap, kinetic = (
            bra.ravel() @ state,
            1.5 * HBARC**2 / 939 * np.trace(first @ spread @ second),
        )
        energy = kinetic * overlap + (np.transpose(radial) * (applied @ state)).sum()
        expected += weight * np.array([overlap, energy])
    operator = nucleus.operator({"k2": 1, "potential": 1, "coulomb": 1})
    found = np.array(Integrals(nucleus, operator).matrices(functions))[:, 0, 1]
    assert found == pytest.approx(expected, rel=1e-8)
