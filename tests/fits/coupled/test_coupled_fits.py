import pytest

import fveft
from fveft.errors import InputError
from fveft.fits.coupled.results import infinite_volume, predictable_channels
from fveft.spectra.coupled.solver import CoupledSolver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import derivative_limit

OCTET = {"N": 939, "Lambda": 1116, "Sigma": 1193}
MESONS = {"pi": 390, "K": 550, "eta": 590}
BOX, R0 = 3.6, 0.4


def rows_of(channel, masses, lecs, counts, error=0.3):
    rows = []
    for sector, count in counts.items():
        frame, irrep = sector.split()
        system = System.of_hadrons(masses, BOX, R0, channel, frame=frame, irrep=irrep)
        for n, level in enumerate(CoupledSolver(system).levels(lecs, count, "covariant")):
            place = {"channel": channel, "frame": frame, "irrep": irrep, "level": n}
            rows.append(place | {"energy": level.cm_energy, "error": error})
    return rows


def load(rows, masses):
    return fveft.load_levels(rows, units="MeV", energy="cm", masses=masses, box=BOX)


def fit(data, order="lo", **options):
    return fveft.fit(data, R0, order, relativistic="covariant", **options)


def test_octet_channels_share_their_lecs_and_predict_others():
    truth = Lecs(c0_27=-250, c0_8s=200)
    rows = rows_of("S=-1,I=1/2", OCTET, truth, {"000 A1g": 2})
    rows += rows_of("S=-1,I=3/2", OCTET, truth, {"000 A1g": 1})
    data = load(rows, OCTET)
    first, second = fit(data).values()
    assert first is second
    assert (first.parameters, first.dof) == (("c0_27", "c0_8s"), 1)
    assert set(first.left_out) == {"c0_10", "c0_10bar", "c0_8a"}
    assert [first.lecs.c0_27, first.lecs.c0_8s] == pytest.approx([-250, 200], abs=0.1)
    assert "S=0,I=1" in predictable_channels(tuple(data.channels), first)
    (predicted,) = infinite_volume(data, "S=0,I=1", first, R0, curves=False).thresholds
    nucleons = fveft.scattering(939, R0, Lecs(c0=-250))
    assert predicted.a_fm == pytest.approx(1 / nucleons.inverse_length, rel=1e-3)
    # No level has told it anything of spin 1.
    assert infinite_volume(data, "S=0,I=0", first, R0) is None
    with pytest.raises(InputError, match="constrain it differently"):
        fit(data, fixed={"S=-1,I=1/2": {"c0_27": -250}, "S=-1,I=3/2": {"c0_27": -240}})


def test_a_matrix_comes_back_with_the_usual_sign():
    truth = Lecs(c0_aa=-450, c0_ab=-200, c0_bb=150)
    data = load(rows_of("pi+K,eta+K", MESONS, truth, {"000 A1g": 3, "001 A1": 2}), MESONS)
    (found,) = fit(data).values()
    assert [getattr(found.lecs, name) for name in found.parameters] == pytest.approx(
        [-450, 200, 150], abs=0.5
    )
    assert not found.warnings
    with pytest.raises(InputError, match="more parameters than data"):
        fit(data, "nlo")
    with pytest.raises(InputError, match="covariant mode only"):
        fveft.fit(data, R0, "lo", relativistic="none")


def test_the_error_of_a_mass_moves_the_fit_as_refitting_with_that_mass_does():
    rows = rows_of("pi+K", MESONS, Lecs(c0_aa=-1100), {"000 A1g": 1}, error=1e-3)
    uncertain, moved = (
        fit(load(rows, MESONS | {"K": mass}))["pi+K"] for mass in ("550.0(2)", 550.2)
    )
    shift = moved.lecs.c0_aa - uncertain.lecs.c0_aa
    assert uncertain.errors["c0_aa"] == pytest.approx(abs(shift), rel=0.01)
    names, covariance = uncertain.uncertainty
    assert covariance[0, names.index("K")] == pytest.approx(0.2 * shift, rel=0.01)


def test_a_fit_that_runs_into_the_limit_on_c2_stays_below_it_and_warns():
    limit = derivative_limit(System.of_hadrons(MESONS, BOX, R0, "pi+K").mass, R0)
    rows = rows_of("pi+K", MESONS, Lecs(c0_aa=-500, c2_aa=0.6 * limit), {"000 A1g": 2}, error=8)
    rows[1]["energy"] -= 200
    (found,) = fit(load(rows, MESONS), "nlo").values()
    assert 0.7 * limit < found.lecs.c2_aa < limit
    assert any("near the limit of c2" in warning for warning in found.warnings)


def test_lecs_can_vary_between_ensembles_with_masses_of_their_own():
    ensembles, rows = [], []
    for name, spacing, kaon in (("coarse", 0.1, 550), ("fine", 0.05, 560)):
        masses, lecs = MESONS | {"K": kaon}, Lecs(c0_aa=-600 + 8000 * spacing**2)
        ensembles.append({"name": name, "spacing": spacing, "box": BOX, "masses": masses})
        rows += [row | {"ensemble": name} for row in rows_of("pi+K", masses, lecs, {"000 A1g": 1})]
    data = fveft.load_levels(rows, units="MeV", energy="cm", ensembles=ensembles)
    (found,) = fit(data, vary={"c0_aa": "a2"}).values()
    assert (found.lecs.c0_aa, found.lecs.c0_aa_a2) == pytest.approx((-600, 8000), rel=2e-3)
    assert dict(found.masses) == {"pi": 390, "K": 555}
    assert found.uncertainty.covariance[0, 0] == pytest.approx(found.errors["c0_aa"] ** 2)
