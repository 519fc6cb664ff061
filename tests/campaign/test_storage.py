import logging
import shutil

import h5py
import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS

from fveft.campaign import hdf5
from fveft.campaign.checkpoints import CheckpointedOptimiser
from fveft.campaign.files import FORMAT_VERSION, atomic, read_record, write_record
from fveft.errors import StoredFileError
from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

SYSTEM, LECS = System(PAPER_MASS, PAPER_BOX, 0.4), Lecs(-161, 0.25)


def optimise(folder, seed=0):
    return CheckpointedOptimiser(folder)(
        Ansatz(Kernel(SYSTEM)), Hamiltonian(SYSTEM, LECS), 3, seed=seed
    )


@pytest.fixture
def stored(tmp_path):
    found = optimise(tmp_path)
    return next(tmp_path.glob("*.h5")), found


def test_a_set_comes_back_with_its_version_and_provenance(stored):
    path, found = stored
    back = hdf5.read_sets(path)["set"]
    assert (back.system, back.lecs, back.found.status) == (SYSTEM, LECS, found.status)
    np.testing.assert_array_equal(back.found.gaussians.precision, found.gaussians.precision)
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == FORMAT_VERSION
        assert file.attrs["program"].startswith("fveft ")


def truncate(path):
    path.write_bytes(path.read_bytes()[:3000])


def make_foreign(path):
    with h5py.File(path, "w") as file:
        file["numbers"] = [1, 2]


def flip_a_bit(path):
    with h5py.File(path) as file:
        place = file["set/precision"].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "name"), [(truncate, "truncated"), (make_foreign, "foreign"), (flip_a_bit, "damaged")]
)
def test_a_spoilt_file_is_named_and_made_again(stored, spoil, name, caplog):
    path, found = stored
    spoil(path)
    with pytest.raises(StoredFileError, match=f"{path.name} .*{name}"):
        hdf5.read_sets(path)
    np.testing.assert_array_equal(optimise(path.parent).curve, found.curve)
    assert path.name in caplog.text


def test_a_newer_format_is_refused(stored):
    with h5py.File(stored[0], "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(StoredFileError, match="upgrade fveft"):
        hdf5.read_sets(stored[0])


def test_only_a_checkpoint_of_the_same_settings_is_resumed(stored, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    path, found = stored
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(hdf5, "write_sets", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            optimise(path.parent, seed=1)
    (other,) = path.parent.glob("*.partial.h5")
    shutil.copy(other, path.with_suffix(".partial.h5"))
    np.testing.assert_array_equal(optimise(path.parent).curve, found.curve)
    assert "is stale" in caplog.text
    assert "resuming" not in caplog.text
    optimise(path.parent, seed=1)
    assert "resuming at step" in caplog.text


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "record.json"
    write_record(path, "fit", "abc", {"lecs": LECS})
    with pytest.raises(ZeroDivisionError), atomic(path) as temporary:
        temporary.write_text(f"{temporary.write_text('half') / 0}")
    assert list(tmp_path.iterdir()) == [path]
    assert read_record(path, "fit", "abc", dict[str, Lecs]) == {"lecs": LECS}
    path.write_text(path.read_text()[:-5])
    with pytest.raises(StoredFileError, match="truncated"):
        read_record(path, "fit", "abc", dict[str, Lecs])
