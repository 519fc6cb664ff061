import h5py
import numpy as np
import pytest
from lattice_files import write
from references import EXTERNAL_DATA, needs_external_data

from fveft.errors import InputError
from fveft.inputs.samples import read_samples

DRAWS = np.random.default_rng(0).normal(size=(30, 3))


def test_jackknife_gives_the_covariance_of_the_mean(tmp_path):
    np.save(tmp_path / "s.npy", (DRAWS.sum(axis=0) - DRAWS) / 29)
    samples = read_samples(tmp_path / "s.npy", "jackknife")
    assert samples.covariance == pytest.approx(np.cov(DRAWS.T) / 30)


def test_first_row_is_central_only_when_said(tmp_path):
    np.save(tmp_path / "s.npy", DRAWS.T)
    assert read_samples(tmp_path / "s.npy", "bootstrap", quantities=3).values.shape == (30, 3)
    samples = read_samples(tmp_path / "s.npy", "bootstrap", first_row="central", quantities=3)
    assert np.array_equal(samples.central, DRAWS[0])
    assert samples.covariance == pytest.approx(np.cov(DRAWS[1:].T))


def test_select_columns(tmp_path):
    path = write(tmp_path / "s.csv", "first,second,cfg\n1.5,2,10\n3.5,4,20\n")
    assert read_samples(path, "bootstrap").names == ("first", "second")
    assert read_samples(path, "bootstrap", select=["second", "first"]).values[0].tolist() == [
        2,
        1.5,
    ]
    with pytest.raises(InputError, match="did you mean 'second'"):
        read_samples(path, "bootstrap", select=["secnd"])


@pytest.fixture
def hdf5(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = DRAWS
    with h5py.File(tmp_path / "s.h5", "w") as file:
        file["g/a"], file["g/b"], file["all/x"] = DRAWS[:, 0], DRAWS[:, 1], DRAWS
        file["short"], file["text"] = DRAWS[:5, 0], "words"
        file["link"] = h5py.ExternalLink(tmp_path / "other.h5", "/x")
        file.create_dataset("raw", (4,), "f8", external=[(tmp_path / "other.h5", 0, 32)])
        file.create_dataset("huge", (10**10,), "f8", chunks=True)
    return tmp_path / "s.h5"


def test_hdf5(hdf5):
    assert np.array_equal(read_samples(hdf5, "bootstrap", group="all").values, DRAWS)
    chosen = read_samples(hdf5, "bootstrap", group="/g", select=["b", "a"])
    assert np.array_equal(chosen.values, DRAWS[:, [1, 0]])


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ([], "several datasets"),
        (["link"], "links are not followed"),
        (["raw"], "stored in other files"),
        (["huge"], "more than the limit"),
        (["text"], "not real numbers"),
        (["g/a", "short"], "has 5 samples"),
    ],
)
def test_hdf5_refusals(hdf5, select, message):
    with pytest.raises(InputError, match=message):
        read_samples(hdf5, "bootstrap", select=select)


def test_truncated_hdf5(hdf5):
    with pytest.raises(InputError, match="damaged"):
        read_samples(write(hdf5, hdf5.read_bytes()[:900]), "bootstrap")


@needs_external_data
def test_d200_covariance_equals_numpys():
    path = EXTERNAL_DATA / "d200_LL_P0_samples.csv"
    expected = np.cov(np.loadtxt(path, delimiter=",", skiprows=2)[:, 1:].T)
    samples = read_samples(path, "bootstrap", first_row="central")
    np.testing.assert_allclose(samples.covariance, expected, rtol=1e-10)


@needs_external_data
def test_pycalq_covariance_equals_numpys():
    path = EXTERNAL_DATA / "pycalq_piSigma_spectrum_samplings.hdf5"
    samples = read_samples(path, "bootstrap")
    assert "isosinglet_Sm1/PSQ1/G1/ecm_0" in samples.names
    with h5py.File(path) as file:
        stored = np.array([file[name][()] for name in samples.names])
    assert np.array_equal(samples.central, stored[:, 0])
    np.testing.assert_allclose(samples.covariance, np.cov(stored[:, 1:]), rtol=1e-8)


@needs_external_data
def test_sigmonds_own_file():
    path = EXTERNAL_DATA / "sigmond_LL_jackknife.hdf5"
    assert read_samples(path).values.shape == (200, 40)
    samples = read_samples(path, "jackknife", select="E_cm_0 *")
    with h5py.File(path) as file:
        stored = np.array([file[name][()] for name in samples.names])
    assert np.array_equal(samples.central, stored[:, 0])
    np.testing.assert_allclose(samples.covariance, 199 * np.cov(stored[:, 1:], ddof=0), rtol=1e-8)
    # The same ten levels, from an independent bootstrap of the same ensemble.
    bootstrap = read_samples(EXTERNAL_DATA / "d200_LL_P0_samples.csv", "bootstrap")
    assert samples.covariance.diagonal() == pytest.approx(bootstrap.covariance.diagonal(), rel=0.6)
