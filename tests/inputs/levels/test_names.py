import h5py
import numpy as np
import pandas as pd
import pytest
from lattice_files import load

from fveft.errors import InputError

TABLE = """\
label,id,channel,psq,irrep,level,energy
g0,first,deuteron,0,T1g,0,-2.6
a0,second,deuteron,1,A2,0,22.1
e0,third,deuteron,1,E,0,22.3
g1,fourth,deuteron,0,T1g,1,30
"""
ENERGIES = [-2.6, 22.1, 22.3, 30]
DRAWS = ENERGIES + np.random.default_rng(0).normal(size=(60, 4)) @ np.triu(np.ones((4, 4))) / 2
COVARIANCE = np.cov(DRAWS.T)
ORDER = [3, 2, 0, 1]
INDEX = pd.MultiIndex.from_tuples(
    [(0, "T1g", 0), (1, "A2", 0), (1, "E", 0), (0, "T1g", 1)], names=["psq", "irrep", "level"]
)
NAMES = {
    "labels": ["g0", "a0", "e0", "g1"],
    "case": ["G_0", "A 0", "E0", "G1"],
    "units": ["g0 (MeV)", "a0 (MeV)", "e0 (MeV)", "g1 (MeV)"],
    "within": ["E_g0", "E_a0", "E_e0", "E_g1"],
    "other column": ["first", "second", "third", "fourth"],
    "paths": ["PSQ0/T1g/x_0", "PSQ1/A2/x_0", "PSQ1/E/x_0", "PSQ0/T1g/x_1"],
    "words": ["E_P000_T1g_0", "E_P001_A2_0", "E_P001_E_0", "E_P000_T1g_1"],
    "irreps": ["T1+ (0)", "A2 (0)", "E (0)", "T1+ (1)"],
    "multi": INDEX,
    "unnamed multi": INDEX.set_names([None] * 3),
}


def shuffled(names):
    return pd.DataFrame(DRAWS, columns=names).iloc[:, ORDER]


def with_samples(folder, samples="s.csv", content=TABLE, **keys):
    return load(folder, content, samples=samples, resampling="bootstrap", **keys)


@pytest.mark.parametrize("style", NAMES)
@pytest.mark.parametrize("layout", ["columns", "rows", "matrix"])
def test_names_decide_the_order(tmp_path, style, layout):
    frame = shuffled(NAMES[style])
    {"columns": frame, "rows": frame.T, "matrix": frame.cov()}[layout].to_csv(tmp_path / "s.csv")
    data = (
        load(tmp_path, TABLE, covariance="s.csv") if layout == "matrix" else with_samples(tmp_path)
    )
    assert data.covariance == pytest.approx(COVARIANCE)
    assert not data.warnings


def test_rows_and_columns_of_a_matrix_in_different_orders(tmp_path):
    matrix = shuffled(NAMES["labels"]).cov()
    matrix.rename(index=str.upper).iloc[::-1].to_csv(tmp_path / "c.csv")
    assert load(tmp_path, TABLE, covariance="c.csv").covariance == pytest.approx(COVARIANCE)
    matrix.rename(index={"a0": "b0"}).to_csv(tmp_path / "c.csv")
    with pytest.raises(InputError, match="only in part"):
        load(tmp_path, TABLE, covariance="c.csv")


def test_labels_that_are_numbers(tmp_path):
    content = TABLE
    for label, number in zip(NAMES["labels"], ["7", "3", "9", "5"], strict=True):
        content = content.replace(label, number)
    frame = shuffled([7, 3, 9, 5])
    frame.to_csv(tmp_path / "s.csv", index=False)
    frame.cov().to_csv(tmp_path / "c.csv")
    assert with_samples(tmp_path, content=content).covariance == pytest.approx(COVARIANCE)
    assert load(tmp_path, content, covariance="c.csv").covariance == pytest.approx(COVARIANCE)


def test_names_in_binary_files(tmp_path):
    frame = shuffled(NAMES["labels"])
    np.savez(tmp_path / "c.npz", cov=frame.cov(), corr=frame.corr(), labels=list(frame))
    np.savez(tmp_path / "s.npz", **frame, other=np.ones(3))
    np.save(tmp_path / "s.npy", frame.to_records(index=False))
    with h5py.File(tmp_path / "s.h5", "w") as file:
        file["run/E"] = frame.T
        file["run/E"].attrs["levels"] = list(frame)
    for name in "s.npz", "s.npy", "s.h5":
        assert with_samples(tmp_path, name).covariance == pytest.approx(COVARIANCE)
    assert load(tmp_path, TABLE, covariance="c.npz").covariance == pytest.approx(COVARIANCE)


