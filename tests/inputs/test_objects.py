import sys
import warnings

import gvar
import numpy as np
import pandas as pd
import pytest
import scipy.signal
from lattice_files import BOX, ENERGIES, ERRORS, LEVELS, MASS, load
from references import EXTERNAL_DATA, needs_external_data

import fveft
from fveft.errors import InputError
from fveft.inputs.samples import read_samples

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    import pyerrors

COLUMNS = {
    "channel": ["deuteron", "deuteron", "dineutron"],
    "frame": np.array([[0, 0, 0], [0, 0, 0], [0, 0, 1]]),
    "irrep": ["T1g", "T1g", "A1"],
    "level": np.array([0, 1, 0]),
}
COVARIANCE = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]]) * np.outer(ERRORS, ERRORS)
DRAWS = np.random.default_rng(0).multivariate_normal(ENERGIES, COVARIANCE, 300)


def levels(given, **keys):
    section = {"units": "MeV", "energy": "threshold_shift", "mass": MASS, "box": BOX}
    return fveft.load_levels(given, **section | keys)


def test_tables_in_any_shape(tmp_path):
    expected = load(tmp_path)
    frame = pd.read_csv(tmp_path / "levels.csv")
    assert frame.to_csv(index=False) == LEVELS
    shapes = [
        frame,
        frame.set_index(["channel", "frame", "irrep", "level"]),
        frame.convert_dtypes().assign(remark=pd.NA),
        frame.astype({"energy": "float32", "level": float}),
        frame.to_records(index=False),
        [dict(zip(frame, row, strict=True)) for row in frame.to_records(index=False)],
        COLUMNS | {"energy": np.array(ENERGIES), "error": pd.Series(ERRORS)},
    ]
    for shape in shapes:
        data = levels(shape, mass=np.float64(MASS), box=np.array(BOX), cuts={"max_psq": np.int8(1)})
        assert (data.levels, data.warnings) == (expected.levels, ())
        assert data.errors == pytest.approx(ERRORS)


def test_bare_energies_are_successive_levels():
    keys = {"defaults": {"channel": "deuteron"}, "covariance": COVARIANCE[:2, :2]}
    assert [row.level for row in levels(np.array(ENERGIES[:2]), **keys).levels] == [0, 1]
    with pytest.raises(InputError, match="have no names"):
        levels(np.ones((2, 3)), **keys)


def test_matrices_and_samples_in_memory():
    table = COLUMNS | {"energy": ENERGIES, "label": list("abc")}
    frame = pd.DataFrame(DRAWS, columns=list("abc"))[list("cab")]
    for matrix in np.cov(DRAWS.T), np.cov(DRAWS.T).tolist(), frame.cov(), frame.cov().reset_index():
        assert levels(table, covariance=matrix).covariance == pytest.approx(np.cov(DRAWS.T))
    central = {"file": np.vstack([ENERGIES, DRAWS]), "first_row": "central"}
    for samples in DRAWS, list(DRAWS.T), frame, frame.T, frame.reset_index(), dict(frame), central:
        data = levels(table, samples=samples, resampling="bootstrap")
        assert (data.covariance, data.warnings) == (pytest.approx(np.cov(DRAWS.T)), ())
    with pytest.raises(InputError, match="rectangular"):
        levels(table, samples=[[1, 2], [1]], resampling="bootstrap")


def test_gvars_keep_their_correlations():
    energies = gvar.gvar(ENERGIES, COVARIANCE)
    frame = pd.DataFrame(COLUMNS | {"frame": ["000", "000", "P001"], "energy": energies})
    for table in COLUMNS | {"energy": energies}, frame, frame.to_dict("records"):
        assert levels(table).covariance == pytest.approx(COVARIANCE)
    assert levels(frame, cuts={"max_level": 0}).covariance == pytest.approx(COVARIANCE[::2, ::2])
    mixed = levels(COLUMNS | {"energy": [energies[0], energies[1], "5.25(12)"]}).covariance
    assert (mixed[0, 1], *mixed[2]) == pytest.approx((COVARIANCE[0, 1], 0, 0, 0.12**2))
    with pytest.raises(InputError, match="their own correlations"):
        levels(frame, covariance=COVARIANCE)


def test_a_correlated_mass_cancels_in_the_shifts():
    mass, shifts = gvar.gvar(MASS, 5), gvar.gvar(ENERGIES, COVARIANCE)
    momenta = np.array([0, 0, 2 * np.pi * fveft.HBARC / BOX])
    ratios = np.sqrt((2 * mass + shifts) ** 2 - momenta**2) / mass
    for units, energies in ("MeV", ratios * mass), ("mass", ratios):
        data = levels(COLUMNS | {"energy": energies}, energy="cm", units=units, mass=mass)
        assert data.energies == pytest.approx(ENERGIES)
        assert data.covariance == pytest.approx(COVARIANCE, rel=1e-6)
        assert not data.warnings


def observables(ensemble="A"):
    """Each measurement is made four times over, which doubles the naive error."""
    chains = np.repeat(DRAWS, 4, axis=0).T
    return [pyerrors.Obs([c[:600], c[600:]], [f"{ensemble}|r1", f"{ensemble}|r2"]) for c in chains]


