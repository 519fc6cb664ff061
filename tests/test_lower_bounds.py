"""The oldest libraries that pyproject.toml allows install together, and run a campaign."""

import re
import subprocess
import sys
import tomllib

import pytest
from campaigns import TINY, Campaign
from references import ROOT


@pytest.mark.slow
def test_a_campaign_runs_on_the_oldest_libraries(tmp_path):
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = [re.sub(r">=([^,]+).*", r"==\1", requirement) for requirement in wanted]
    venv = tmp_path / "venv"
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    install = [venv / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*install, "--only-binary", "numpy,scipy,h5py", ROOT, *oldest], check=True)

    campaign = Campaign(tmp_path / "campaign", TINY, basis={"max_steps": 100})
    campaign.run(venv / "bin/snakemake", "--cores", "2")
    assert campaign.table().c0[0] == pytest.approx(-168.6, abs=3)
    campaign.run(venv / "bin/python", "-c", "import fveft.paper.run, fveft.inputs.files.workbook")
    flags = "--mass 939 --box inf --r0 1 --channel triton --c0 -900 --csd 5 --tolerance 0.5"
    assert "J = 1/2" in campaign.run(venv / "bin/fveft", "spectrum", *flags.split())
