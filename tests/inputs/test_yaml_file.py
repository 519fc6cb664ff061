import pytest
from lattice_files import write

from fveft.errors import InputError
from fveft.inputs.yaml_file import MAX_BYTES, read_yaml

TEXT = "fit:\n  cut: 1e-3  # MeV·fm³\n  grid: [-90, -1.5]\n  name: no\n  day: 2024-01-02\n"
VALUES = {"fit": {"cut": 0.001, "grid": [-90, -1.5], "name": "no", "day": "2024-01-02"}}
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("[-90, -", "[−90, −").replace("e-3", "e−3"),
        TEXT.replace(" ", "\u00a0"),
        TEXT.replace(": ", ":\t").replace("  #", "\t#"),
        f"```yaml\n---\n{TEXT}```\n",
    ],
)
def test_ways_of_saving(tmp_path, content):
    assert read_yaml(write(tmp_path / "c.yaml", content)) == VALUES


def test_text_stays_text(tmp_path):
    path = write(tmp_path / "c.yaml", 'a: "−1"\nb: x\u00a0−\u00a0y\n')
    assert read_yaml(path) == {"a": "−1", "b": "x\u00a0−\u00a0y"}


def test_own_keys_override_merged_ones(tmp_path):
    path = write(tmp_path / "c.yaml", "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\n")
    assert read_yaml(path)["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: duplicate key 'a'"),
        ("a:\n\tb: 1\n", "line 2: indented with a tab"),
        ("a: [1,\nb: 2\n", "from line 1"),
        ("a: 1\nb: \x07\n", "line 2: unacceptable character"),
        ("a: !!python/name:math.pi\n", "line 1: the tag"),
        ("a: !!int x\n", "line 1: 'x' is not a valid int"),
        ("a: 1\nb: é\n".encode("cp1252"), "line 2: not UTF-8"),
        ("# nothing\n", "is empty"),
        ("- 1\n", "holds no keys"),
        ("a: &a [*a]\n", "nested more than"),
        pytest.param("a: " + "[" * 600 + "]" * 600, "nested more than", id="deep"),
        pytest.param(ALIASES, "expands to more than", id="aliases"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than the limit", id="large"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=f"c.yaml.*{message}"):
        read_yaml(write(tmp_path / "c.yaml", content))


def test_a_frame_keeps_its_leading_zeros(tmp_path):
    (tmp_path / "c.yaml").write_text("frames: [001, 011, 111, 10]")
    assert read_yaml(tmp_path / "c.yaml") == {"frames": ["001", "011", 111, 10]}
