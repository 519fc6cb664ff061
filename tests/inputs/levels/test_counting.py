import pandas as pd
import pytest
from external_configs import C103_LATTICE
from lattice_files import load
from references import needs_external_data, reference

import fveft
from fveft.errors import InputError

HEADER = "channel,psq,irrep,free_level,spin,energy\n"


def by_free_level(folder, rows, **keys):
    return load(folder, HEADER + rows, energy="free_shift", **keys)


def test_a_free_level_and_a_spin_give_the_number(tmp_path):
    rows = """\
isovector,2,A1,"1,3",0,-8(1)
isovector,2,A1,"1,1",1,-1(1)
deuteron,0,T1g,"1,1",,0.1(1)
deuteron,0,T1g,"1,1",1,-9(1)
isoscalar,0,T1u,"1,1",,1(1)
"""
    data = by_free_level(tmp_path, rows)
    found = [(row.level, row.spatial_irrep) for row in data.levels]
    assert found == [(2, "spin 0"), (0, "spin 1"), (2, None), (1, None), (0, None)]
    assert not data.warnings
    assert len(by_free_level(tmp_path, rows, cuts={"max_level": 1}).levels) == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('isovector,2,A1,"1,1",,-8(1)', "both spins"),
        ('isovector,0,A1g,"0,0",1,-8(1)', "no state of spin 1"),
        ('dineutron,0,Eg,"0,0",,-8(1)', "no state in Eg"),
        ('nn,0,A1g,"0,0",,-8(1)\nnn,0,A1g,"0,0",,-1(1)', "holds only 1"),
    ],
)
def test_free_levels_that_give_no_number(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        by_free_level(tmp_path, rows)


def test_one_row_for_a_degenerate_free_level_warns(tmp_path):
    (warning,) = by_free_level(tmp_path, 'deuteron,0,T1g,"1,1",,-9(1)').warnings
    assert "holds 2 levels" in warning


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nn,0,A1g,1,,120(1)", "would fit as level 3"),
        ("nn,0,A1g,3,,30(1)", "would fit as level 1"),
        ("nn,2,A1,3,,78(1)", "the channel is isovector"),
        ("isovector,0,A1g,1,1,30(1)", "no state of spin 1"),
        ("nn,0,Eg,0,,-9(1)", "past another free level"),
    ],
)
def test_energies_of_another_shell(tmp_path, row, message):
    content = f"channel,psq,irrep,level,spin,energy\ndeuteron,0,T1g,0,,-3(1)\n{row}\n"
    (warning,) = load(tmp_path, content).warnings
    assert "line 3" in warning
    assert message in warning


@pytest.mark.parametrize("name", ["two_body_levels", "wave_levels"])
def test_exact_levels_are_in_their_shells(name):
    table = reference(name)
    for _, row in table.iterrows():
        rows = [
            row[["channel", "frame", "irrep", "level"]].to_dict()
            | {"energy": row.energy_first_order}
        ]
        keys = {"units": "MeV", "energy": "threshold_shift", "mass": row.mass, "box": row.box}
        data = fveft.load_levels(pd.DataFrame(rows).assign(error=0.001), **keys)
        assert not [warning for warning in data.warnings if "count from 0" not in warning]


@needs_external_data
def test_c103_counts_both_spins():
    (warning,) = fveft.load_levels(**C103_LATTICE).warnings
    assert "line 11: level 3 of B2" in warning
    assert "`channels: {deuteron: isoscalar}`" in warning
    columns = C103_LATTICE["columns"] | {"ignore": "channel"}
    for changes in (
        {"channels": {"deuteron": "isoscalar"}},
        {"columns": columns, "defaults": {"channel": "isoscalar"}},
    ):
        data = fveft.load_levels(**C103_LATTICE | changes)
        assert (data.channels, data.names, data.warnings) == (["isoscalar"], {}, ())
