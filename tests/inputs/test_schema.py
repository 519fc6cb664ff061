import math
import re

import pytest
from pydantic import Field

from fveft.errors import InputError
from fveft.inputs.schema import StrictModel, validate


class Basis(StrictModel):
    gaussians: int = Field(8, gt=0)
    grid: list[float] | dict[str, float] | None = None
    box: float = Field(1.0, allow_inf_nan=True)
    verbose: bool = False


class Config(StrictModel):
    r0: list[float]
    basis: Basis | str = "auto"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"basis": {"gausians": 8}}, "unknown key 'basis.gausians'; did you mean 'gaussians'?"),
        ({"R0": [1]}, "unknown key 'R0'; did you mean 'r0'?"),
        ({"zzz": 1}, "unknown key 'zzz'; the keys are r0, basis"),
        ({"r0": [0.2, "x"]}, "r0[1]: should be a number, not 'x'"),
        ({"r0": [math.nan]}, "r0[0]: should be a finite number, not nan"),
        ({"r0": None}, "r0: should be a list, but is empty"),
        ({"r0": [0.2, True]}, "r0: should be a number, not true or false"),
        ({"basis": {"gaussians": True}}, "basis.gaussians: should be a number, not true or false"),
        ({"basis": {"grid": {"c0": False}}}, "basis.grid: should be a number, not true or false"),
        ({"basis": {"gaussians": 0}}, "basis.gaussians: should be greater than 0, not 0"),
        ({"basis": {"grid": ["x"]}}, "basis.grid[0]: should be a number, not 'x'"),
    ],
)
def test_one_short_message_names_the_key(keys, message):
    with pytest.raises(InputError, match=f"^c.yaml: {re.escape(message)}$"):
        validate(Config, {"r0": [0.2]} | keys, "c.yaml")


def test_missing_key():
    with pytest.raises(InputError, match="missing key 'r0'"):
        validate(Config, {}, "c.yaml")


def test_many_faults_are_counted():
    with pytest.raises(InputError, match=r"and 95 more$"):
        validate(Config, {"r0": ["x"] * 100}, "c.yaml")


def test_infinity_and_booleans_pass_where_meant():
    basis = validate(Basis, {"box": math.inf, "verbose": True}, "c.yaml")
    assert (basis.box, basis.verbose) == (math.inf, True)