def test_a_file_for_each_level(tmp_path):
    for label, column in zip(NAMES["labels"], DRAWS.T, strict=True):
        np.savetxt(tmp_path / f"E_{label}.txt", column)
    listed = [f"E_{label}.txt" for label in NAMES["labels"]]
    for samples in listed, listed[::-1], "E_*.txt":
        assert with_samples(tmp_path, samples).covariance == pytest.approx(COVARIANCE)
    np.savetxt(tmp_path / "E_g1.txt", DRAWS[:50, 3])
    with pytest.raises(InputError, match=r"E_g1.txt has 50 samples, but .* has 60"):
        with_samples(tmp_path, listed)
    data = with_samples(tmp_path, listed, cuts={"max_level": 0})
    assert data.covariance == pytest.approx(COVARIANCE[:3, :3])


@pytest.mark.parametrize("failure", ["nan", "", "failed", "#N/A"])
@pytest.mark.parametrize("cuts", [{"max_level": 0}, {"max_energy_mev": 20}])
def test_a_failed_sample_of_a_cut_level_does_no_harm(tmp_path, failure, cuts):
    frame = pd.DataFrame(DRAWS)
    frame.iloc[[0, 7, -1], 3] = np.nan
    frame.to_csv(tmp_path / "s.csv", na_rep=failure, index=False)
    assert with_samples(tmp_path, cuts=cuts).covariance == pytest.approx(COVARIANCE[:3, :3])
    with pytest.raises(InputError, match=r"s\.csv, line 2"):
        with_samples(tmp_path)


def test_names_that_cannot_be_used_warn(tmp_path):
    pd.DataFrame(DRAWS, columns=["w", "x", "y", "z"]).to_csv(tmp_path / "s.csv")
    (warning,) = with_samples(tmp_path).warnings
    assert "follow the order of its rows" in warning
    pd.DataFrame(DRAWS, columns=["E1", "E2", "E3", "E4"]).to_csv(tmp_path / "s.csv")
    assert not with_samples(tmp_path).warnings


def test_selected_names_that_contradict_their_rows(tmp_path):
    names = ["PSQ0/T1g/x_0", "PSQ1/E/x_0", "PSQ1/A2/x_0", "PSQ0/T1g/x_1"]
    pd.DataFrame(DRAWS, columns=names).to_csv(tmp_path / "s.csv")
    with pytest.raises(InputError, match=r"'PSQ1/E/x_0' stands in the place of .*line 3"):
        with_samples(tmp_path, {"file": "s.csv", "select": names})


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("# jackknife samples of the levels\na,b,c,d", "holds jackknife samples"),
        ("Ecm_0,Ecm_1,Ecm_2,Ecm_3", "centre of mass"),
        ("E0/M,E1/M,E2/M,E3/M", "units: mass"),
    ],
)
def test_what_a_file_says_is_not_dropped(tmp_path, header, message):
    np.savetxt(tmp_path / "s.csv", DRAWS, delimiter=",", header=header, comments="")
    with pytest.raises(InputError, match=message):
        with_samples(tmp_path)


def test_a_file_can_state_its_resampling_and_central_row(tmp_path):
    frame = pd.DataFrame(np.vstack([ENERGIES, DRAWS]), ["mean", *range(60)]).rename_axis("boot")
    frame.to_csv(tmp_path / "s.csv")
    data = load(tmp_path, TABLE, samples="s.csv")
    assert (data.resampling, len(data.samples)) == ("bootstrap", 60)
    np.savetxt(tmp_path / "s.csv", DRAWS)
    with pytest.raises(InputError, match="never guessed"):
        load(tmp_path, TABLE, samples="s.csv")


def test_a_wild_sample_warns(tmp_path):
    wild = DRAWS.copy()
    wild[17, 1] += 25
    np.savetxt(tmp_path / "s.csv", wild)
    (warning,) = with_samples(tmp_path).warnings
    assert "sample 18 of the level on line 3" in warning
