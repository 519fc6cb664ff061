"""Tables, the pion and the s–d term reach nuclei, their thresholds, fits and campaigns."""

import math

import pytest
from references import ROOT

import fveft
from fveft import HBARC, FveftError, Lecs, System
from fveft.campaign import hdf5, nuclear_checkpoints
from fveft.nuclei.growth import NuclearGrowth

MASS, PION = HBARC**2 / 41.47106, {"pion_mass": 138.04}
V4 = ROOT / "tests/reference/argonne_v4p.csv"


def unboxed(channel, r0=0.8, **options):
    return System(MASS, math.inf, r0, channel, **options)


def test_a_central_table_takes_the_central_ansatz():
    found = fveft.spectrum(unboxed("triton"), potential=V4, relativistic="none")
    (level,) = found.levels
    assert found.threshold == pytest.approx(-2.2448, abs=0.001)
    # Wiringa and Pieper's triton, whose potential has small electromagnetic terms too.
    assert level.energy == pytest.approx(-8.99, abs=0.06)
    assert level.kinetic + level.potential == pytest.approx(level.energy)
    assert not level.orbital_shares
    assert any("expanded in" in note for note in found.notes)


@pytest.mark.slow
def test_d0_is_fitted_beside_the_s_d_term():
    pairs = {"deuteron": {"c0": -800, "csd": 30}, "dineutron": {"c0": -650}}
    nature = {"mass": MASS, "triton": {"binding": "8.48(1)"}}
    fit = fveft.fit(r0=0.8, order="lo+sd", observables=nature, fixed=pairs, relativistic="none")[
        "triton"
    ]
    assert not any("solved without" in warning for warning in fit.warnings)
    found = fveft.spectrum(unboxed("triton"), fit.lecs, relativistic="none", seed=1)
    deuteron = fveft.scattering(MASS, 0.8, Lecs(-800, csd=30), channel="deuteron").binding
    assert found.threshold == pytest.approx(-deuteron, abs=1e-3)
    assert found.energies[0] == pytest.approx(-8.48, abs=0.01)
    (level,) = found.levels
    assert 1e-3 < level.orbital_shares["L=2"] == level.content["Eg+T2g"] < 0.2


def test_a_tensor_basis_resumes_from_its_checkpoint(tmp_path):
    system, lecs, path = unboxed("deuteron"), Lecs(-800, csd=30), tmp_path / "rounds.h5"
    first = NuclearGrowth(system)
    for _ in range(2):
        first.grow(lecs)
    with hdf5.writing(path, nuclear_checkpoints.KIND, "key") as file:
        hdf5.put(file, **first.rounds._asdict())
    stored = []
    resume = nuclear_checkpoints._read(path, "key")
    second = NuclearGrowth(system, resume=resume, on_checkpoint=stored.append)
    for growth in (first, second):
        growth.run(lecs, "none")
    assert len(stored[0].sizes) == 3
    assert second.spectrum(lecs, "none").energies == first.spectrum(lecs, "none").energies


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (unboxed("lithium6", **PION), "central forces only"),
        (unboxed("triton", spin=1.5, **PION), "only the ground state's J"),
        (unboxed("triton", 0.1, **PION), "spurious state of two nucleons"),
    ],
)
def test_what_the_tensor_ansatz_cannot_solve_is_refused(system, cause):
    with pytest.raises(FveftError, match=cause):
        fveft.spectrum(system, Lecs(cpi=374.4))


def test_the_transition_refuses_a_tensor_force():
    with pytest.raises(FveftError, match="central forces only"):
        fveft.elements(System(MASS, 4, 0.8, "deuteron"), Lecs(-800, csd=30), "np-transition")
