import pytest

import fveft
from fveft.errors import InputError
from fveft.fits.coupled.results import infinite_volume, predictable_channels
from fveft.spectra.coupled.solver import CoupledSolver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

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
