import bz2
import gzip
import json
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from lattice_files import write

from fveft.errors import InputError
from fveft.inputs.files import arrays
from fveft.inputs.files.number_table import Wish


def read_numbers(path, square=False, **wishes):
    wish = Wish("covariance" if square else "samples", **wishes)
    return arrays.read_numbers([path], wish).checked()


def named(values):
    return pd.DataFrame(values).rename(index="level {}".format, columns="level {}".format)


LATAN = """\
#L latan_begin rs_sample E
{}
#L latan_begin mat E
{}
#L latan_end mat
#L latan_end rs_sample
"""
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
    "printed": lambda path, a: write(path, np.array2string(a, floatmode="unique")),
    "repr": lambda path, a: write(path, f"cov = array({a.tolist()}, dtype=float64)"),
    "json": lambda path, a: write(path, json.dumps(a.tolist(), indent=1)),
    "json-columns": lambda path, a: write(path, json.dumps(named(a).to_dict())),
    "json-split": lambda path, a: write(path, json.dumps(named(a).to_dict("split"))),
    "json-named": lambda path, a: write(path, json.dumps({"by": "me", "values": a.tolist()})),
    "mathematica": lambda path, a: write(
        path, "(* my\n numbers *)\nc = " + str(a.tolist()).translate({91: "{", 93: "}"}) + "; (**)"
    ),
    "latex": lambda path, a: write(path, named(a).to_latex(float_format="$%.17e$")),
    "latanalyze": lambda path, a: np.savetxt(
        path,
        a,
        header=f"#L latan_begin mat c\n{a.shape[1]}",
        footer="#L latan_end mat",
        comments="",
    ),
    "gzip": lambda path, a: write(path, gzip.compress(named(a).to_csv().encode(), mtime=0)),
    "bzip2": lambda path, a: write(path, bz2.compress(named(a).to_csv().encode())),
    "npz": lambda path, a: (
        np.savez(path.with_suffix(""), a) or path.with_suffix(".npz").rename(path)
    ),
    "unmarked-utf16": lambda path, a: named(a).to_csv(path, encoding="utf-16-le"),
    "markdown": lambda path, a: write(path, named(a).to_markdown(floatfmt=".17e")),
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
        ("0,49\n", [[0.49]]),
        ("1\n0.49\n", [[0.49]]),
        (",0\n0,0.49\n", [[0.49]]),
        (",a,b\na,2D0,−1\nb,−1,3\n", [[2, -1], [-1, 3]]),
        ("a,b,\n2,-1,a\n-1,3,b\n", [[2, -1], [-1, 3]]),
        (",7,4\n7,2,-1\n4,-1,3\n", [[2, -1], [-1, 3]]),
        (",a,b\na,1,0\nb,0,0.5\n", [[1, 0], [0, 0.5]]),
        ("2\n-1 3\n", [[2, -1], [-1, 3]]),
        ("2 -1\n  3\n", [[2, -1], [-1, 3]]),
        ("2,-1\n,3\n", [[2, -1], [-1, 3]]),
        (",a,b\na,2,\nb,-1,3\n", [[2, -1], [-1, 3]]),
        ("a b\na 2 -1\nb 3\n", [[2, -1], [-1, 3]]),
        ("[2 -1; -1 3]", [[2, -1], [-1, 3]]),
        ("{{2, -1}, {-1, 0.3`15.*^1}}", [[2, -1], [-1, 3]]),
        ("% MATLAB\nC = [2, -1;\n -1, 3];\n", [[2, -1], [-1, 3]]),
        ("     [,1] [,2]\n[1,]  2.0   -1\n[2,] -1.0    3\n", [[2, -1], [-1, 3]]),
        (r"C = \begin{pmatrix} 2 & -1 \\ -1 & 3 \end{pmatrix}", [[2, -1], [-1, 3]]),
        ("1\n0.5 1\n0.2 0.3 1\n", [[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]]),
    ],
)
def test_what_counts_as_a_header_or_an_index(tmp_path, content, values):
    table = read_numbers(write(tmp_path / "a", content), square=True)
    assert table.values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nan,nan\n1,2\n", "line 1: 'nan' is not a finite"),
        ("1,2\n#N/A,2\n1,2\n", "line 2: '#N/A'"),
        ("about 1,2\n3,4\n", "line 1: 'about 1'"),
        ("1,2\n3,1e200\n", "line 2: '1e200'"),
        ("1.5\n2,3\n", "line 2: 2 cells"),
        ("a,1,2.5\nTotal,1,2.5\n", "line 2: remove the row"),
        ("1.5\n#NV\n2.5\n", "line 2: '#NV'"),
        ("1.5x\n2.5\n3.5\n", "line 1: '1.5x'"),
        ("{{1, 2}, 3, {4, 5}}", "'3' is in no row"),
        ('{"a": [1, 2], "a": [3, 4]}', "the key 'a' twice"),
        ("3 1 0 0 1\n0 1.5\n0 2.5\n", "3 samples of 1 time slice"),
        ("2 1 1 0 1\n0 1.5 0\n0 2.5 1\n", "line 3: expected .* a real number"),
        (LATAN.format(3, "1\n1.5\n2.5\n3.5"), "3 samples are announced, but 2 follow"),
        (LATAN.format(2, "1\n1.5\n2.5\n3.5")[:-23], "cut short"),
        ("a,b\n", "no rows of numbers"),
        (pickle.dumps([1.0]), "is a pickle"),
        ("[[1. 2. ... 3.]\n [1. 2. ... 3.]]", "save them all"),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:20], "damaged archive"),
        (np.random.default_rng(0).normal(size=9).tobytes(), "binary file of an unknown kind"),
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


