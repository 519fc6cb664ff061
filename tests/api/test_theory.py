import json
import math
from dataclasses import replace

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS
from synthetic import paper_data

import fveft
from fveft import FveftError, Lecs, ModeWarning, System, Theory
from fveft.cli.main import main
from fveft.fits.covariance import with_common_correlation

NATURE = {
    "mass": 938.9187,
    "deuteron": {"binding": "2.224575(9)"},
    "dineutron": {"scattering_length": "-23.740(20)"},
}
# NPLQCD's deuteron in three boxes, arXiv:1206.5219.
BINDINGS = "channel,box,energy\ndeuteron,3.4872,25.4(5.4)\ndeuteron,4.6496,22.5(3.5)\n"
BINDINGS += "deuteron,6.9744,19.7(5.1)\n"
FIT = "--mass 1634 --r0 0.2 --order lo --energy binding --solver plane-wave"
FAST = {"solver": "plane-wave"}


@pytest.fixture
def run(capsys):
    def command(words, *more):
        status = main([*words.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return command


@pytest.fixture(scope="module")
def data():
    plain = paper_data()
    return replace(plain, covariance=with_common_correlation(plain.covariance, 0.6))


@pytest.fixture(scope="module")
def fits(data):
    return fveft.fit(data, 0.4, "nlo", relativistic="covariant", **FAST)


@pytest.fixture(scope="module")
def nature():
    return Theory.fit(r0=0.8, order="lo", observables=NATURE)


def test_a_default_fit_leads_to_the_right_binding_energy_or_to_a_warning(run, tmp_path):
    (table := tmp_path / "levels.csv").write_text(BINDINGS)
    _, out, _ = run(f"fit {FIT} --json --save", saved := tmp_path / "theory.json", table)
    fitted = json.loads(out)
    assert fitted["relativistic"] == "first-order"
    assert fitted["infinite_volume"][0]["binding_mev"] == pytest.approx(20.7, abs=0.1)

    _, out, err = run("scattering --json --theory", saved)
    found = json.loads(out)
    assert (found["relativistic"], err) == ("covariant", "")
    assert found["binding_mev"] == pytest.approx(20.7, abs=0.1)
    assert found["binding_err_mev"] == pytest.approx(2.7, abs=0.3)
    assert found["binding_err_mev"] == pytest.approx(
        fitted["infinite_volume"][0]["binding_err_mev"], rel=0.01
    )

    bare = f"scattering --mass 1634 --r0 0.2 --c0 {fitted['fits'][0]['c0']}"
    assert "first-order ones, and give wrong results" in run(bare)[2]
    assert run(f"{bare} --relativistic none")[2] == ""

    lecs = Theory.load(saved).lecs["deuteron"]
    with pytest.warns(ModeWarning, match=r"'first-order'.*theory.scattering"):
        assert fveft.scattering(1634, 0.2, lecs).binding == pytest.approx(12.4, abs=0.1)


def test_lecs_are_used_in_their_own_mode_and_warn_in_another(run, nature):
    system, lecs = nature.system("deuteron"), nature.lecs["deuteron"]
    assert fveft.spectrum(system, lecs).energies == pytest.approx([-2.224575], abs=1e-5)
    with pytest.warns(ModeWarning, match="fitted in the mode 'none'"):
        assert fveft.spectrum(system, lecs, relativistic="first-order").energies[0] < -2.24
    _, out, err = run(f"spectrum --mass 938.9187 --r0 0.8 --box inf --channel d --c0 {lecs.c0}")
    assert "in the mode first-order" in out
    assert "Those from observables" in err


def test_one_lecs_serves_a_nucleus_and_its_pairs(run, nature):
    lecs = nature.lecs_for("triton").but({"d0": 1000.0})
    found = fveft.scattering(nature.mass, 0.8, lecs, channel="dineutron")
    assert found.length == pytest.approx(-23.74, abs=1e-3)
    assert fveft.spectrum(nature.system("d"), lecs).energies == pytest.approx([-2.2246], abs=1e-4)
    flags = f"--c0-s {lecs.c0_s} --c0-t {lecs.c0_t} --d0 1000 --relativistic none --json"
    _, out, _ = run(f"scattering --mass {nature.mass} --r0 0.8 --channel deuteron {flags}")
    assert json.loads(out)["binding_mev"] == pytest.approx(2.224575, abs=1e-5)


def test_observables_come_back_with_their_errors(nature):
    singlet, triplet = nature.scattering("dineutron"), nature.scattering("deuteron")
    assert (singlet.length, singlet.errors["length"]) == pytest.approx((-23.74, 0.02), rel=2e-3)
    assert triplet.errors["binding"] == pytest.approx(9e-6, rel=0.01)
    assert (singlet.bound_probability, triplet.bound_probability) == (0, 1)
    # What was fitted has no truncation error, and what was not covers nature's 5.42 fm.
    assert triplet.truncation["binding"] < 1e-6
    assert abs(triplet.length - 5.42) < triplet.truncation["length"] < 1


def test_a_row_in_an_infinite_box_is_fitted_as_a_binding_energy(run, tmp_path):
    (table := tmp_path / "levels.csv").write_text("channel,box,energy\ndeuteron,inf,2.22(5)\n")
    flags = "--mass 938.92 --r0 0.8 --order lo --energy binding --relativistic covariant --json"
    (found,) = json.loads(run(f"fit {flags}", table)[1])["infinite_volume"]
    assert (found["binding_mev"], found["binding_err_mev"]) == pytest.approx((2.22, 0.05), abs=1e-3)


def test_the_covariance_joins_the_channels_as_refits_do(data, fits):
    """Moving the data by a column of their covariance moves the LECs by one of the theory's."""
    theory = fits.theory
    assert theory.errors["deuteron.c2"] == pytest.approx(fits["deuteron"].errors["c2"])
    direction = np.zeros(6)
    direction[:3] = fits["deuteron"].response[0]
    shift = data.covariance @ direction * (step := 0.02 / theory.errors["deuteron.c0"])
    rows = [replace(v, energy=v.energy + s) for v, s in zip(data.levels, shift, strict=True)]
    moved = fveft.fit(data.take([3, 4, 5]), 0.4, "nlo", relativistic="covariant", **FAST)
    again = replace(data, levels=tuple(rows)).take([3, 4, 5])
    again = fveft.fit(again, 0.4, "nlo", relativistic="covariant", **FAST)
    change = (again["dineutron"].lecs.c0 - moved["dineutron"].lecs.c0) / step
    places = [theory.parameters.index(key) for key in ("deuteron.c0", "dineutron.c0")]
    assert theory.covariance[*places] == pytest.approx(change, rel=0.05)


def test_the_errors_of_levels_and_of_scattering_agree_with_differences(fits):
    theory = fits.theory
    found = theory.spectrum("dineutron", 5.5, 2, frame=(0, 0, 1), **FAST)
    system = System(PAPER_MASS, 5.5, 0.4, frame=(0, 0, 1))
    values, errors = theory.propagate(
        lambda lecs: fveft.spectrum(system, lecs, 2, tolerance=1e-6, **FAST).energies, "dineutron"
    )
    assert found.energies == pytest.approx(values, abs=1e-3)
    assert found.errors == pytest.approx(errors, rel=0.03)
    assert np.diagonal(found.covariance) == pytest.approx(np.square(found.errors))
    assert all(0 < error < 5 for error in found.truncation)

    low = theory.scattering("dineutron", k=[100.0])
    angle = theory.propagate(
        lambda lecs: fveft.scattering(PAPER_MASS, 0.4, lecs, k=[100]).phase_shifts["3S1"], "nn"
    )
    assert low.angle_errors["1S0"] == pytest.approx(angle[1])
    virtual = theory.propagate(lambda c: fveft.scattering(PAPER_MASS, 0.4, c).virtual_state, "nn")
    assert low.errors["virtual_state"] == pytest.approx(virtual[1], rel=0.02)


def test_an_uncertain_mass_enters_a_level():
    lecs, keys = {"dineutron": Lecs(c0=-300)}, ("mass",)
    theory = Theory(1170, 0.5, lecs, "none", keys, [[10.0**2]])
    found = theory.spectrum("dineutron", 4.0, 2, **FAST)
    heavier, lighter = (
        replace(theory, mass=mass).spectrum("dineutron", 4.0, 2, **FAST).energies
        for mass in (1180, 1160)
    )
    assert found.errors == pytest.approx(np.abs(np.subtract(heavier, lighter)) / 2, rel=0.01)
    assert found.truncation == [None, None]


def test_a_file_gives_the_same_theory_to_python_and_to_the_commands(run, fits, tmp_path):
    theory, path = fits.theory, tmp_path / "theory.json"
    theory.save(path)
    loaded = Theory.load(path)
    assert (loaded.values, loaded.posteriors) == (theory.values, theory.posteriors)
    assert (loaded.covariance == theory.covariance).all()
    words = f"spectrum --box {PAPER_BOX} --channel nn --solver plane-wave --json --theory"
    _, out, err = run(words, path)
    expected = theory.spectrum("dineutron", PAPER_BOX, **FAST)
    assert [v["energy_err_mev"] for v in json.loads(out)["levels"]] == pytest.approx(
        expected.errors
    )
    assert (json.loads(out)["relativistic"], err) == ("covariant", "")
    assert "give wrong results in 'none'" in run(words, path, "--relativistic", "none")[2]


def test_a_potential_and_the_pion_are_kept_in_the_file(tmp_path):
    well = [fveft.GaussianTerm(-20, 1.0), lambda r: -30 * math.exp(-r * r)]
    theory = Theory(939, 0.8, Lecs(c0=-400, cpi=374.4), "none", pion_mass=138, potential=well)
    theory.save(tmp_path / "theory.json")
    binding = Theory.load(tmp_path / "theory.json").scattering("deuteron").binding
    plain = fveft.scattering(939, 0.8, Lecs(c0=-400, cpi=374.4), pion_mass=138, potential=well)
    assert binding == plain.binding > 0


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "truncated"),
        (lambda text: "[]", "holds no theory"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 9'), "upgrade"),
        (lambda text: text.replace('"r0"', '"ro"'), "damaged at content.r0"),
        (lambda text: text.replace('"c0":', '"c9":', 1), "no LEC 'c9'"),
        (lambda text: text.replace('"parameters": [', '"parameters": ["mass",'), "must be 3×3"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(run, nature, tmp_path, damage, cause):
    nature.save(path := tmp_path / "theory.json")
    path.write_text(damage(path.read_text()))
    status, _, err = run("scattering --channel deuteron --theory", path)
    assert status == 1 and cause in err


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: Theory(939, 0.5, Lecs(c0=-400)), "needs the one mode"),
        (lambda: Theory(939, 0.5, {"dineutron": Lecs(csd=1)}, "none"), "csd is no LEC of"),
        (lambda: Theory(939, 0.5, {"d": Lecs(-9)}, "none").spectrum("nn"), "only for deuteron"),
        (lambda: Theory(939, 0.5, Lecs(-9), "first-order").scattering("d"), "no covariant fit"),
        (lambda: Theory(939, 0.5, Lecs(-9), "none").scattering(), "name a channel"),
        (lambda: Theory(939, 0.5, Lecs(-9), "none").spectrum(System(939, 5, 0.4)), "r0 = 0.5"),
        (lambda: Theory(939, 0.5, Lecs(-9), "none", ["deuteron.c0"], [[-1]]), "positive"),
    ],
)
def test_misuse_names_its_cause(use, cause):
    with pytest.raises(FveftError, match=cause):
        use()


