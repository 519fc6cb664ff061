import json
import math
import subprocess
import sys

import pytest
from lattice_files import lattice_config

from fveft.errors import InputError
from fveft.inputs.lattice_config import LatticeConfig


@pytest.mark.parametrize(
    "keys",
    [
        {"mass": "0.7025161(5428)", "units": "Lattice", "spacing": "0.086(1)", "correlation": 0.5},
        {"box": math.inf, "levels": [{"frame": [0, 0, 0], "energy": -2.2, "box": math.inf}]},
        {"samples": "s.npy", "resampling": "jackknife", "columns": {"error": ["a", "b"]}},
        {"cuts": {"channels": "Deuteron", "exclude_rows": 2}, "defaults": {"frame": [0, 0, 1]}},
    ],
)
def test_json_round_trip(keys):
    config = lattice_config(**keys)
    stored = json.dumps(config.model_dump(mode="json"), allow_nan=False)
    assert LatticeConfig.model_validate(json.loads(stored)) == config


def test_files():
    assert lattice_config(correlation="0.5").files() == ["levels.csv"]
    assert lattice_config(correlation="r.csv").files() == ["levels.csv", "r.csv"]
    inline = lattice_config(levels=[{}], samples={"file": "s.h5"}, resampling="bootstrap")
    assert inline.files() == ["s.h5"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"units": None}, "units: should be 'MeV', 'GeV', 'lattice' or 'mass'"),
        ({"mass": -1}, "mass: should be positive"),
        ({"mass": True}, "mass: should be a number"),
        ({"box": math.nan}, "box: should be greater than 0"),
        ({"sites": 32}, "not both"),
        ({"anisotropy": 3.5}, "only converts lattice units"),
        ({"confidence": 0.05}, "level of the interval"),
        ({"resampling": "bootstrap"}, "no `samples`"),
        ({"covariance": "c.csv", "correlation": 0}, "only one of `covariance` and `correlation`"),
        ({"correlation": 1}, "correlation: should be a file, or a number between"),
        ({"columns": {"frame": ["x", "y"]}}, "columns: frame takes 1 or 3"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        lattice_config(**keys)


def test_imports_stay_light():
    heavy = {"jax", "h5py", "pandas", "openpyxl", "gvar", "pyerrors"}
    code = f"import sys, fveft.api.loading; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
