import math
from functools import partial

import numpy as np
import pytest
from references import reference
from scipy.sparse.linalg import LinearOperator, eigsh

import fveft
from fveft import HBARC, FveftError, Lecs, System
from fveft.nuclei.elements import grow_elements
from fveft.nuclei.growth import NuclearGrowth
from fveft.theory.currents import ELEMENTS
from fveft.theory.terms import natural_units

LECS = Lecs(c0_s=-380, c0_t=-290, d0=140)


def triton(box, channel="triton"):
    return System(1400, box, 0.45, channel)


def rows(name):
    table = reference(name)
    slow = table.get("channel", table.mass) == "helium4"
    return [
        pytest.param(row, marks=[pytest.mark.slow] * bool(slow[row.Index]), id=str(row.Index))
        for row in table.itertuples()
    ]


def assert_meets(found, row):
    assert found.converged
    assert not found.warnings
    for name in set(ELEMENTS) & set(row._fields):
        assert found[name] == pytest.approx(getattr(row, name), abs=1e-4), name


@pytest.mark.parametrize("row", rows("matrix_elements"))
def test_the_reference_elements(row):
    system = System(row.mass, row.box, row.r0, row.channel)
    assert_meets(fveft.elements(system, Lecs(c0_s=row.c0_s, c0_t=row.c0_t, d0=row.d0)), row)


@pytest.mark.parametrize("row", rows("transitions"))
def test_the_reference_transitions(row):
    system, lecs = System(row.mass, row.box, row.r0), Lecs(c0_s=row.c0_s, c0_t=row.c0_t)
    assert_meets(fveft.elements(system, lecs, "np-transition"), row)


def grid_state(mass, box, r0, c0, c2):
    """The ground state of two nucleons on a grid in their separation, and g on that grid."""
    points = 2 * math.ceil(1.2 * box / r0)
    x = np.arange(points) * box / points + box * np.arange(-3, 3)[:, None]
    line = np.exp(-(x**2) / 2 / r0**2).sum(axis=0) / math.sqrt(2 * math.pi) / r0
    g = np.einsum("i,j,k->ijk", line, line, line)
    p2 = sum(np.ix_(*[(2 * math.pi * np.fft.fftfreq(points, box / points)) ** 2] * 3))

    def squared(psi):
        return np.fft.ifftn(p2 * np.fft.fftn(psi)).real

    def apply(vector):
        psi = vector.reshape(g.shape)
        kinetic = squared(psi)
        potential = c0 * g * psi - 4 * c2 * (g * kinetic + squared(g * psi))
        return (HBARC**2 / mass * kinetic + potential).ravel()

    hamiltonian = LinearOperator((g.size, g.size), apply, dtype=float)
    state = eigsh(hamiltonian, 1, which="SA", v0=np.ones(g.size), tol=1e-8)[1][:, 0]
    return state * np.sign(state.sum()), g.ravel()


@pytest.mark.parametrize("seed", range(4))
def test_two_nucleons_agree_with_a_grid(seed):
    rng = np.random.default_rng(seed)
    mass, r0 = rng.uniform(900, 1700), rng.uniform(0.3, 0.8)
    box, units = r0 * rng.uniform(4, 9), natural_units(mass, r0)
    c0, c2 = units["c0"] * rng.uniform(-1.8, 0.4, 2), units["c2"] * rng.uniform(-1, 0.3, 2)
    lecs = Lecs(c0_s=c0[0], c0_t=c0[1], c2_s=c2[0], c2_t=c2[1])
    (triplet, g), (singlet, _) = (
        grid_state(mass, box, r0, *pair) for pair in np.transpose([c0, c2])
    )

    system = System(mass, box, r0, "dineutron")
    own, transition = fveft.elements(system, lecs), fveft.elements(system, lecs, "np-transition")
    found = [own["pair_singlet"], own["pair_tau"], transition["sigma_tau"]]
    exact = [singlet @ (g * singlet), -2 * singlet @ (g * singlet), 2 * triplet @ singlet]
    assert [*found, transition["pair_sigma_tau"]] == pytest.approx(
        [*exact, 4 * triplet @ (g * singlet)], rel=2e-4
    )