def test_each_channel_gets_the_terms_that_act_in_it():
    lecs = Lecs(c0_s=-300, c0_t=-200, c2=-1, c4=0.1, c3p0=5, d0=50)
    theory = Theory(939, 0.5, lecs, "none")
    assert theory.lecs_for("deuteron") == Lecs(c0=-300, c2=-1, c4=0.1)
    assert theory.lecs_for("pp") == Lecs(c0=-200, c2=-1, c4=0.1)
    assert theory.lecs_for("isovector") == Lecs(c0=-200, c2=-1, c4=0.1, c3p0=5)
    assert theory.lecs_for("helium4") == Lecs(c0_s=-300, c0_t=-200, c2_s=-1, c2_t=-1, d0=50)
    assert "without deuteron.c4, isovector.c3p0, isovector.c4" in theory.doubts_about("triton")[0]


def test_the_plots_hold_the_data(data, fits):
    theory = fits.theory
    cotangent = theory.plot_k_cot_delta(data)
    assert [axes.get_title()[:13] for axes in cotangent.axes] == ["deuteron, NLO", "dineutron, NL"]
    placed = [line for line in cotangent.axes[0].lines if line.get_label().startswith("lattice")]
    assert len(placed) == 3
    pulls = theory.plot_levels(data, "dineutron").axes[1].lines
    expected = (fits["dineutron"].predictions - data.energies[3:]) / data.errors[3:]
    assert [line.get_ydata()[0] for line in pulls] == pytest.approx(expected, abs=0.01)
    assert len(theory.plot_posterior("deuteron").axes) == 10


