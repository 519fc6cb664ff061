"""Small lattice inputs, written by the tests that read them."""

from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.load import load_lattice
from fveft.inputs.schema import validate

LEVELS = """\
channel,frame,irrep,level,energy,error
deuteron,"0,0,0",T1g,0,-3.4,0.7
deuteron,"0,0,0",T1g,1,29.5,1.3
dineutron,"0,0,1",A1,0,5.25,1.2
"""
ENERGIES = [-3.4, 29.5, 5.25]
ERRORS = [0.7, 1.3, 1.2]
MASS, BOX = 1636.02, 4.6496


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def lattice_config(**keys):
    section = {"levels": "levels.csv", "units": "MeV", "energy": "threshold_shift"}
    return validate(LatticeConfig, section | {"mass": MASS, "box": BOX} | keys, "config")


def load(folder, content=LEVELS, **keys):
    write(folder / "levels.csv", content)
    return load_lattice(lattice_config(**keys), folder)
