import os
import shutil
import signal
import sys

import numpy as np
import pandas as pd
import pytest
from browser import open_page
from campaigns import SMALL, Campaign, job_command, wait_until
from references import ROOT, reference
from release.pinned import assert_default_results

from fveft.campaign.results import Results
from fveft.inputs.yaml_file import read_yaml

SCRIPT = "<script>document.title='run'</script>"
FORMULA = '=1+1 $(touch pwned) {x} "$\\frac$"'


def test_a_campaign_from_config_to_report_and_its_reruns(tmp_path):
    labels = [SCRIPT, FORMULA, "plain"]
    levels = [r | {"label": t} for r, t in zip(SMALL["lattice"]["levels"], labels, strict=True)]
    campaign = Campaign(tmp_path / "núcleos de Zoë", title=SCRIPT, lattice={"levels": levels})
    campaign.snakemake()
    (fit,) = campaign.table().itertuples()
    assert (fit.c0, fit.c0_err, fit.chi2) == pytest.approx((-168.61, 34.06, 0.064), abs=0.02)
    assert list(campaign.table("levels").label) == [SCRIPT, "'" + FORMULA, "plain"]
    assert campaign.table("levels").basis_error.between(-1e-5, 1e-3).all()
    assert list((campaign.folder / "results/benchmarks").rglob("*.tsv"))
    assert "Nothing to be done" in campaign.snakemake()

    campaign.change(r0=[0.3, 0.4])
    assert {name for name in campaign.pending() if "r0_0.3" not in name} == {"report/index.html"}
    campaign.change(r0=[0.4], lattice={"levels": [*levels[:2], levels[2] | {"energy": "72(1)"}]})
    assert {name.split("/")[0] for name in campaign.pending()} == {"fits", "spectra", "report"}

    page = open_page(campaign.folder / "results/report/index.html")
    assert page.title == SCRIPT
    assert page.text.count(SCRIPT) == 2
    assert FORMULA in page.text


def test_a_bad_config_stops_snakemake_without_a_traceback(tmp_path):
    output = Campaign(tmp_path, relativistc="none").snakemake(succeeds=False)
    assert "did you mean 'relativistic'" in output
    assert "Traceback" not in output


@pytest.mark.slow
def test_the_default_campaign(tmp_path):
    campaign = Campaign(tmp_path, read_yaml(ROOT / "config/config.yaml"))
    campaign.snakemake()
    assert_default_results(tmp_path / "results")
    expected = reference("fits").query("correlation == 0")
    both = campaign.table().merge(expected, on=["channel", "r0", "order"], suffixes=("", "_exact"))
    assert len(both) == len(campaign.table()) == 12
    np.testing.assert_allclose(both.chi2, both.chi2_exact, atol=0.01)
    for name in ("c0", "c2"):
        np.testing.assert_allclose(both[f"{name}_err"], both[f"{name}_err_exact"], rtol=0.02)
        assert ((both[name] - both[f"{name}_exact"]) / both[f"{name}_err"]).abs().max() < 0.02
    assert campaign.table("levels").basis_error.abs().max() < 1e-3
    text = open_page(tmp_path / "results/report/index.html").text
    assert all(part in text for part in ("−134(1)", "unpublished", "s–d mixing", "basis error"))


@pytest.mark.slow
def test_a_poor_basis_says_so_and_other_data_hide_the_paper(tmp_path):
    basis = {"grid": [{"c0": -20}], "gaussians": 3, "max_steps": 1}
    fit = {"orders": ["lo", "nlo"], "lo_levels": "all"}
    campaign = Campaign(tmp_path, basis=basis, lattice={"box": 4.7}, fit=fit)
    campaign.snakemake()
    text = open_page(tmp_path / "results/report/index.html").text
    for warning in ("outside the range", "exceeds a tenth of the lattice error"):
        assert warning in text
        assert warning in campaign.table().warnings[0]
    assert "edge of the allowed region" in campaign.table().warnings[1]
    assert "step limit" in text
    assert "Table II" not in text


@pytest.mark.slow
def test_ten_times_the_default_number_of_sets_stays_accurate(tmp_path):
    lattice = {"levels": "data/nplqcd_2021_levels.csv", "cuts": {"channels": ["deuteron"]}}
    basis, execution = {"grid": "auto", "seeds": 10}, {"jobs_per_r0": 2}
    campaign = Campaign(tmp_path, lattice=lattice, basis=basis, r0=[0.2], execution=execution)
    campaign.snakemake()
    (stored,) = Results(campaign.plan).bases("0.2").values()
    assert stored.gaussians.size == 400
    assert stored.conditioning.dropped > 2000
    assert campaign.table("levels").basis_error.abs().max() < 5e-4


@pytest.mark.slow
def test_a_killed_campaign_ends_as_an_uninterrupted_one(tmp_path):
    whole, killed = (Campaign(tmp_path / name, basis={"seeds": 15}) for name in ("whole", "killed"))
    whole.snakemake()

    dies_in_mid_write = (
        "import os, fveft.cli.job as run\n"
        "os.fsync = lambda file: (os.ftruncate(file, 1000), os.kill(os.getpid(), 9))\n"
        "run.main()"
    )
    arguments = job_command("sets", "--part", "0")[3:]
    killed.run(sys.executable, "-c", dies_in_mid_write, *arguments, succeeds=False)
    assert list(killed.folder.rglob("*.tmp"))

    with killed.start("snakemake", "--cores", "2") as process:
        wait_until(lambda: len(killed.checkpoints()) >= 3 and killed.checkpoints(partial=True))
        os.killpg(process.pid, signal.SIGKILL)
    finished = {file: file.stat().st_mtime_ns for file in killed.checkpoints()}
    assert len(finished) < 30

    killed.snakemake("--unlock")
    killed.snakemake()
    assert {file: file.stat().st_mtime_ns for file in finished} == finished
    pd.testing.assert_frame_equal(killed.table(), whole.table(), check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_a_campaign(tmp_path, source):
    campaign, python = Campaign(tmp_path / "scratch"), tmp_path / "env/bin/python"
    campaign.run(sys.executable, "-m", "venv", str(tmp_path / "env"))
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        campaign.run(sys.executable, "-m", "build", "--outdir", str(tmp_path), str(ROOT))
        target = str(next(tmp_path.glob("*.whl")))
    pinned = ("--constraint", str(ROOT / "envs/requirements.txt"))
    campaign.run(str(python), "-m", "pip", "install", "--quiet", *pinned, target)

    campaign.run(str(python.with_name("fveft")), "init", "d")
    shutil.copy(campaign.folder / "config/config.yaml", campaign.folder / "d/config")
    campaign.folder /= "d"
    campaign.run(str(python.with_name("snakemake")), "--cores", "2")
    assert "Low-energy constants" in (campaign.folder / "results/report/index.html").read_text()
    assert "--cluster" in campaign.run(str(python.with_name("snakemake")), "--help")


@pytest.mark.slow
def test_the_paper_target(tmp_path):
    campaign = Campaign(tmp_path)
    campaign.snakemake("paper", "--cores", "2")
    assert "published recipe" in open_page(tmp_path / "results/paper/index.html").text
    assert len(list(tmp_path.glob("results/paper/figures/*.pdf"))) == 5
