"""Whole campaigns: the shipped examples, other groups' files, and synthetic nuclei."""

import math

import numpy as np
import pytest
from browser import open_page
from campaigns import Campaign
from external_configs import C103_LATTICE, NPLQCD_2012_LATTICE
from references import ROOT, needs_external_data

import fveft
from fveft import Lecs, System
from fveft.inputs.yaml_file import read_yaml

pytestmark = pytest.mark.slow


def finished(campaign, *arguments):
    campaign.snakemake("--cores", "2", *arguments)
    return campaign, open_page(campaign.folder / "results/report/index.html").text


def test_the_synthetic_frames_give_back_their_lecs(tmp_path):
    example = ("--configfile", "config/examples/synthetic-frames.yaml")
    campaign, text = finished(Campaign(tmp_path), *example)
    without, fit = campaign.table().itertuples()
    for name, truth in {"c0": -170, "c2": -0.3, "csd": -0.7}.items():
        assert getattr(fit, name) == pytest.approx(truth, abs=3 * getattr(fit, f"{name}_err"))
    assert fit.csd < -3 * fit.csd_err
    assert without.chi2 > fit.chi2 + 9
    assert "Synthetic" in text


def test_the_physical_point_predicts_helium4(tmp_path):
    config = read_yaml(ROOT / "config/examples/physical-point.yaml")
    campaign, text = finished(Campaign(tmp_path, config, r0=[0.8], nuclei={"boxes": [5, "inf"]}))
    states = campaign.table("nuclei").set_index(["box", "channel"])
    free, boxed = states.energy[math.inf], states.energy[5]
    assert (free.deuteron, free.triton) == pytest.approx((-2.2246, -8.4818), abs=5e-3)
    assert np.isnan(free.dineutron)
    assert free.helium4 == pytest.approx(-28.3, rel=0.2)  # the accuracy of LO
    assert boxed.helium4 < free.helium4
    assert states.threshold[math.inf].helium4 == free.triton
    assert "28.296" in text


def test_synthetic_levels_in_three_boxes_give_back_c_and_d0(tmp_path):
    def ground(channel, box, lecs):
        return fveft.spectrum(System(1634, box, 0.5, channel), lecs, 1, seed=7).energies[0]

    truth, boxes = {"deuteron": Lecs(-270), "dineutron": Lecs(-230)}, (3.4, 4.0, 4.8)
    truth["triton"] = Lecs(-250, d0=150)
    rows = [
        {"channel": channel, "box": box, "energy": ground(channel, box, lecs), "error": 0.1}
        for channel, lecs in truth.items()
        for box in boxes
    ]
    config = {
        "lattice": {"levels": rows, "units": "MeV", "energy": "threshold_shift", "mass": 1634},
        "r0": 0.5,
        "basis": {"sets": 3},
        "fit": {"orders": "lo", "refits": 0},
        "nuclei": {"predict": "triton", "boxes": [4.0, "inf"]},
        "execution": {"ranks": 2, "jobs_per_r0": 1},
    }
    campaign, _ = finished(Campaign(tmp_path, config))
    (found,) = campaign.table("three_body").itertuples()
    assert (found.c0_s, found.c0_t) == pytest.approx((-270, -230), abs=0.02)
    assert found.d0 == pytest.approx(150, abs=0.05 * found.d0_err)
    triton = campaign.table("nuclei").query("channel == 'triton'").set_index("box")
    expected = ground("triton", math.inf, truth["triton"])
    assert triton.energy[math.inf] == pytest.approx(expected, abs=0.01)
    # D0 makes up for the errors of C, so a fitted level is known better than it was measured.
    assert 0.03 < triton.energy_err[4.0] < 0.1


@needs_external_data
def test_binding_energies_in_three_volumes(tmp_path):
    config = {"lattice": NPLQCD_2012_LATTICE, "r0": 0.4, "relativistic": "none"}
    campaign, _ = finished(Campaign(tmp_path, config, fit={"orders": "lo"}, basis={"sets": 3}))
    np.testing.assert_allclose(campaign.table().c0, [-338.3, -300.0], rtol=5e-3)
    np.testing.assert_allclose(campaign.table("scattering").binding_mev, [20.01, 11.18], rtol=5e-3)


@needs_external_data
def test_five_frames_with_and_without_csd(tmp_path):
    fit = {"orders": ["nlo", "nlo+sd"], "refits": 20}
    config = {"lattice": C103_LATTICE, "r0": 0.4, "basis": {"sets": 3}, "fit": fit}
    campaign, _ = finished(Campaign(tmp_path, config))
    without, mixed = campaign.table().itertuples()
    levels = campaign.table("levels")
    assert (without.dof, mixed.dof, levels.frame.nunique()) == (14, 13, 5)
    assert mixed.chi2 < without.chi2
    assert (levels.basis_error.abs() < 0.1 * levels.lattice_err).all()
