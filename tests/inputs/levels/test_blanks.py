import pandas as pd
import pytest
from lattice_files import load

TABLE = """\
channel,psq,irrep,level,energy
nn,0,Eg,0,43(1)
,,,1,86(1)
,1,A1,0,7(1)
,,,1,52(1)
"""
LEVELS = [(0, "Eg", 0), (0, "Eg", 1), (1, "A1", 0), (1, "A1", 1)]


def found(data):
    return [(row.frame[2], row.irrep, row.level) for row in data.levels]


def test_a_blank_is_the_cell_above_and_says_so(tmp_path):
    data = load(tmp_path, TABLE)
    assert found(data) == LEVELS
    assert "from line 3: an empty cell in 'channel', 'psq', 'irrep'" in data.warnings[0]


def test_a_printed_multiindex(tmp_path):
    load(tmp_path, TABLE)
    frame = pd.read_csv(tmp_path / "levels.csv").ffill().astype({"psq": int})
    text = frame.set_index(["channel", "psq", "irrep", "level"]).to_string()
    assert found(load(tmp_path, text)) == LEVELS


def test_a_ditto_mark(tmp_path):
    data = load(tmp_path, TABLE.replace(",,,1", "〃,'',ditto,1").replace("\n,1", "\nnn,1"))
    assert (found(data), data.warnings) == (LEVELS, ())


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("irrep,dE\nEg,43(1)\n,-3(1)", {"defaults": {"irrep": "A1g"}}, "read as 'A1g'"),
        ("psq,irrep,dE\n0,Eg,43(1)\n1,,7(1)", {}, "'irrep' is empty"),
        ("M,psq,dE\n1640,0,-3(1)\n,1,7(1)", {}, "read as '1636.02'"),
        ("run,psq,dE\nx,0,-3(1)\n,1,7(1)", {"cuts": {"where": {"run": "x"}}}, "'run' is empty"),
    ],
)
def test_no_blank_is_read_otherwise_in_silence(tmp_path, content, keys, message):
    keys = keys | {"defaults": keys.get("defaults", {}) | {"channel": "nn", "level": 0}}
    (warning,) = load(tmp_path, content, **keys).warnings
    assert message in warning
    assert "line 3" in warning


def test_another_channel_has_its_own_irrep(tmp_path):
    data = load(tmp_path, "channel,psq,irrep,energy\nd,1,A2,7(1)\ntriton,,,-20(1)\nnn,0,,-3(1)")
    assert (found(data), data.warnings) == ([(1, "A2", 0), (0, "G1g", 0), (0, "A1g", 0)], ())
