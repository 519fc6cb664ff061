import numpy as np
import pytest
from lattice_files import lattice_config, load, write

from fveft.errors import InputError
from fveft.inputs.load import scale_variations
from fveft.theory.constants import HBARC

ENSEMBLES = "channel,L/a,a_fm,aM,aE\nnn,32,0.1,0.8000(8),1.590(1)\nnn,48,0.08,0.6420(5),1.279(1)\n"
KEYS = {"units": "lattice", "energy": "lab", "mass": None, "box": None}


def test_ensembles_with_their_own_spacings_and_masses(tmp_path):
    data = load(tmp_path, ENSEMBLES, **KEYS)
    mev = HBARC / np.array([0.1, 0.08])
    assert [row.mass for row in data.levels] == pytest.approx([0.8, 0.642] * mev)
    assert data.mass == pytest.approx(np.mean([0.8, 0.642] * mev))
    assert data.energies == pytest.approx([-0.01, -0.005] * mev)
    assert data.errors == pytest.approx(0.001 * mev)


def test_each_ensembles_mass_moves_alone(tmp_path):
    data = load(tmp_path, ENSEMBLES, **KEYS)
    moved = scale_variations(lattice_config(**KEYS), tmp_path)
    assert list(moved) == ["mass at L = 3.2 fm", "mass at L = 3.84 fm"]
    changes = np.array([other.energies - data.energies for other in moved.values()])
    assert changes == pytest.approx(np.diag([-0.0016 / 0.1, -0.001 / 0.08]) * HBARC)


def test_the_anisotropy_moves_energies_but_no_box(tmp_path):
    write(tmp_path / "levels.csv", "channel,energy\nnn,-0.001(1)\n")
    keys = {"units": "lattice", "mass": 0.2, "spacing": 0.12, "anisotropy": "3.50(7)"}
    (moved,) = scale_variations(lattice_config(**keys), tmp_path).values()
    assert (moved.mass, moved.levels[0].box) == pytest.approx((0.2 * 3.57 * HBARC / 0.12, 4.6496))


def test_a_sampled_mass_is_not_counted_twice(tmp_path):
    random = np.random.default_rng(0)
    masses, shifts = random.normal(1600, 3, 200), random.normal(-5, 0.2, 200)
    table = np.column_stack([masses, 2 * masses + shifts])
    np.savetxt(tmp_path / "s.txt", table, header="M E")
    keys = {"energy": "lab", "mass": "1600(3)", "samples": "s.txt", "resampling": "bootstrap"}
    keys["mass_samples"] = {"file": "s.txt", "select": "M"}
    data = load(tmp_path, "channel,energy\nnn,3195\n", **keys)
    assert (data.errors, data.warnings) == (pytest.approx([shifts.std(ddof=1)]), ())
    moved = scale_variations(lattice_config(**keys), tmp_path)["mass"]
    assert (moved.mass, *moved.energies) == (1603, -5)
    np.savetxt(tmp_path / "m.txt", masses[:-1])
    with pytest.raises(InputError, match="199 samples, but the energies have 200"):
        load(
            tmp_path,
            "channel,energy\nnn,3195\n",
            **keys | {"mass_samples": "m.txt", "samples": {"file": "s.txt", "select": "E"}},
        )


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("channel,energy\nnn,-3(1)\n", {"mass": 703}, "far from a nucleon's"),
        ("channel,energy\nnn,-300(1)\n", {}, "300 MeV below the threshold"),
        ("channel,energy\n3He,400(1)\n", {}, "400 MeV above the threshold"),
        ("channel,M,energy\nnn,1400,-3(1)\n", {}, "one quark mass"),
        ("channel,energy\nnn,-3(1)\n", {"pion_mass": 0.8}, "units of the mass"),
        ("# energies in GeV\nchannel,energy\nnn,-0.003(1)\n", {}, "but is read in MeV"),
        ("channel,kind,energy\nnn,Eg,-3(1)\n", {}, "'kind' is not used, while a default"),
        ("kind,psq,irrep,energy\nd,0,A1g,-3(1)\n", {"defaults": {"channel": "nn"}}, "the channel"),
    ],
)
def test_implausible_input_warns(tmp_path, content, keys, message):
    (warning,) = load(tmp_path, content, **keys).warnings
    assert message in warning
