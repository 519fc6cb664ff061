"""Whole campaigns: the shipped examples and other groups' files."""

import numpy as np
import pytest
from browser import open_page
from campaigns import Campaign
from external_configs import C103_LATTICE, NPLQCD_2012_LATTICE
from references import ROOT, needs_external_data
from ruamel.yaml import YAML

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


def test_the_synthetic_waves_give_back_their_lecs(tmp_path):
    example = ("--configfile", "config/examples/synthetic-waves.yaml")
    campaign, text = finished(Campaign(tmp_path), *example)
    without, fit = campaign.table().itertuples()
    made_with = {"c0": -170, "c2": -0.3, "c3p0": -20, "c3p1": 15, "c3p2": -8, "c1d2": -1.5}
    for name, truth in made_with.items():
        error = getattr(fit, f"{name}_err")
        assert getattr(fit, name) == pytest.approx(truth, abs=3 * error)
        assert error < abs(truth) / 3
    assert without.chi2 > fit.chi2 + 9
    assert set(campaign.table("partial_waves").wave) == {"1S0", "3P0", "3P1", "3P2", "1D2"}
    assert "³P₂" in text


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


def test_the_pion_brings_a_fit_of_argonne_levels_close_to_its_phase_shifts(tmp_path):
    path = ROOT / "config/examples/pion.yaml"
    config = YAML(typ="safe").load(path.read_text().replace("../data/", "data/"))
    campaign = Campaign(tmp_path, config, r0=[0.7], lattice={"cuts": {"channels": ["dineutron"]}})
    _, text = finished(campaign)
    angles = campaign.table("comparison").eval("miss = abs(delta_deg - reference_deg)")
    miss = angles.groupby(["order", "wave"]).miss.max()
    assert miss["nlo+pi", "1S0"] < 5 < 40 < miss["nlo", "1S0"]
    assert miss["nlo+pi", "3P1"] < 1.5
    assert {"3F3", "epsilon2"} < set(campaign.table("partial_waves").wave)
    assert list(campaign.table("luscher").below_left_hand_cut) == [True, False, False]
    assert "cannot place 1 of the levels" in text