LARGE = np.random.default_rng(1).normal(size=(12_000, 3))
STYLES = {
    "plain": {"index": False, "header": False, "sep": " "},
    "numbered": {},
    "german": {"sep": ";", "decimal": ","},
    "ends": {"lineterminator": ",\r\n", "index": False},
}


@pytest.mark.parametrize("style", STYLES)
def test_large_text_is_read_in_blocks_to_the_same_numbers(tmp_path, style):
    text = pd.DataFrame(LARGE).to_csv(**STYLES[style])
    middle = text.index("\n", 600_000) + 1
    path = write(tmp_path / "a", f"{text[:middle]}# resumed\n\n{text[middle:]}")
    assert np.array_equal(read_numbers(path).values, LARGE)


def test_large_text_with_a_row_for_each_level(tmp_path):
    values = LARGE.reshape(9, -1)
    named(values).set_axis(range(4000), axis=1).to_csv(tmp_path / "a")
    table = read_numbers(tmp_path / "a")
    assert np.array_equal(table.values, values.T)
    assert table.names == tuple(f"level {n}" for n in range(9))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,nan,3", "'nan' is not"),
        ("1,,3", "a cell is empty"),
        ("1,2", "2 cells"),
        ("1,2,3,4", "4"),
    ],
)
def test_a_fault_deep_in_a_large_file_names_its_line(tmp_path, row, message):
    lines = pd.DataFrame(LARGE).to_csv(index=False).splitlines()
    lines[11_000] = row
    with pytest.raises(InputError, match=f"line 11001: {message}"):
        read_numbers(write(tmp_path / "a", "\n".join(lines)))


@pytest.mark.parametrize("header", ["1,2,3", "101,102,103", "1E0,1A20,2E1", "0,1,0"])
def test_headers_that_look_like_numbers(tmp_path, header):
    np.savetxt(tmp_path / "a", 50 + LARGE[:9], delimiter=",", header=header, comments="")
    assert read_numbers(tmp_path / "a").names == tuple(header.split(","))


@pytest.mark.parametrize("counts", ["9", "8", "9 2", "9\n2", "# E\n9 2 0"])
@pytest.mark.parametrize("columns", [1, 2])
def test_a_line_of_counts_is_no_sample(tmp_path, counts, columns):
    values = 9 + LARGE[:9, :columns]
    np.savetxt(tmp_path / "a", values, header=counts, comments="")
    table = read_numbers(tmp_path / "a")
    assert np.array_equal(table.values, values)
    assert "line of counts" in table.warnings[0]


def test_counts_and_comments_of_a_large_file(tmp_path):
    lines = ["11999", *map(repr, LARGE[:, 0].tolist())]
    lines[11_000] = f"# {lines[11_000]}"
    counts, comment = read_numbers(write(tmp_path / "a", "\n".join(lines))).warnings
    assert "line 1: skipped as a line of counts" in counts
    assert "line 11001: skipped as a comment" in comment


def test_latanalyzes_samples_of_a_matrix(tmp_path):
    matrices = "\n#L latan_end mat\n#L latan_begin mat S\n".join(f"1\n{n}.5\n{n}" for n in range(3))
    table = read_numbers(write(tmp_path / "a", LATAN.format(2, matrices)))
    assert (table.values.tolist(), table.program) == ([[0.5, 0], [1.5, 1], [2.5, 2]], "LatAnalyze")


def test_an_ensem_file_of_several_time_slices(tmp_path):
    path = write(tmp_path / "a", "3 2 0 0 1\n0 1\n1 10\n0 2\n1 20\n0 3\n1 30\n")
    assert read_numbers(path, select=["1"]).values.ravel().tolist() == [20, 25, 20, 15]


def test_whole_numbers_among_the_samples_are_no_header(tmp_path):
    np.savetxt(tmp_path / "a", 50 + LARGE[:9], delimiter=",", header="50,51,49", comments="")
    assert len(read_numbers(tmp_path / "a").values) == 10


@pytest.mark.parametrize(("header", "quantities"), [("E\n", None), ("", 1), ("1\n", 1)])
def test_one_column_with_decimal_commas(tmp_path, header, quantities):
    path = write(tmp_path / "a", f"{header}22,15\n21,5\n-0,05\n")
    assert read_numbers(path, quantities=quantities).values.tolist() == [[22.15], [21.5], [-0.05]]


def test_damaged_files_load_or_raise_input_errors(tmp_path):
    generator, refused, path = random.Random(0), 0, tmp_path / "a.npy"
    for _ in range(600):
        generator.choice(list(WRITERS.values()))(path, LARGE[: generator.choice([1, 3, 4])])
        content = bytearray(path.read_bytes())
        for _ in range(generator.randrange(1, 4)):
            at = generator.randrange(len(content))
            pieces = [*'",;\n\t #[]-.09²|', "", "e999", "mean", "\n,\n"]
            content[at : at + generator.choice([1, 1, 30])] = generator.choice(pieces).encode()
        try:
            table = read_numbers(write(path, bytes(content)), square=generator.random() < 0.5)
            assert np.isfinite(table.values).all()
        except InputError:
            refused += 1
    assert 0 < refused < 600
