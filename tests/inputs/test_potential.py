import numpy as np
import pandas as pd
import pytest
from lattice_files import write
from references import ROOT

from fveft.errors import InputError
from fveft.inputs.potential import read_potential

R = np.arange(1, 61) / 10
TABLE = pd.DataFrame(
    {"r": R, "central": -50 * np.exp(-(R**2)), "tensor_tau": R**2 * np.exp(-(R**2))}
)
TEXT = TABLE.to_csv(index=False)


def test_argonne():
    path = ROOT / "tests/reference/argonne_v8p.csv"
    force, stored = read_potential(path), np.loadtxt(path, delimiter=",", skiprows=1)
    assert np.array_equal(force.table.radii, stored[:, 0])
    assert np.array_equal(force.table.values, stored[:, 1:].T)
    assert not force.warnings


@pytest.mark.parametrize(
    "content",
    [
        TABLE.to_csv(sep=";", decimal=","),
        "# r [fm]  V_C(r) [MeV]  S12 tau\n" + TABLE.to_csv(sep=" ", index=False, header=False),
        TABLE.to_json(orient="records", double_precision=15),
        (TABLE * [1, 1e-3, 1]).rename(columns={"central": "V (GeV)"}).to_csv(),
    ],
)
def test_ways_of_saving(tmp_path, content):
    force = read_potential(write(tmp_path / "v", content))
    assert np.array(force.table.values)[[0, 5]] == pytest.approx(TABLE.to_numpy().T[1:])
    assert not force.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("tensor_tau", "tensr_tau"), "line 1: .*did you mean 'tensor_tau'"),
        (TEXT.replace("tensor_tau", "l2"), "'l2' is no operator"),
        (TEXT.replace("tensor_tau", "Vc"), "both 'central' and 'Vc'"),
        (TEXT.replace(",tensor_tau", ","), "line 2: 3 cells"),
        (TEXT.replace("r,", "r/a,", 1), "'r/a' is no operator"),
        (TEXT.replace("central", "central (lattice units)"), "in lattice units"),
        (TEXT.replace("\n0.3,", "\n,"), "line 4: 'r' is empty"),
        (TEXT.replace("\n0.3,", "\n#NV,"), "line 4.*'#NV'"),
        (TEXT.split("\n", 1)[1], "expected a header such as r,central"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_potential(write(tmp_path / "v", content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("\n0.3,", "\n#0.3,"), "line 4: skipped as a comment"),
        ("# in GeV\n" + TEXT, "is read in MeV"),
        (TABLE.assign(central_err=1).to_csv(), "'central_err' is not used"),
        (TABLE[:15].to_csv(), "ends too soon"),
    ],
)
def test_warnings(tmp_path, content, message):
    assert message in read_potential(write(tmp_path / "v", content)).warnings[0]
