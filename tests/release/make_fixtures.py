"""How fixtures/ was made, by the released code alone. They are never made again to suit a change.

PYTHONPATH=benchmarks python tests/release/make_fixtures.py
"""

import json
import re
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from release import released_source, run_command, run_python

FIXTURES = Path(__file__).parent / "fixtures"

# One regulator has a given grid and the other an automatic one. The dineutron stays at rest.
PAIRS = """\
lattice:
  levels:
    - {channel: dineutron, level: 0, energy: -3.3(7)}
    - {channel: dineutron, level: 1, energy: 30.7(1.2)}
    - {channel: dineutron, level: 2, energy: 72.6(1.4)}
    - {channel: deuteron, spatial_irrep: A1g, level: 0, energy: -3.4(7)}
    - {channel: deuteron, spatial_irrep: A1g, level: 1, energy: 29.5(1.3)}
    - {channel: deuteron, frame: "0,0,1", irrep: A2, spatial_irrep: A1, level: 0, energy: 14(1)}
  units: MeV
  energy: threshold_shift
  mass: 1636.02
  box: 4.6496
r0: [0.4, 0.5]
basis:
  gaussians: 4
  sets: 2
  max_steps: 40
  grid: [{c0: -200, c2: -0.5, r0: 0.4}, {c0: -140, c2: 0.5, r0: 0.4}]
fit: {orders: [nlo], refits: 10}
execution: {jobs_per_r0: 2, retries: 0}
"""
NUCLEI = """\
observables:
  mass: 938.9187
  deuteron: {binding: 2.224575(9)}
  triton: {binding: 8.4818}
r0: [1.0]
relativistic: none
fit: {orders: [lo], refits: 0}
nuclei: {predict: [triton], boxes: [inf], tolerance: 0.1, max_sets: 3}
execution: {retries: 0}
"""
# Larger campaigns, of which only the fingerprints of the optimising jobs are kept.
PLANS = [
    ("config/config.yaml", {}),
    ("config/examples/synthetic-frames.yaml", {}),
    ("config/examples/synthetic-frames.yaml", {"basis": {"grid": [{"c0": -170, "csd": -0.7}]}}),
    ("config/config.yaml", {"relativistic": "none", "seed": 3, "basis": {"seeds": 2}}),
    ("config/config.yaml", {"relativistic": "full", "fit": {"lo_levels": "all", "svd_cut": 0.01}}),
    ("config/config.yaml", {"fit": {"fixed": {"deuteron": {"c2": -1}}}}),
    ("config/config.yaml", {"fit": {"priors": {"dineutron": {"c2": "0(2)"}}}}),
    ("config/config.yaml", {"lattice": {"correlation": 0.5, "cuts": {"max_level": 1}}}),
]
FINGERPRINTS = """
import json, pathlib
from fveft.campaign.plan import Plan
plan = Plan.load(pathlib.Path({!r}), {!r})
jobs = [job for job in plan.jobs if job.step in ("grid", "sets")]
print(json.dumps({{f"{{j.step}} {{j.r0}} {{j.part}}".strip(): plan.fingerprint(j) for j in jobs}}))
"""


def default_campaign(source, folder):
    run_command(source, "fveft", "init", str(folder))
    run_command(source, "snakemake", "--cores", "1", cwd=folder)
    for name in ("fits.csv", "levels.csv"):
        shutil.copy(folder / "results" / name, FIXTURES / f"default_{name}")


def small_campaigns(source, scratch):
    """An archive keeps the files' times, which Snakemake reads."""
    with tarfile.open(FIXTURES / "campaigns.tar.xz", "w:xz") as archive:
        for name, config in (("pairs", PAIRS), ("nuclei", NUCLEI)):
            folder = scratch / name
            run_command(source, "fveft", "init", str(folder))
            (folder / "config/config.yaml").rename(folder / "config/default.yaml")
            (folder / "config/config.yaml").write_text(config)
            run_command(source, "snakemake", "--cores", "1", cwd=folder)
            trim(folder)
            archive.add(folder, name, filter=anonymous)


def trim(folder):
    (folder / "results/checkpoints").rename(folder / "checkpoints-set-aside")
    for name in ("results/report", ".snakemake/log"):
        shutil.rmtree(folder / name)
    for large in folder.glob("results/nuclei/*/predicted_deuteron.h5"):  # no job reads it
        large.unlink()
    # Snakemake notes each job's whole command, but compares only the rule's text.
    for record in (folder / ".snakemake/metadata").iterdir():
        record.write_text(record.read_text().replace(sys.executable, "python"))


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def fingerprints(source):
    records = []
    for config, overrides in PLANS:
        jobs = run_python(source, FINGERPRINTS.format(config, overrides), cwd=source).stdout
        config = config.replace("config.yaml", "default.yaml")
        records.append({"config": config, "overrides": overrides, "jobs": json.loads(jobs)})
    (FIXTURES / "fingerprints.json").write_text(json.dumps(records, indent=1) + "\n")


def examples(source):
    """Every Python and YAML block and every `fveft` command of the manual, by page."""
    found = {"python": {}, "yaml": {}, "commands": []}
    for page in (source / "README.md", *sorted(source.glob("docs/*.md"))):
        for language, code in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
            if language:
                found[language][page.stem] = code.splitlines()
            else:
                found["commands"] += re.findall(r"\bfveft [^&#\n]*\S(?<![&#])", joined(code))
    found["commands"] = list(dict.fromkeys(found["commands"]))
    (FIXTURES / "manual.json").write_text(json.dumps(found, indent=1) + "\n")


def joined(code):
    return re.sub(r"\\\n +", "", code)


if __name__ == "__main__":
    with released_source("2e28f9d") as released, tempfile.TemporaryDirectory() as scratch:
        default_campaign(released, Path(scratch, "default"))
        small_campaigns(released, Path(scratch))
        fingerprints(released)
        examples(released)
