import math

import numpy as np
import pytest
from quadrature import nuclear_operators

from fveft import GaussianTerm, Lecs, System
from fveft.nuclei import integrals as module
from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import Functions, precisions
from fveft.nuclei.integrals import Integrals
from fveft.nuclei.operators import Nucleus
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.spin_isospin import SymmetricState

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
