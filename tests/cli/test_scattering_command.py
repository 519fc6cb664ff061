import json
import math

import numpy as np
import pytest

import fveft
from fveft.cli.main import main
from fveft.spectra.scattering import mixing_angle, phase_shifts
from fveft.theory.waves import Wave


@pytest.fixture
def run(capsys):
    def command(flags, status=0):
        assert main(f"scattering --mass 1170 --r0 0.4 {flags}".split()) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in flags else out

    return command


def test_the_covariant_mode_changes_the_binding_alone(run):
    lecs = "--c0 -582.71 --c2 -5.307 --json"
    plain, found = run(lecs), run(f"{lecs} --relativistic covariant")
    assert (1 / found["a_fm"], found["r_fm"]) == pytest.approx((0.4415, 0.8692), abs=1e-4)
    assert found["binding_mev"] == pytest.approx(11.574, abs=2e-3)
    cm = 2 * math.sqrt(1170 * (1170 - plain["binding_mev"]))
    assert found["binding_mev"] == pytest.approx(2 * 1170 - cm)
    assert found["phase_shifts"] == plain["phase_shifts"]
    own = fveft.scattering(1170, 0.4, fveft.Lecs(-582.71, -5.307), relativistic="covariant")
    assert own.binding == found["binding_mev"]


def test_every_wave_with_a_term_is_given(run):
    flags, lecs = "--c0 -400 --csd 1 --c1p1 20", fveft.Lecs(-400, 0, 1, c1p1=20)
    point = run(f"{flags} --json")["phase_shifts"][-1]
    k = point["k_mev"] / fveft.HBARC
    assert list(point["waves_deg"]) == ["1P1", "3D1", "3D2", "3D3"]
    assert np.radians([point["waves_deg"]["1P1"], point["mixing_angle_deg"]]) == pytest.approx(
        [*phase_shifts(1170, 0.4, lecs, [k], Wave(1, 0, 1)), *mixing_angle(1170, 0.4, lecs, [k])]
    )
    assert all(word in run(flags) for word in ("1P1", "ε1", "Blatt–Biedenharn"))


def test_a_channel_takes_its_own_lecs(run):
    both = "--c0-s -400 --c0-t -200 --json --channel"
    assert run(f"{both} deuteron")["a_fm"] == run("--c0 -400 --json")["a_fm"]
    assert run(f"{both} isovector")["a_fm"] == run("--c0-t -200 --json")["a_fm"] < 0
    assert run(f"{both} dineutron")["virtual_state_mev"] > 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--mass 1.17 --c0 -400", "GeV"),
        ("--relativistic first-order", "fit them in covariant"),
        ("--channel dineutron --csd 1", "csd does not act"),
        ("--channel triton", "two nucleons"),
        ("--k 50,-3", "must lie between 0 and"),
        ("--k nan", "must lie between 0 and"),
        ("--e-cm 300", "below the threshold"),
        ("--c0-27 -300", "does not act on two nucleons"),
    ],
)
def test_refusals(run, flags, cause):
    assert cause in run(flags, status=1)


def test_the_pion_gives_every_wave_at_the_chosen_momenta(run):
    flags = "--r0 0.45 --c0 -400 --cpi 280 --pion-mass 420 --k 50,150"
    found = run(f"{flags} --json")
    first = found["phase_shifts"][0]
    assert [point["k_mev"] for point in found["phase_shifts"]] == [50, 150]
    assert first["waves_deg"]["1S0"] % 180 == pytest.approx(180 - 35.3544, abs=1e-3)
    assert first["mixing_angle_deg"] == first["mixing_angles_deg"]["3S1-3D1"]
    assert first["mixing_angle_deg"] == pytest.approx(0.1375, abs=1e-3)
    assert [(s["wave"], s["multiplicity"]) for s in found["bound_states"]] == [
        ("3S1", 3),
        ("1S0", 1),
    ]
    assert all(word in run(flags) for word in ("3G3", "ε3", "d-state share", "quadrupole"))
    assert "3S1" not in run(f"{flags} --channel dineutron")


def test_energies_stand_for_momenta(run):
    energy = 2 * math.hypot(1170, 150)
    found = run(f"--c0 -400 --relativistic covariant --e-cm {energy} --json")
    assert found["phase_shifts"][0]["k_mev"] == pytest.approx(150)


def test_coulomb_is_not_dropped_in_silence(run):
    assert "Coulomb is left out" in run("--c0 -400 --channel pp --json")["warnings"][0]
