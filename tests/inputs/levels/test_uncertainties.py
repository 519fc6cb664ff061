import h5py
import numpy as np
import pandas as pd
import pytest
from lattice_files import ENERGIES, ERRORS, load

from fveft.errors import InputError
from fveft.theory.constants import HBARC

CORRELATION = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
COVARIANCE = CORRELATION * np.outer(ERRORS, ERRORS)
DRAWS = np.random.default_rng(0).multivariate_normal(ENERGIES, COVARIANCE, 2000)


def with_matrix(folder, matrix, key="covariance", **keys):
    np.savetxt(folder / "m.txt", matrix)
    return load(folder, **{key: "m.txt"}, **keys)


def with_samples(folder, values, resampling="bootstrap", details=None, **keys):
    np.save(folder / "s.npy", values)
    return load(folder, samples={"file": "s.npy"} | (details or {}), resampling=resampling, **keys)


def test_matrices_are_cut_with_the_rows(tmp_path):
    for key, matrix in ("covariance", COVARIANCE), ("correlation", CORRELATION):
        data = with_matrix(tmp_path, matrix, key, cuts={"exclude_rows": 2})
        assert data.covariance == pytest.approx(COVARIANCE[::2, ::2])
        assert not data.warnings


def test_common_correlation(tmp_path):
    assert load(tmp_path, correlation=0.9).covariance[0] == pytest.approx([0.49, 0.819, 0.756])
    with pytest.raises(InputError, match="between 3 levels"):
        load(tmp_path, correlation=-0.6)


def test_labelled_matrix_follows_the_labels(tmp_path):
    pd.DataFrame([[4, 0.5], [0.5, 1]], columns=["nn", "d"]).to_csv(tmp_path / "m.csv")
    content = "label,channel,energy\nd,deuteron,-3\nnn,dineutron,-2\n"
    assert list(load(tmp_path, content, covariance="m.csv").errors) == [1, 2]


@pytest.mark.parametrize(
    ("matrix", "key", "message"),
    [
        (COVARIANCE[:2, :2], "covariance", "2 × 2"),
        (np.tril(COVARIANCE), "covariance", "not symmetric: row 1, column 2"),
        (1.9 * np.eye(3) - 0.9, "correlation", "not positive definite"),
        (-COVARIANCE, "covariance", "not positive definite"),
        (COVARIANCE * 1e-6, "covariance", "MeV units squared"),
        (COVARIANCE, "correlation", "1 on its diagonal"),
    ],
)
def test_matrix_refusals(tmp_path, matrix, key, message):
    with pytest.raises(InputError, match=f"m.txt.*{message}"):
        with_matrix(tmp_path, matrix, key)


def test_diagonal_that_disagrees_warns(tmp_path):
    assert "line 2: the error is 0.7" in with_matrix(tmp_path, CORRELATION).warnings[-1]


@pytest.mark.parametrize("resampling", ["bootstrap", "jackknife"])
def test_samples_scatter_as_the_errors(tmp_path, resampling):
    shrink = 2000**0.5 / 1999 if resampling == "jackknife" else 1
    values = ENERGIES + (DRAWS - ENERGIES) * shrink
    data = with_samples(tmp_path, values, resampling, cuts={"max_energy_mev": 20})
    assert data.covariance == pytest.approx(np.cov(DRAWS[:, ::2].T))
    assert np.cov(data.samples.T) == pytest.approx(data.covariance)
    assert data.samples.mean(axis=0) == pytest.approx(ENERGIES[::2])
    assert not data.warnings


def test_rescaled_samples_keep_the_tables_errors(tmp_path):
    data = with_samples(tmp_path, ENERGIES + (DRAWS - ENERGIES) / 5, details={"rescale": True})
    assert data.samples.std(axis=0, ddof=1) == pytest.approx(ERRORS)
    assert data.covariance == pytest.approx(np.corrcoef(DRAWS.T) * np.outer(ERRORS, ERRORS))


@pytest.mark.parametrize(
    ("values", "resampling", "message"),
    [
        (DRAWS, "jackknife", "Are these jackknife samples"),
        (DRAWS[:, ::-1], "bootstrap", "σ away"),
        (DRAWS[:, :2], "bootstrap", "2 columns of samples"),
        (DRAWS[:1], "bootstrap", "at least 2"),
        (np.array([ENERGIES] * 5), "bootstrap", "are equal"),
    ],
)
def test_sample_refusals(tmp_path, values, resampling, message):
    with pytest.raises(InputError, match=message):
        with_samples(tmp_path, values, resampling)


def test_sample_warnings(tmp_path):
    few = with_samples(tmp_path, DRAWS[:3], details={"rescale": True})
    assert "singular" in few.warnings[-1]
    unmarked = with_samples(tmp_path, np.vstack([ENERGIES, DRAWS]))
    assert "first_row: central" in unmarked.warnings[0]


def test_pycalq_levels_are_found_by_their_quantum_numbers(tmp_path):
    with h5py.File(tmp_path / "s.h5", "w") as file:
        for name, column in ("PSQ0/T1g/elab_1", 1), ("PSQ1/E/elab_0", 2), ("PSQ1/E/ecm_0", 0):
            file[f"nn/{name}"] = 2 + DRAWS[:, column] / 1000
    data = load(
        tmp_path,
        "channel,psq,irrep,level\ndeuteron,1,E,0\ndeuteron,0,T1g,1\n",
        samples="s.h5",
        resampling="bootstrap",
        units="lattice",
        energy="lab",
        mass=1,
        spacing=HBARC / 1000,
    )
    assert data.energies == pytest.approx(DRAWS[0, [2, 1]])
    assert data.covariance == pytest.approx(np.cov(DRAWS[1:, [2, 1]].T))
