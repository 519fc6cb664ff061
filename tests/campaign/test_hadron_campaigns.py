"""Whole campaigns on two hadrons."""

import pytest
from browser import open_page
from campaigns import Campaign
from references import EXTERNAL_DATA, needs_external_data, reference

pytestmark = pytest.mark.slow

SINGLE_HADRONS = {"pi": "pi", "Sigma": "S", "Kbar": "k", "N": "N"}
LAMBDA_1405 = {
    "channels": {"lambda1405": {"pairs": [["pi", "Sigma"], ["Kbar", "N"]]}},
    "lattice": {
        # In a moving frame, the lowest level is the single Λ.
        "levels": [
            {"psq": psq, "irrep": irrep, "level": n + bool(psq), "below": int(bool(psq))}
            for psq, (irrep, count) in enumerate([("G1u", 3), ("G1", 4), ("G", 3), ("G", 4)])
            for n in range(count)
        ],
        "samples": str(EXTERNAL_DATA / "pycalq_piSigma_spectrum_samplings.hdf5"),
        "resampling": "bootstrap",
        "masses": {name: f"single_hadrons/{own}(0)" for name, own in SINGLE_HADRONS.items()},
        "units": "lattice",
        "energy": "cm",
        "sites": 64,
        "spacing": 0.0633,
        "defaults": {"channel": "lambda1405"},
    },
    "r0": [0.2, 0.3],
    "fit": {"orders": ["lo"], "refits": 10},
}


def test_the_example_of_hyperons_gives_back_its_lecs(tmp_path):
    campaign = Campaign(tmp_path)
    example = "--configfile", "config/examples/hyperon-nucleon.yaml", "--config", "r0=[0.6]"
    campaign.snakemake("--cores", "2", *example)
    fit = campaign.table().iloc[0]
    for name, truth in {"27": -380, "8s": 250, "10": 80, "10bar": -470, "8a": -250}.items():
        assert abs(fit[f"c0_{name}"] - truth) < 3 * fit[f"c0_{name}_err"] < 150
    assert "(predicted)" in open_page(tmp_path / "results/report/index.html").text


@needs_external_data
def test_the_two_poles_of_the_lambda_1405(tmp_path):
    campaign = Campaign(tmp_path, LAMBDA_1405)
    campaign.snakemake()
    fits, poles = campaign.table().set_index("r0"), campaign.table("poles")
    for row in reference("lambda1405_fits").itertuples():
        for name in ("c0_aa", "c0_ab", "c0_bb"):
            error = getattr(row, f"{name}_err")
            assert fits[name][row.r0] == pytest.approx(getattr(row, name), abs=error / 20)
            assert fits[f"{name}_err"][row.r0] == pytest.approx(error, rel=0.02)
        assert fits.chi2[row.r0] == pytest.approx(row.chi2, abs=0.05)
        virtual, resonance = poles[poles.r0 == row.r0].itertuples()
        found = virtual.real_mev, resonance.real_mev, resonance.imag_mev
        assert found == pytest.approx(
            (row.virtual_mev, row.resonance_mev, row.resonance_imag_mev), abs=0.2
        )
        assert resonance.real_at_fixed_masses_mev_err == pytest.approx(row.resonance_err, rel=0.05)
    levels = campaign.table("levels")
    assert ((levels.luscher - levels.theory).abs() < 0.03).all()
    text = open_page(tmp_path / "results/report/index.html").text
    assert text.index("resonance on sheet (−,+)") < text.index("Low-energy constants")