def test_pyerrors_observables_and_files(tmp_path):
    given = observables()
    data = levels(COLUMNS | {"energy": given})
    expected = pyerrors.covariance(given)
    assert data.covariance == pytest.approx(expected)
    assert data.errors == pytest.approx(DRAWS.std(axis=0) / 300**0.5, rel=0.2)

    named = {"c": given[2], "a": given[0], "b": given[1]}
    pyerrors.input.json.dump_dict_to_json(named, str(tmp_path / "named"))
    pyerrors.input.json.dump_to_json(given, str(tmp_path / "plain"), gz=False)
    for name in "named.json.gz", "plain.json":
        stored = levels(COLUMNS | {"label": list("abc")}, samples=tmp_path / name)
        assert stored.energies == pytest.approx(data.energies)
        assert (stored.errors, stored.warnings) == (pytest.approx(data.errors), ())
        # pyerrors normalises a correlation replica by replica, where samples pool them.
        assert stored.covariance == pytest.approx(expected, rel=0.01)


def test_pyerrors_file_of_two_ensembles(tmp_path):
    given = [*observables()[:2], observables("B")[2]]
    pyerrors.input.json.dump_to_json([[one] for one in given], str(tmp_path / "o"))
    with pytest.raises(InputError, match="give the file as `covariance`"):
        levels(COLUMNS, samples=tmp_path / "o.json.gz")
    data = levels(COLUMNS | {"energy": ENERGIES}, covariance=tmp_path / "o.json.gz")
    assert data.covariance == pytest.approx(levels(COLUMNS | {"energy": given}).covariance)


@pytest.mark.parametrize("slow", ["shift", "mass"])
@pytest.mark.parametrize("is_stored", [False, True])
def test_pyerrors_gives_the_error_of_the_shift(tmp_path, slow, is_stored):
    noise = np.random.default_rng(1).normal(size=(2, 2000)) * 2000**0.5
    noise[0] = scipy.signal.lfilter([2 / 9], [1, -7 / 9], noise[0])  # τ_int = 4
    shift, mass = noise if slow == "shift" else noise[::-1]
    mass = pyerrors.Obs([MASS + 2 * mass], ["A"])
    energy = 2 * mass + pyerrors.Obs([-3.3 + 0.4 * shift], ["A"])
    expected = energy - 2 * mass
    expected.gamma_method()
    table, keys = {"channel": "nn", "level": [0], "energy": [energy]}, {"mass": mass}
    if is_stored:
        pyerrors.input.json.dump_dict_to_json({"E": energy, "M": mass}, str(tmp_path / "o"))
        parts = ({"file": tmp_path / "o.json.gz", "select": name} for name in "EM")
        keys = dict(zip(("samples", "mass_samples"), parts, strict=True), mass=mass.value)
        del table["energy"]
    data = levels(table, energy="lab", **keys)
    assert (*data.energies, *data.errors) == pytest.approx((expected.value, expected.dvalue), 1e-5)
    if is_stored:
        assert data.samples.std(ddof=1) == pytest.approx(expected.dvalue, 1e-5)


def test_a_correlators_empty_slices_keep_their_times(tmp_path):
    slices = [
        pyerrors.Obs([time + DRAWS[:, 0] - DRAWS[:, 0].mean()], ["A"]) for time in range(2, 7)
    ]
    stored = {"Eeff": pyerrors.Corr(slices, padding=[2, 0])}
    pyerrors.input.json.dump_dict_to_json(stored, str(tmp_path / "o"))
    assert read_samples(tmp_path / "o.json.gz", select="Eeff/3").central == pytest.approx([3])
    with pytest.raises(InputError, match="Eeff/1"):
        read_samples(tmp_path / "o.json.gz", select="Eeff/1")


def test_ensembles_in_memory():
    table = {"ensemble": ["a", "b"], "channel": "nn", "level": 0, "energy": ["-3(1)", "-2(1)"]}
    listed = pd.DataFrame({"name": ["a", "b"], "L (fm)": [4.0, 6.0]})
    assert [row.box for row in levels(table, box=None, ensembles=listed).levels] == [4, 6]
    own = [
        {"name": name, "levels": {"channel": ["nn"], "level": 0}, "samples": DRAWS[:count, 0]}
        for name, count in (("a", 100), ("b", 300))
    ]
    data = levels(None, ensembles=own, resampling="bootstrap")
    assert data.errors == pytest.approx([DRAWS[:n, 0].std(ddof=1) for n in (100, 300)])


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    pyerrors.input.json.dump_to_json(observables(), str(tmp_path / "o"))
    monkeypatch.setitem(sys.modules, "pyerrors.input.json", None)
    with pytest.raises(InputError, match=r"fveft\[pyerrors\]"):
        read_samples(tmp_path / "o.json.gz")


@needs_external_data
def test_a_real_pyerrors_file():
    path = EXTERNAL_DATA / "pyerrors_f_A.json.gz"
    stored = pyerrors.input.json.load_json(str(path), verbose=False)
    for observable in stored:
        observable.gamma_method()
    samples = read_samples(path)
    assert samples.central == pytest.approx([observable.value for observable in stored])
    np.testing.assert_allclose(samples.covariance, pyerrors.covariance(stored), rtol=1e-8)
