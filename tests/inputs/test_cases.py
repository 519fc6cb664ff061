"""Small inputs in cases/, one for each kind of fault, and the right result of each."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from references import EXTERNAL_DATA, needs_external_data

import fveft
from fveft.cli.main import main
from fveft.errors import InputError
from fveft.inputs.yaml_file import read_yaml

CASES = Path(__file__).parent / "cases"
ERRORS = [0.60, 0.68, 0.65]
CORRELATION = np.array([[1, 0.8, 0.1], [0.8, 1, 0.2], [0.1, 0.2, 1]])
TABLE_ALONE = {"units": "MeV", "energy": "threshold_shift", "mass": 939, "box": 8}


@pytest.fixture
def load(monkeypatch):
    def case(name, **changes):
        path = CASES / name
        monkeypatch.chdir(path.parent)
        keys = read_yaml(path)["lattice"] if path.suffix == ".yaml" else {"levels": path}
        return fveft.load_levels(**(keys if len(keys) > 1 else keys | TABLE_ALONE) | changes)

    return case


@pytest.fixture
def run(capsys):
    def command(words, name):
        first, *rest = words.split()
        return main([first, str(CASES / name), *rest]), *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    "name",
    [
        *(f"names_in_arrays/{n}" for n in ("case_differs", "row_names_only", "sample_rows")),
        *(f"array_files/{n}" for n in ("gzip", "hdf5", "multiindex", "npz", "printed")),
        *(f"array_files/{n}" for n in ("transposed", "triangle")),
        *(f"label_like_a_number/{n}" for n in ("covariance", "samples")),
        *(f"sigmond/{n}" for n in ("right", "no_first_row")),
        "numeric_header/config",
    ],
)
def test_three_levels_and_their_covariance(load, name):
    data = load(f"{name}.yaml")
    assert data.energies == pytest.approx([-2.6, 22.1, 22.3])
    assert data.errors == pytest.approx(ERRORS, abs=1e-3)
    assert data.covariance / np.outer(ERRORS, ERRORS) == pytest.approx(CORRELATION, abs=1e-3)
    assert not data.warnings


def test_names_that_match_in_part(load, tmp_path):
    text = (CASES / "names_in_arrays/upper.csv").read_text()
    (tmp_path / "c.csv").write_text(text.replace("A0", "A7"))
    with pytest.raises(InputError, match="only in part; 'a0'"):
        load("names_in_arrays/case_differs.yaml", correlation=tmp_path / "c.csv")


def test_ignored_columns(load):
    assert load("ignored_columns/frame_col.csv").levels[0].frame == (0, 0, 1)
    assert load("ignored_columns/irrep_col.csv").levels[0].irrep == "Eg"


def test_sigmond(load):
    with pytest.raises(InputError, match="holds jackknife samples, not bootstrap"):
        load("sigmond/wrong_resampling.yaml")
    with pytest.raises(InputError, match=r"level_number 2 n re<\|Info><\|MCObservable>'"):
        load("sigmond/no_select.yaml")
    by_pattern = {"file": "s.h5", "select": "deuteron_energy_level_number *"}
    data = load("sigmond/no_select.yaml", samples=by_pattern, resampling=None)
    assert (data.resampling, len(data.samples)) == ("jackknife", 40)
    assert data.errors == pytest.approx(ERRORS, abs=1e-3)


def test_correlation_as_covariance(load):
    (warning,) = load("correlation_as_covariance/config.yaml").warnings
    assert "the diagonal is 1" in warning


def test_ratio_to_mass(load):
    with pytest.raises(InputError, match="set `units: mass`"):
        load("ratio_to_mass/config.yaml")
    data = load("ratio_to_mass/config.yaml", units="mass", mass_units="lattice", columns={})
    assert data.energies == pytest.approx([-3.2, 45.2], abs=0.05)
    assert not data.warnings
    unnamed = [{"channel": "deuteron", "level": 0, "energy": "1.9980(4)"}]
    (warning,) = load("ratio_to_mass/config.yaml", levels=unnamed, columns={}).warnings
    assert "1358 MeV above the threshold; if it is E/M" in warning


def test_header_contradicts(load):
    with pytest.raises(InputError, match=r"'E_cm' is an energy in the centre of mass.*energy: cm"):
        load("header_contradicts/ecm.yaml")
    at_rest = load("header_contradicts/ecm.yaml", cuts={"max_psq": 0})
    assert at_rest.energies == pytest.approx([-3.3])


def test_mass_column(load):
    data = load("mass_column/mn.yaml")
    assert data.energies == pytest.approx([-18, -15])
    assert [row.system(data.mass, 0.4).mass for row in data.levels] == [1640, 1634]
    assert (data.mass, data.warnings) == (1636, ())


def test_anisotropic(load):
    assert all("`anisotropy`" in w for w in load("anisotropic/aniso.yaml").warnings or [""])
    data = load("anisotropic/aniso.yaml", anisotropy=3.5)
    assert data.mass == pytest.approx(1148, abs=0.5)
    assert data.energies == pytest.approx([-0.001 / 0.204 * data.mass])
    assert (data.levels[0].box, data.warnings) == (32 * 0.1227, ())


def test_mass_noise(load):
    noisy = load("mass_noise/config.yaml")
    assert any("noise of A·M" in note for note in noisy.notes)
    totals = np.loadtxt(CASES / "mass_noise/s.txt")
    shifts = np.random.default_rng(0).normal(size=40)
    shifts = -2.8 + 0.2 * (shifts - shifts.mean()) / shifts.std(ddof=1)
    data = load("mass_noise/config.yaml", mass_samples=(totals - shifts) / 2)
    assert (noisy.errors[0], data.errors[0]) == pytest.approx((totals.std(ddof=1), 0.2))
    assert data.samples[:, 0] == pytest.approx(shifts)
    assert not any("noise of A·M" in note for note in data.notes)


@pytest.mark.parametrize(("table", "order"), [("levels", "nlo"), ("missed_ground", "lo")])
def test_unnatural_lecs(run, table, order):
    words = f"fit --mass 1612 --box 4.128 --r0 0.4 --order {order} --solver plane-wave"
    status, _, err = run(words, f"unnatural_lecs/{table}.csv")
    assert status == 0
    assert "natural" in err
    assert "count" in err


@pytest.mark.parametrize("case", ["level_counts_odd_waves", "free_level_of_another_shell"])
def test_miscounted_levels_warn_in_check(run, case):
    status, _, err = run("check", f"{case}/config.yaml")
    assert (status, err.count("warning")) == (0, 1)
    assert "line 4" in err


def test_level_counts_odd_waves(load):
    (warning,) = load("level_counts_odd_waves/config.yaml").warnings
    assert "the channel is isovector" in warning
    assert "fit as level 2" in warning
    data = load("level_counts_odd_waves/config.yaml", channels={"dineutron": "isovector"})
    fit = fveft.fit(data, 0.4, "lo", lo_levels="all", solver="plane-wave")["isovector"]
    assert (fit.lecs.c0, fit.chi2) == pytest.approx((-110, 0), abs=0.01)
    assert not data.warnings


def test_free_level_of_another_shell(load):
    (warning,) = load("free_level_of_another_shell/config.yaml").warnings
    assert "belongs to the free level (1, 3), but the row says (1, 1), which is 54" in warning
    assert "the channel is isovector" in warning


def test_spellings(load):
    found = [(row.channel, row.irrep) for row in load("spellings/spellings.csv").levels]
    assert found == [("deuteron", "T1g"), ("dineutron", "A1g")]


@pytest.mark.parametrize("name", ["singular", "rounded"])
def test_singular_covariance(run, name):
    assert run("check", f"singular_covariance/{name}.yaml")[0] == 0
    flag = {"singular": "--covariance {}/c.txt", "rounded": "--correlation {}/r.txt"}[name]
    words = "fit --mass 1612 --box 4.128 --r0 1 --order lo --lo-levels all --solver plane-wave "
    words += flag.format(CASES / "singular_covariance")
    status, _, err = run(words, "singular_covariance/levels.csv")
    assert (status, "SVD cut" in err) == (1, True)
    _, out, _ = run(f"{words} --svd-cut 0.01 --json", "singular_covariance/levels.csv")
    assert json.loads(out)["fits"][0]["modes_cut"] == 1


@pytest.mark.parametrize("changes", [{}, {"columns": {}}, {"columns": {}, "defaults": {}}])
def test_pycalq_estimates(load, changes):
    data = load("pycalq_estimates/config.yaml", **changes)
    assert [row.free_level for row in data.levels] == [(0, 0), (0, 1)]
    assert [row.frame for row in data.levels] == [(0, 0, 0), (0, 0, 1)]
    assert data.errors / data.mass == pytest.approx(np.array([0.0002, 0.0003]) / 0.703)
    assert data.channels == ["isoscalar" if "defaults" in changes else "deuteron"]
    assert not data.warnings


def test_long_table(load):
    data = load("long_table/config.yaml")
    assert [(row.irrep, row.level) for row in data.levels] == [("T1g", 0), ("A1g", 0)]
    assert data.energies / data.mass == pytest.approx(np.array([-0.0015, -0.001]) / 0.703)
    (warning,) = data.warnings
    assert "line 5" in warning
    assert "would fit the dineutron" in warning
    by_irrep = {"channel": {"T1g": "deuteron", "A1+": "dineutron"}}
    mended = load("long_table/config.yaml", defaults=by_irrep, columns={}, mass=None)
    assert (mended.channels, mended.mass) == (["deuteron", "dineutron"], data.mass)


def test_hdf5_already_open(load):
    with h5py.File(CASES / "hdf5_already_open/s.h5", "r"):
        assert load("hdf5_already_open/config.yaml").errors == pytest.approx(ERRORS, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "correlation", "note"),
    [
        ("asymmetric_errors", 0, "mean of its two sides"),
        ("comment_below_header", 0, ""),
        ("count_read_as_sample", None, "100 bootstrap samples"),
        ("ensem_jack", -0.3373, "scaled-up"),
        ("latex_float", 0, ""),
        ("mathematica_json", 0.5, ""),
        ("spaces_in_cells", 0, ""),
        ("unnamed_row_names", 0, ""),
    ],
)
def test_two_levels(load, name, correlation, note):
    data = load(f"{name}/config.yaml")
    assert [*data.energies, *data.errors] == pytest.approx([-3.3, 30.7, 0.7, 1.2], abs=1e-5)
    if correlation is not None:
        assert data.covariance[0, 1] / (0.7 * 1.2) == pytest.approx(correlation, abs=1e-4)
    assert note in " ".join(data.notes)
    assert "quadrature" not in " ".join(data.notes)
    assert not data.warnings


def test_latex_rows_on_one_line(load):
    data = load("latex_rows_dropped/config.yaml")
    assert [*data.energies, data.errors[2]] == pytest.approx([-3.3, 30.7, 72.6, 1.4])


def test_blank_means_ditto(load):
    data = load("blank_means_ditto/config.yaml")
    assert [(row.irrep, row.level) for row in data.levels] == [("A1g", 0), ("Eg", 0), ("Eg", 1)]
    assert "as the one above" in " ".join(data.notes)


def test_frame_in_title(load):
    data = load("frame_in_title/config.yaml")
    assert (data.energies, data.warnings) == (pytest.approx([7.258, 52.61], abs=1e-3), ())


@pytest.mark.parametrize(
    ("name", "message"),
    [("workbook_formulas", "open and save the workbook once"), ("error_cells", "line 3.*'#NV'")],
)
def test_cells_without_a_number(load, name, message):
    with pytest.raises(InputError, match=message):
        load(f"{name}/config.yaml")


def test_boot_column(load):
    data = load("boot_column/config.yaml")
    assert (*data.energies, *data.errors, data.warnings) == (-3.3, 0.7, ())


def test_pycalq_two_isospins(load):
    data = load("pycalq_two_isospins/config.yaml")
    assert [row.channel for row in data.levels] == ["isoscalar"] * 2 + ["isovector"] * 2
    with h5py.File(CASES / "pycalq_two_isospins/samplings.hdf5") as file:
        stored = [file[f"iso{name}_S0/PSQ1/E/dElab_0"][1:] for name in ("singlet", "triplet")]
    assert data.errors[1::2] / data.mass == pytest.approx(np.std(stored, 1, ddof=1) / 0.703)
    assert "line 3: 'fit level' is empty" in " ".join(data.notes)


def test_samples_alone(load):
    data = load("samples_alone/config.yaml")
    assert (*data.energies, *data.errors) == pytest.approx((-3.3, 0.495), abs=1e-3)
    assert "means of the samples" in " ".join(data.notes)


def test_check_shows_the_account(run):
    status, out, _ = run("check --account", "latex_float/config.yaml")
    assert status == 0
    assert re.search(r"lines 7–8 +rows of data", out)
    assert re.search(r"line 11 +set aside: a caption +'Two levels at rest.'", out)
    assert re.search(r"column 'level' +read as level", out)
    out = run("check --account", "pycalq_two_isospins/config.yaml")[1]
    assert re.search(r"T1g/dElab_0' +numbers", out)
    assert re.search(r"N\(0\)' +set aside: not chosen", out)
    status, out, _ = run("check --account", "error_cells/config.yaml")
    assert (status, "lines 2–4" in out) == (1, True)


@needs_external_data
def test_check_lists_other_hadrons(run):
    status, out, _ = run("check", EXTERNAL_DATA.parent / "cases/lambda1405/config.yaml")
    assert (status, out.count("\nlambda1405 "), "Nucleon" in out) == (0, 14, False)


def test_too_many_sets(run):
    status, _, err = run("check", "too_many_sets/too_many_sets.yaml")
    assert status == 1
    assert "300" in err
