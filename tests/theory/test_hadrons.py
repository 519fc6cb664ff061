import itertools
import math
from collections import Counter

import numpy as np
import pytest

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, find_channel, octet_channels
from fveft.theory.constants import HBARC
from fveft.theory.free import free_energy, free_states, named_free_level
from fveft.theory.hadrons import MULTIPLETS, pairs_text, parse_masses
from fveft.theory.system import System, channel_irreps

MASSES = {
    "pi": 204,
    "Sigma": 1194,
    "K": 486,
    "N": 980,
    "Lambda": 1100,
    "Xi": 1320,
    "a0": 700,
    "eta": 560,
}
FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Σ+π, N + kb", "pi+Sigma,Kbar+N"),
        ("I = 0.5, S = −1", "S=-1,I=1/2"),
        ("pi(0-)+Xi_c(1/2+)", "pi+Xi_c(1/2+)"),
        (pairs_text([["a0", "K"]], {"a0": (0, 1)}), "K+a0(0+)"),
        ("3S1+3D1", "deuteron"),
        ("pp", "dineutron"),
    ],
)
def test_a_channel_has_one_name(text, name):
    assert find_channel(text) == find_channel(name) == name


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("N+Lambda", "strangeness and isospin"),
        ("rho+pi", "spin 1"),
        ("pi+Omega", "spin 3/2"),
        ("hypertriton", "nucleus with hyperons"),
        ("4HeLambda", "nucleus with hyperons"),
        ("N+N+Lambda", "only if all are nucleons"),
        ("S=-1,I=0", "S=-1,I=1/2"),
        ("pi+N,pi+K", "differ in spin or parity"),
        ("pi+K,pi+a0(0+)", "differ in spin or parity"),
        ("pi+K,K+pi", "twice"),
        ("pi+pi,K+K,eta+eta,D+D,B+B", "at most 4"),
        ("pi+Sigmaa", "unknown hadron"),
        ("n+p", "say which"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        find_channel(text)


def test_masses_must_be_there_and_in_mev():
    with pytest.raises(InputError, match="needs the masses of Sigma"):
        System.of_hadrons({"pi": 204}, 4, 0.3, "pi+Sigma")
    with pytest.raises(InputError, match="needs the masses"):
        System(939, 4, 0.3, "pi+Sigma")
    with pytest.raises(InputError, match="GeV"):
        System.of_hadrons({"pi": 0.204, "Sigma": 1.194}, 4, 0.3, "pi+Sigma")
    with pytest.raises(InputError, match="too far above"):
        System.of_hadrons({"pi": 140, "B": 5280}, 4, 0.3, "pi+pi,pi+B")
    for text in ("N=939,N=940", "N:939", "N="):
        with pytest.raises(InputError, match="mass"):
            parse_masses(text)
    assert System.of_hadrons(MASSES, 4, 0.3, "deuteron") == System(980, 4, 0.3, "deuteron")


def test_the_diproton_has_its_charges_where_coulomb_acts():
    assert System(939, math.inf, 0.5, "pp", coulomb=True).coulomb
    assert not System(939, math.inf, 0.5, "nn", coulomb=True).coulomb
    assert System(939, 4, 0.5, "pp") == System(939, 4, 0.5, "nn")


def test_the_projectors_have_the_known_shares():
    def shares(channel, spin):
        return {name: matrix[0, 0] for name, matrix in CHANNELS[channel].matrices(spin).items()}

    assert shares("S=0,I=1", 0) == pytest.approx({"27": 1})
    assert shares("S=0,I=0", 1) == pytest.approx({"10bar": 1})
    assert shares("S=-1,I=1/2", 0) == pytest.approx({"27": 0.9, "8s": 0.1})
    assert shares("S=-2,I=0", 0) == pytest.approx({"27": 27 / 40, "8s": 8 / 40, "1": 5 / 40})


def test_the_projectors_fill_the_multiplets_of_two_octets():
    sizes = Counter()
    for kind, spin in itertools.product(map(CHANNELS.__getitem__, octet_channels()), (0, 1)):
        found = kind.matrices(spin)
        has_s_wave = np.array(kind.exchange_signs(spin)) >= 0
        np.testing.assert_allclose(sum(found.values()), np.diag(has_s_wave), atol=1e-12)
        for name, matrix in found.items():
            np.testing.assert_allclose(matrix @ matrix, matrix, atol=1e-12)
            sizes[name] += round(np.trace(matrix) * (2 * kind.isospin + 1))
    assert [sizes[name] for name in MULTIPLETS] == [27, 8, 1, 10, 10, 8]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("channel", "spin_states"),
    [("pi+Sigma,Kbar+N", 2), ("K+K,K+eta", 1), ("K+a0(0+)", 1), ("S=-1,I=1/2", 4)],
)
def test_the_free_levels_of_all_irreps_are_all_sums_of_two_energies(channel, spin_states, frame):
    first = System.of_hadrons(MASSES, 4.3, 0.3, channel, frame=frame)
    momenta = np.array(list(itertools.product(range(-4, 5), repeat=3)))
    expected = []
    for pair, masses in zip(first.kind.pairs, first.kinematics, strict=True):
        for n in momenta:
            both = n, frame - n
            if not pair.alike or tuple(both[0]) <= tuple(both[1]):
                squares = [(2 * math.pi * HBARC / 4.3) ** 2 * (p @ p) for p in both]
                expected += [np.sqrt(np.square(masses) + squares).sum()] * spin_states
    expected = np.sort(expected) - first.threshold
    found, top = [], math.inf
    for irrep in channel_irreps(first.channel, frame):
        system = System.of_hadrons(MASSES, 4.3, 0.3, channel, frame=frame, irrep=irrep)
        own = [free_energy(system, s.momenta, "covariant", s.pair) for s in free_states(system, 4)]
        found, top = found + own * system.multiplicity, min(top, own[-1] + 1e-6)
    np.testing.assert_allclose(
        sorted(e for e in found if e < top), expected[expected < top], atol=1e-9
    )


def test_the_s_wave_has_the_parity_of_its_hadrons():
    for channel, irreps in {
        "pi+Sigma": ["G1u", "G1", "G", "G"],
        "a0(0+)+N": ["G1g", "G1", "G", "G"],
        "pi+K": ["A1g", "A1", "A1", "A1"],
        "pi+a0(0+)": ["A1u", "A2", "A2", "A2"],
    }.items():
        assert [
            System.of_hadrons(MASSES, 4, 0.3, channel, frame=f).irrep for f in FRAMES[:4]
        ] == irreps


def test_a_spin_chooses_its_s_wave_and_keeps_to_its_levels():
    system = System(1100, 4, 0.3, "S=-1,I=1/2", (0, 0, 1), spin=1)
    assert system.irrep == "A2"
    assert {state.spin for state in free_states(system, 20)} == {1}
    assert System(1100, 4, 0.3, "S=-1,I=1/2", irrep="T1g", spin=0).spatial_irreps == ["T1g"]


def test_a_free_level_names_its_pair_in_either_order():
    channel = "pi+Sigma,Kbar+N"
    assert named_free_level(channel, [("S", 0), ("pi", 2)]) == ("pi+Sigma", (2, 0))
    assert named_free_level(channel, [("k", 0), ("N", 1)]) == ("Kbar+N", (0, 1))
    with pytest.raises(InputError, match="is not of"):
        named_free_level(channel, [("pi", 0), ("N", 1)])
