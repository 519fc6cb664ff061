"""Numbers quoted from arXiv:2305.06313. They are shown beside results, and never feed one."""

from typing import NamedTuple

import numpy as np

from fveft.inputs.lattice import LatticeData


class QuotedFit(NamedTuple):
    c0: str
    c2: str = ""
    chi2: str = ""


# Table II, and the LO values in the text, by channel, r0 and order.
FITS = {
    ("deuteron", "0.2", "lo"): QuotedFit("−90(5)"),
    ("dineutron", "0.2", "lo"): QuotedFit("−91(4)"),
    ("deuteron", "0.2", "nlo"): QuotedFit("−134(1)", "−1.07(7)", "0.34"),
    ("deuteron", "0.3", "nlo"): QuotedFit("−147(2)", "−0.46(5)", "0.21"),
    ("deuteron", "0.4", "nlo"): QuotedFit("−161(2)", "0.25(5)", "0.05"),
    ("dineutron", "0.2", "nlo"): QuotedFit("−129(8)", "−1.2(5)", "0.55"),
    ("dineutron", "0.3", "nlo"): QuotedFit("−146(8)", "−0.6(3)", "0.42"),
    ("dineutron", "0.4", "nlo"): QuotedFit("−162(7)", "−0.1(4)", "0.43"),
}
TENSOR_BOUNDS = {"0.2": "0.6"}

# Table I, by channel and level: energy and error in MeV.
_LEVELS = {
    "deuteron": [(-3.4, 0.7), (29.5, 1.3), (71.5, 1.4)],
    "dineutron": [(-3.3, 0.7), (30.7, 1.2), (72.6, 1.4)],
}
_MASS, _BOX = 1636.02, 4.6496


def is_paper_data(data: LatticeData) -> bool:
    """Whether each channel in the data has exactly the levels of Table I."""
    for channel in data.channels:
        rows = sorted(
            (row.level, row.energy, error, row.box, sum(row.frame))
            for row, error in zip(data.levels, data.errors, strict=True)
            if row.channel == channel
        )
        table = [(n, *level, _BOX, 0) for n, level in enumerate(_LEVELS.get(channel, []))]
        if len(rows) != len(table) or not np.allclose(rows, table, rtol=1e-4):
            return False
    return bool(data.levels) and abs(data.mass / _MASS - 1) < 1e-4
