import math

import numpy as np
import pytest
from references import reference
from scipy.special import erfcx

from fveft.errors import InputError
from fveft.theory.constants import HBARC
from fveft.theory.expansion import as_potential, force_from_table
from fveft.theory.forces import PAIRS, as_force
from fveft.theory.pion import pion_coupling, pion_force
from fveft.theory.potential import GaussianTerm

R = np.linspace(0.05, 10, 200)


def yukawa(r):
    return -50 * np.exp(-1.5 * r) / np.sqrt(r**2 + 0.25)


@pytest.mark.parametrize("seed", range(8))
def test_the_pions_gaussians_transform_to_its_definition(seed):
    rng = np.random.default_rng(seed)
    m, r0, q = rng.uniform(80, 900) / HBARC, rng.uniform(0.15, 1), np.linspace(0, 12, 97)
    force, x = pion_force(m * HBARC, r0), m * r0 / math.sqrt(2)
    a = np.array(force.exponents)[:, None]
    gaussians = (math.pi / a) ** 1.5 * np.exp(-(q**2) / (4 * a))
    s = -(1 - 2 * x**2 + 2 * math.sqrt(math.pi) * x**3 * erfcx(x)) / 3
    regulator, pole = np.exp(-(q**2 + m**2) * r0**2 / 2), q**2 / (q**2 + m**2) / 3
    central, tensor, spin_orbit = force.in_pair((1, 1))  # where σ·σ = τ·τ = 1
    assert central @ gaussians == pytest.approx(-(pole + s) * regulator, abs=3e-6)
    transform = -(q**2) * (tensor @ (gaussians / (4 * a**2)))
    assert transform == pytest.approx(-pole * regulator, abs=3e-6)
    assert not spin_orbit.any()
    assert force.in_pair((0, 0))[0] == pytest.approx(9 * central)
    assert abs(central.sum()) < 1e-5 * np.abs(central).max()  # at r = 0


def test_the_coupling_follows_from_g_a_and_f():
    assert pion_coupling(1.29, 92.4) == pytest.approx(374.4, abs=0.05)


def test_gaussian_terms_act_on_their_own_pairs():
    force = as_force(GaussianTerm(200, 0.8), GaussianTerm(-90, 1.5, 0, 1), GaussianTerm(7, 0.8, 1))
    found = [force.in_pair(pair)[0] for pair in PAIRS]
    np.testing.assert_allclose(found, [[0, 207], [-90, 200], [0, 207], [0, 200]], atol=1e-12)
    assert not force.mixes


def test_argonne_is_expanded_within_its_reported_error():
    table = reference("argonne_v8p")
    force = force_from_table(table.pop("r"), dict(table))
    assert force.mixes and not force.warnings and 0 < force.error < 0.02
    r = np.linspace(0.3, 8, 50)
    assert force.expanded(r) == pytest.approx(force.values(r), abs=0.1, rel=1e-3)


def test_a_function_comes_in_three_forms():
    forms = yukawa, {"central": yukawa}, lambda r: {"central": yukawa(r)}
    first, *others = map(as_potential, forms)
    assert others == [first, first]
    assert first[0].values(R)[0] == pytest.approx(yukawa(R), abs=1e-5)
    assert first[0].expanded(R)[0, 10:] == pytest.approx(yukawa(R[10:]), abs=0.1)


@pytest.mark.parametrize(
    ("radii", "function", "doubt"),
    [
        (R[R < 2], yukawa, "ends too soon"),
        (R[::15], yukawa, "too coarse"),
        (R[R > 0.9], yukawa, "begins only"),
        (R, lambda r: -35.0 * (r < 2), "an edge"),
    ],
)
def test_a_doubtful_table_warns(radii, function, doubt):
    assert not force_from_table(R, {"tensor": yukawa(R)}).warnings
    assert doubt in " ".join(force_from_table(radii, {"tensor": function(radii)}).warnings)


@pytest.mark.parametrize(
    ("radii", "columns", "cause"),
    [
        (R, {"tensr": R}, "no operator 'tensr'"),
        (R, {}, "is empty"),
        (R, {"ls": R[1:]}, "one real number"),
        (R[:3], {"ls": R[:3]}, "at least 4"),
        (R - 1, {"ls": R}, "not negative"),
        (R.round(), {"ls": R}, "twice"),
        (R, {"tau": np.where(R > 9.99, np.nan, R)}, "tau is no number at r = 10"),
    ],
)
def test_a_bad_table_is_refused(radii, columns, cause):
    with pytest.raises(InputError, match=cause):
        force_from_table(radii, columns)


@pytest.mark.parametrize("given", [lambda r: 1 / 0, lambda: 0.0, lambda r: "deep", 3.0])
def test_a_bad_function_is_refused(given):
    with pytest.raises(InputError, match="potential"):
        as_potential(given)
