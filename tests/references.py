"""Where the tests find reference values and other groups' files."""

from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
PAPER_LEVELS = ROOT / "config/data/nplqcd_2021_levels.csv"
PAPER_MASS, PAPER_BOX = 1636.02, 4.6496
EXTERNAL_DATA = ROOT.parent / "shared/data"

needs_external_data = pytest.mark.skipif(
    not EXTERNAL_DATA.is_dir(), reason="other groups' files are not beside the checkout"
)


def reference(name):
    return pd.read_csv(ROOT / "tests/reference" / f"{name}.csv")