@pytest.mark.parametrize("box", [3.2, math.inf])
def test_the_scalar_pair_elements_are_slopes_of_the_energy(box):
    def energy(name, step):
        lecs = LECS.but({name: getattr(LECS, name) + step})
        return fveft.spectrum(triton(box), lecs, relativistic="none", seed=5).energies[0]

    found = fveft.elements(triton(box), LECS)
    for element, lec in (("pair_triplet", "c0_s"), ("pair_singlet", "c0_t")):
        assert found[element] == pytest.approx((energy(lec, 5) - energy(lec, -5)) / 10, rel=1e-3)


def test_equal_channels_leave_the_gamow_teller_element_at_one():
    lecs = Lecs(-300, -0.4, d0=90)
    found = [fveft.elements(triton(3.0, channel), lecs) for channel in ("triton", "helium3")]
    assert [own["sigma_tau"] for own in found] == pytest.approx([1, -1], abs=1e-6)
    assert found[0]["pair_triplet"] == pytest.approx(found[0]["pair_singlet"], rel=1e-4)
    assert found[0].current("scalar_isoscalar", g_s0=2) == pytest.approx(6)
    moment = found[0].current("magnetic", kappa_0=0.44, kappa_1=2.35)
    assert moment == pytest.approx(2.79, abs=1e-5)  # that of its one proton


@pytest.mark.parametrize(
    ("channel", "transition"), [("triton", None), ("deuteron", None), ("deuteron", "np-transition")]
)
def test_a_large_box_gives_infinite_volume(channel, transition):
    lecs = Lecs(c0_s=-480, c0_t=-420, d0=200)
    small, large, free = (
        fveft.elements(triton(box, channel), lecs, transition).values for box in (2.5, 16, math.inf)
    )
    assert large == pytest.approx(free, rel=5e-4, abs=1e-6)
    assert small != pytest.approx(free, rel=5e-3)


def test_slopes_in_one_basis_are_those_of_new_bases():
    _, solver = grow_elements(triton(3.2), LECS, None, None, NuclearGrowth)
    slopes = solver.slopes(LECS, ["c0_t"])
    above, below = (fveft.elements(triton(3.2), LECS.but({"c0_t": c})) for c in (-280, -300))
    for name in ("sigma_tau", "pair_sigma_tau"):
        assert slopes[name]["c0_t"] == pytest.approx((above[name] - below[name]) / 20, rel=0.02)


def test_a_basis_that_is_cut_short_says_so():
    short = partial(NuclearGrowth, max_sets=1)
    found, _ = grow_elements(triton(5), LECS, None, None, short)
    assert not found.converged
    assert any("not converged: pair_sigma_tau" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("system", "arguments", "cause"),
    [
        (triton(math.inf, "dineutron"), [Lecs(-100)], "dineutron has no bound state"),
        (triton(math.inf), [Lecs(c0_s=-400, d0=1e4)], "triton has no bound state below .* -"),
        (triton(math.inf, "lithium6"), [LECS], "no elements of 'lithium6'"),
        (System(1400, 3, 0.45, "triton", spin=1.5), [LECS], "ground state"),
        (System(1400, 3, 0.45, "deuteron", (0, 0, 1)), [LECS], "ground state"),
        (triton(3, "deuteron"), [Lecs(-300, c3d1=0.1)], "without c3d1"),
        (triton(3), [LECS, "np-transition"], "not the triton"),
        (triton(3, "deuteron"), [LECS, "np"], "unknown transition"),
    ],
)
def test_what_has_no_elements_is_refused(system, arguments, cause):
    with pytest.raises(FveftError, match=cause):
        fveft.elements(system, *arguments)
