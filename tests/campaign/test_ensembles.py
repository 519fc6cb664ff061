"""Campaigns by plane waves, and of many ensembles."""

import pytest
from browser import open_page
from campaigns import SMALL, Campaign
from references import reference

pytestmark = pytest.mark.slow


def test_the_example_recovers_its_limit(tmp_path):
    campaign = Campaign(tmp_path)
    campaign.snakemake("--cores", "2", "--configfile", "config/examples/continuum-limit.yaml")
    (fit,), (average,) = (campaign.table(name).itertuples() for name in ("fits", "average"))
    made_with = {"c0": -520, "c2": -4, "c0_a2": -6000, "c0_mpi2": 2e-4, "c2_mpi2": 2e-6}
    for name, truth in made_with.items():
        assert getattr(fit, name) == pytest.approx(truth, abs=3 * getattr(fit, f"{name}_err"))
    assert average.pole_mev == pytest.approx(1.92, abs=2 * average.pole_mev_err)
    assert campaign.table("alternatives").weight.sum() == pytest.approx(1)
    assert len(campaign.table("ensembles")) == 8
    assert campaign.table("summary").value_choice[0] == pytest.approx(average.pole_mev_choice)
    text = open_page(tmp_path / "results/report/index.html").text
    assert "(choice of fit)" in text
    assert "Each ensemble's own fit" in text


def test_plane_waves_give_the_reference_fit_and_a_bound_on_csd(tmp_path):
    levels = [
        {"channel": "deuteron", "spatial_irrep": "A1g", "level": level, "energy": energy}
        for level, energy in enumerate(["-3.4(7)", "29.5(1.3)", "71.5(1.4)"])
    ]
    config = {key: value for key, value in SMALL.items() if key != "basis"}
    campaign = Campaign(tmp_path, config, solver="plane-wave", lattice={"levels": levels})
    campaign.snakemake()
    (fit,) = campaign.table().itertuples()
    (expected,) = (
        reference("fits")
        .query("channel == 'deuteron' and r0 == 0.4 and order == 'nlo' and correlation == 0")
        .itertuples()
    )
    assert (fit.c0, fit.c0_err) == pytest.approx((expected.c0, expected.c0_err), rel=2e-3)
    assert campaign.table("csd_bounds").chi2_basis_error[0] < 0.1
    assert not (tmp_path / "results/sets").exists()
