import pickle

import numpy as np
import pandas as pd
import pytest
from lattice_files import write

from fveft.errors import InputError
from fveft.inputs.files.arrays import read_numbers


def named(values):
    return pd.DataFrame(values).rename(index="level {}".format, columns="level {}".format)


WRITERS = {
    "savetxt": np.savetxt,
    "savetxt-comment": lambda path, a: np.savetxt(path, a, header="bootstrap samples"),
    "savetxt-title": lambda path, a: np.savetxt(path, a, header="my numbers", comments=""),
    "savetxt-commas": lambda path, a: np.savetxt(path, a, delimiter=", "),
    "npy": np.save,
    "pandas": lambda path, a: pd.DataFrame(a).to_csv(path),
    "pandas-header": lambda path, a: pd.DataFrame(a).to_csv(path, index=False),
    "pandas-index": lambda path, a: pd.DataFrame(a).to_csv(path, header=False),
    "names": lambda path, a: named(a).to_csv(path),
    "r": lambda path, a: named(a).to_csv(path, sep=" ", index_label=False),
    "german": lambda path, a: named(a).to_csv(path, sep=";", decimal=","),
    "unicode-text": lambda path, a: named(a).to_csv(path, sep="\t", encoding="utf-16"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (7, 7), (9, 1), (9, 2), (9, 3)])
def test_ways_of_saving(tmp_path, writer, shape):
    values = np.random.default_rng(0).normal(size=shape)
    WRITERS[writer](tmp_path / "a.npy", values)
    assert np.array_equal(read_numbers(tmp_path / "a.npy", square=shape[0] < 9).values, values)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1,2\n2,5\n", [[1, 2], [2, 5]]),
        ("0,49\n", [[0, 49]]),
        (",0\n0,0.49\n", [[0.49]]),
        (",b,a\na,−1,2D0\nb,3,−1\n", [[2, -1], [-1, 3]]),
        ("b,a,\n-1,2,a\n3,-1,b\n", [[2, -1], [-1, 3]]),
    ],
)
def test_what_counts_as_a_header_or_an_index(tmp_path, content, values):
    assert read_numbers(write(tmp_path / "a", content), square=True).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nan,nan\n1,2\n", "line 1: 'nan' is not a finite"),
        ("1,2\n#N/A,2\n1,2\n", "line 2: '#N/A'"),
        ("about 1,2\n3,4\n", "line 1: 'about 1'"),
        ("1,2\n3,1e200\n", "line 2: '1e200'"),
        ("1.5\n2,3\n", "line 2: 2 cells"),
        ("a,1,2.5\nTotal,1,2.5\n", "line 2: remove the row"),
        ("a,b\n", "no rows of numbers"),
        (pickle.dumps([1.0]), "is a pickle"),
        (b"\x93NUMPY\x01", "not a complete .npy"),
    ],
)
def test_text_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_numbers(write(tmp_path / "a", content))


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}]), "plain numbers"),
        (np.array([1j]), "not real numbers"),
        (np.ones((2, 2, 2)), "shape"),
        (np.array([[1, np.nan]]), r"\[0, 1\] is nan"),
    ],
)
def test_npy_refusals(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_numbers(tmp_path / "a.npy")
