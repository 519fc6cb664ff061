"""The infinite-volume results of whole campaigns, as their reports and tables give them."""

import numpy as np
import pytest
from browser import open_page
from campaigns import Campaign, run_here
from external_configs import N202_LATTICE, OWN_CHANNELS
from references import PAPER_BOX, PAPER_MASS, ROOT, needs_external_data, reference
from scipy.integrate import trapezoid

import fveft
from fveft import Lecs, System
from fveft.inputs.yaml_file import read_yaml
from fveft.spectra.scattering import k_cot_delta, phase_shifts
from fveft.theory.potential import GaussianTerm
from fveft.theory.waves import Wave

NAME = r"_<b>H</b> $\frac$ 100%/x"
TRUTH = Lecs(-300, -1.0, c3p0=-30)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Exact covariant levels, fitted at first order, under an awkward name."""
    levels = []
    for irrep, count in (("A1g", 3), ("A1u", 1)):
        system = System(PAPER_MASS, PAPER_BOX, 0.4, "isovector", irrep=irrep)
        found = fveft.spectrum(system, TRUTH, count, relativistic="covariant", solver="plane-wave")
        levels += [
            {"channel": NAME, "irrep": irrep, "level": level, "energy": energy, "error": 0.3}
            for level, energy in enumerate(found.energies)
        ]
    made = Campaign(
        tmp_path_factory.mktemp("report"),
        channels={NAME: "isovector"},
        lattice={"levels": levels},
        basis={
            "grid": [{"c0": -340, "c2": -1.5, "c3p0": -35}, {"c0": -250, "c2": 0.1, "c3p0": -20}]
        },
        fit={"orders": ["lo", "nlo+p"], "refits": 0},
    )
    run_here(made.plan)
    return made


def test_the_answer_is_the_truth_though_the_table_of_lecs_is_at_first_order(campaign):
    truth = fveft.scattering(PAPER_MASS, 0.4, TRUTH, relativistic="covariant")
    (line,) = campaign.table("answer").itertuples()
    assert (line.channel, line.order, line.pole) == (NAME, "nlo+p", "bound")
    best = campaign.table("scattering").query("relativistic_in_fit == 'covariant'").iloc[-1]
    assert (best.inverse_a_fm, best.r_fm, best.binding_mev) == pytest.approx(
        (truth.inverse_length, truth.effective_range, truth.binding), rel=1e-3
    )
    assert line.inverse_a_fm == pytest.approx(truth.inverse_length, abs=line.inverse_a_fm_trunc)
    assert line.bound_probability > 0.99
    assert np.isnan(line.r_fm_reg)
    assert line.r_fm_trunc > 0
    assert "NLO+P" not in str(line.warnings)  # that c3p1 is left out casts no doubt
    main, covariant = (campaign.table(name).iloc[-1] for name in ("fits", "fits_covariant"))
    assert covariant.c0 == pytest.approx(TRUTH.c0, abs=0.1)
    assert abs(main.c0 - TRUTH.c0) > 1
    assert list(campaign.table("scattering").relativistic_in_fit) == ["covariant", "none"] * 2


def test_the_curves_and_the_placed_levels_are_the_truths(campaign):
    waves = campaign.table("partial_waves")
    assert set(waves.wave) == {"1S0", "3P0"}
    p_wave = waves.query("wave == '3P0'")
    expected = np.degrees(phase_shifts(PAPER_MASS, 0.4, TRUTH, p_wave.k_fm, Wave(1, 1, 0)))
    np.testing.assert_allclose(p_wave.delta_deg, expected, rtol=2e-3)
    # One level fixes δ at its own momentum, so the band there is the level's error.
    assert (p_wave.delta_deg_err / p_wave.delta_deg).between(0.03, 0.2).all()
    placed = campaign.table("luscher")
    assert list(placed.irrep) == ["A1g"] * 3
    expected = k_cot_delta(PAPER_MASS, 0.4, TRUTH, placed.k2_fm2)
    np.testing.assert_allclose(placed.k_cot_delta, expected, atol=2e-3)


def test_the_users_name_stays_text_everywhere(campaign):
    report = campaign.folder / "results/report"
    text = open_page(report / "index.html").text
    assert NAME in text
    assert "isovector" not in text
    assert all(part in text for part in ("left out", "³P₀", "regulator error is unknown"))
    escaped = r"\_$<$b$>$H$<$/b$>$ \$\textbackslash{}frac\$ 100\%/x & "
    assert all(escaped in (report / name).read_text() for name in ("answer.tex", "lecs.tex"))
    assert (report / "figures/waves-__b_H__b____frac__100__x.pdf").is_file()


def test_each_order_has_a_theory_file_that_gives_its_fit_back(campaign):
    folder = campaign.folder / "results/theory"
    assert {path.name for path in folder.iterdir()} == {"r0_0.4_lo.json", "r0_0.4_nlo+p.json"}
    theory = fveft.Theory.load(folder / "r0_0.4_nlo+p.json")
    assert theory.lecs_for("isovector").c0 == pytest.approx(campaign.table().c0[1])


def test_a_table_of_an_earlier_config_goes_and_a_users_own_file_stays(tmp_path):
    well = "\n".join(f"{n / 10},{-40 * np.exp(-((n / 15) ** 2))}" for n in range(1, 90))
    config = {"observables": {"mass": 939, "deuteron": {"binding": 2.2}}, "relativistic": "none"}
    made = Campaign(tmp_path, config, r0=0.8, fit={"orders": "lo"}, compare_with="well.csv")
    (tmp_path / "config/well.csv").write_text("r,central\n" + well)
    run_here(made.plan)
    found = made.table("comparison").query("wave == '3S1'")
    exact = phase_shifts(
        939, 0.8, Lecs(), found.k_mev / fveft.HBARC, potential=[GaussianTerm(-40, 1.5)]
    )
    np.testing.assert_allclose(found.reference_deg, np.degrees(exact), atol=0.02)

    (tmp_path / "results/mine.csv").touch()
    made.change(compare_with=None)
    run_here(made.plan)
    assert not (tmp_path / "results/comparison.csv").exists()
    assert (tmp_path / "results/mine.csv").exists()


@pytest.mark.slow
def test_the_page_opens_with_the_nucleus_that_the_config_asks_for(tmp_path):
    nuclei = {"predict": ["helium3"], "boxes": ["inf"]}
    config = read_yaml(ROOT / "config/examples/physical-point.yaml")
    made = Campaign(tmp_path, config, r0=[0.8, 1.0], nuclei=nuclei, caveats=[NAME])
    run_here(made.plan)
    line = made.table("summary").iloc[0]
    energies = made.table("nuclei").query("channel == 'helium3'").energy
    assert (line.subject, line.experiment, line.value) == ("helium3", -7.718, energies.iloc[-1])
    assert line.value_reg == pytest.approx(np.ptp(energies))
    assert 0.02 < line.value_trunc < 1
    text = open_page(tmp_path / "results/report/index.html").text
    assert text.index("helium3") < text.index("−7.718") < text.index(NAME) < text.index("1/a")
    for _, own in made.table("distributions").groupby(["channel", "r0"]):
        assert trapezoid(4 * np.pi * own.r**2 * own.pair, own.r) == pytest.approx(1, abs=0.01)


def answer_from(tmp_path, mode, **observables):
    config = {"observables": {"mass": 1170, **observables}, "r0": [0.35], "relativistic": mode}
    made = Campaign(tmp_path, config | {"fit": {"orders": ["lo"]}})
    run_here(made.plan)
    return made.table("answer").iloc[0], Lecs(made.table().c0[0])


@pytest.mark.parametrize("mode", ["none", "covariant"])
def test_a_binding_energy_comes_back_as_it_was_given(tmp_path, mode):
    line, lecs = answer_from(tmp_path, mode, deuteron={"binding": "60(2)"})
    assert (line.pole_mev, line.pole_mev_stat) == pytest.approx((60, 2), rel=1e-3)
    own = fveft.scattering(1170, 0.35, lecs, relativistic=mode)
    assert own.binding == pytest.approx(60, rel=1e-5)


def test_a_scattering_length_comes_back_with_its_virtual_state(tmp_path):
    line, _ = answer_from(tmp_path, "covariant", dineutron={"scattering_length": "-5.0(5)"})
    assert (line.inverse_a_fm, line.inverse_a_fm_stat) == pytest.approx((-0.2, 0.02), rel=1e-3)
    kappa = (np.sqrt(1 + 0.4 * line.r_fm) - 1) / line.r_fm
    assert line.pole == "virtual"
    assert line.pole_mev == pytest.approx((kappa * fveft.HBARC) ** 2 / 1170, rel=0.01)


def assert_reference_met(campaign, expected):
    found = campaign.table("scattering").query(
        "relativistic_in_fit == 'covariant' and order == 'nlo'"
    )
    both = found.merge(expected, on=["channel", "r0"], suffixes=("", "_exact"))
    assert len(both) == len(expected)
    for own, exact, error in (
        (both.inverse_a_fm, both.inverse_a_per_fm, both.inverse_a_fm_err),
        (both.r_fm, both.r_fm_exact, both.r_fm_err),
        (both.binding_mev, both.binding_mev_exact, both.binding_mev_err),
    ):
        assert list(own.isna()) == list(exact.isna())
        assert ((own - exact).abs() < 0.02 * error)[exact.notna()].all()


@pytest.mark.slow
def test_the_papers_levels_meet_the_covariant_reference(tmp_path):
    config = read_yaml(ROOT / "config/config.yaml")
    made = Campaign(tmp_path, config, fit={"orders": ["nlo"], "refits": 0})
    run_here(made.plan)
    expected = reference("covariant_fits").rename(columns={"data": "channel"})
    assert_reference_met(made, expected.query("channel != 'N202'"))


@pytest.mark.slow
@needs_external_data
def test_n202_meets_the_covariant_reference(tmp_path):
    config = {"lattice": N202_LATTICE, "channels": OWN_CHANNELS, "r0": [0.4]}
    made = Campaign(tmp_path, config | {"fit": {"orders": ["nlo"], "refits": 0}})
    run_here(made.plan)
    expected = reference("covariant_fits").query("data == 'N202' and r0 == 0.4")
    assert_reference_met(made, expected.assign(channel="h-dibaryon"))
    assert len(made.table("luscher")) == 5