@pytest.mark.slow
def test_nuclei_and_elements_of_a_saved_theory(run, tmp_path):
    measured = NATURE | {"triton": {"binding": "8.48(10)"}}
    Theory.fit(r0=0.8, order="lo", observables=measured).save(path := tmp_path / "theory.json")
    _, out, err = run("spectrum --channel triton --box inf --json --theory", path)
    (triton,) = json.loads(out)["levels"]
    assert (triton["binding_mev"], err) == (pytest.approx(8.48, abs=0.01), "")
    assert triton["binding_err_mev"] == pytest.approx(0.1, rel=0.02)
    assert triton["binding_trunc_mev"] < 0.1  # D0 is fitted to it again at the next order
    assert 0.003 < triton["radius_err_fm"] < 0.02
    boxed = Theory.load(path).spectrum("triton", 5.0)
    assert boxed.truncation[0] > 3 * boxed.errors[0] > 0

    found = json.loads(run("elements --channel triton --box inf --json --theory", path)[1])
    assert found["elements_err"]["sigma"] < 1e-6 < found["elements_err"]["pair_triplet"]
    assert found["elements_trunc"]["sigma_tau"] > found["elements_err"]["sigma_tau"]


@pytest.mark.slow
def test_octet_channels_share_their_lecs_and_their_file(tmp_path):
    masses = {"N": 1100.0, "Lambda": 1200.0, "Sigma": 1250.0, "Xi": 1350.0}
    rows = [
        {"channel": channel, "box": box, "irrep": "A1g", "energy": energy, "error": 0.2}
        for channel, box in (("S=-1,I=3/2", 4.0), ("S=-4,I=1", 5.0))
        for system in [System.of_hadrons(masses, box, 0.6, channel)]
        for energy in fveft.spectrum(system, Lecs(c0_27=-300), 1).energies
    ]
    data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", masses=masses)
    Theory.fit(data, r0=0.6, order="c0_27").save(path := tmp_path / "theory.json")
    theory = Theory.load(path)
    assert theory.values == pytest.approx({"SU(3).c0_27": -300}, abs=0.1)
    errors = [theory.spectrum(row["channel"], row["box"], 1).errors[0] for row in rows]
    assert math.hypot(*errors) == pytest.approx(0.2, rel=0.01)  # one LEC shares out one error
    assert theory.scattering("S=-3,I=3/2", k=[100]).phases[0].delta_err_deg > 0
    assert "c0_8s was not fitted" in " ".join(theory.spectrum("S=-1,I=1/2", 4.0, 1).warnings)
