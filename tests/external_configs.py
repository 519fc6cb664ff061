"""`lattice:` sections that read other groups' files unedited."""

from references import EXTERNAL_DATA

C103_LATTICE = {
    "levels": str(EXTERNAL_DATA / "c103_2020_deuteron_levels.csv"),
    "units": "lattice",
    "energy": "free_shift",
    "mass": "0.7025161(5428)",
    "sites": 48,
    "spacing": 0.086,
    "columns": {"energy": "a_dE_lab", "error": "a_dE_lab_err"},
}

NPLQCD_2012_LATTICE = {
    "levels": str(EXTERNAL_DATA / "nplqcd_2012_binding.csv"),
    "units": "MeV",
    "energy": "binding",
    "mass": 1634,
    "spacing": 0.1453,
    "columns": {"energy": "B_MeV", "error": ["stat", "syst"], "sites": "L_over_a"},
}

OWN_CHANNELS = {"h-dibaryon": "isovector"}
N202_LATTICE = {
    "levels": str(EXTERNAL_DATA / "mainz_h_dibaryon_levels.csv"),
    "units": "GeV",
    "energy": "p2",
    "mass": 1.17,
    "sites": 48,
    "spacing": 0.0642,
    "defaults": {"channel": "h-dibaryon"},
    "cuts": {"labels": "N202", "max_level": 0},
}
