"""`fveft.fit` on levels of nuclei, which come from the references."""

import math

import numpy as np
import pytest
from references import reference

import fveft
from fveft import FveftError, Lecs, System
from fveft.inputs.lattice import LatticeData, LatticeLevel

LEVELS = reference("nuclei_levels")
FIXED = {"deuteron": {"c0": -260}, "dineutron": {"c0": -160}}


def data_of(mass, rows):
    levels = tuple(LatticeLevel(s.channel, s.box, s.frame, s.irrep, *rest) for s, *rest in rows)
    return LatticeData(mass, levels, 0.01 * np.eye(len(levels)))


def reference_rows(query):
    return [
        (System(r.mass, r.box, r.r0, r.channel, spin=r.spin), r.level, r.energy_none)
        for r in LEVELS.query(query).itertuples()
    ]


def fit(data, r0=0.45, order="lo", **options):
    return fveft.fit(data, r0, order, **{"relativistic": "none"} | options)


def test_excited_levels_and_another_spin_give_back_d0():
    found = fit(data_of(1400, reference_rows("r0 == 0.45")), fixed=FIXED)["helium3"]
    assert found.lecs.d0 == pytest.approx(110, abs=0.1)
    assert (found.chi2, found.dof, found.warnings) == (pytest.approx(0, abs=0.01), 3, [])


def test_two_body_errors_from_levels_or_priors_reach_d0():
    pairs = [System(1400, 3, 0.45, channel) for channel in FIXED]
    options = {"relativistic": "none", "solver": "plane-wave"}
    rows = [
        (s, 0, fveft.spectrum(s, Lecs(**FIXED[s.channel]), 1, **options).energies[0]) for s in pairs
    ]
    ground = reference_rows("r0 == 0.45")[:1]
    fits = fit(data_of(1400, rows + ground), **options)
    priors = {c: {"c0": f"{fits[c].lecs.c0} ± {fits[c].errors['c0']}"} for c in FIXED}
    with_priors, exact = (
        fit(data_of(1400, ground), **given)["helium3"]
        for given in ({"priors": priors}, {"fixed": FIXED})
    )
    assert fits["helium3"].lecs.d0 == pytest.approx(110, abs=0.1)
    assert fits["helium3"].errors == pytest.approx(with_priors.errors, rel=1e-3)
    # The level moves with C_S and C_T as its reference elements say.
    shifts = [
        0.1,
        0.11352 * fits["deuteron"].errors["c0"],
        0.08803 * fits["dineutron"].errors["c0"],
    ]
    growth = with_priors.errors["d0"] / exact.errors["d0"]
    assert growth == pytest.approx(np.linalg.norm(shifts) / 0.1, rel=1e-3)


def test_coulomb_and_covariant_lecs_in_infinite_volume():
    data = data_of(938.92, reference_rows("coulomb == 'yes' and channel != 'helium4'"))
    fixed = {"deuteron": {"c0": -1180}, "dineutron": {"c0": -830}}
    fits = fit(data, 1.0, fixed=fixed, coulomb=True, relativistic="covariant")
    assert fits["triton"] is fits["helium3"]
    assert fits["triton"].lecs.d0 == pytest.approx(1500, rel=0.005)
    assert fits["triton"].chi2 < 0.01


def test_a_level_above_its_threshold_is_no_bound_state():
    data = data_of(1400, [(System(1400, math.inf, 0.45, "triton"), 0, -1.0)])
    found = fit(data, fixed={"deuteron": {"c0": -400}})["triton"]
    assert "only the deuteron" in found.warnings[0]
    assert any("above the break-up threshold" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "need the two-body LECs"),
        ({"fixed": FIXED, "coulomb": True}, "infinite volume"),
        ({"fixed": FIXED | {"isoscalar": {"c0": -1}}}, "both give nuclei"),
        ({"fixed": {"deuteron": {"c3d1": 0.1}}, "order": "nlo+d"}, "nuclei feel c0, c2"),
    ],
)
def test_bad_sources_of_lecs_are_refused(options, cause):
    with pytest.raises(FveftError, match=cause):
        fit(data_of(1400, reference_rows("r0 == 0.45")[:1]), **options)
