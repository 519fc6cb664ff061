"""How fixtures/0.2/ was made, by commit 6d60cef alone. It is never made again to suit a change.

PYTHONPATH=benchmarks python tests/release/make_fixtures_0_2.py
"""

import json
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

from make_fixtures import FINGERPRINTS, anonymous, joined, trim
from release import released_source, run_command, run_python

FIXTURES = Path(__file__).parent / "fixtures/0.2"

CONFIG = """\
lattice:
  units: MeV
  energy: binding
  mass: 1634
  spacing: 0.1453
  pion_mass: 806
  levels:
    - {channel: deuteron, sites: 24, energy: 25.4(2.6)(4.7)}
    - {channel: deuteron, sites: 24, frame: "0,0,1", irrep: A2, energy: 21(5)}
    - {channel: dineutron, sites: 24, energy: 17.8(1.7)(2.8)}
observables:
  triton: {binding: 53.9(7.1)(8.0)}
r0: [0.5]
relativistic: covariant
basis: {gaussians: 4, sets: 2, max_steps: 60}
fit: {orders: [lo], lo_levels: all, refits: 10}
nuclei: {predict: [triton], boxes: [3.4872, inf], tolerance: 0.1}
elements:
  predict: [triton, np-transition]
  boxes: [3.4872, inf]
  currents:
    axial_isovector:
      data: [{channel: triton, box: 3.4872, ratio: 0.979(3)(10)}]
execution: {jobs_per_r0: 1, retries: 0}
"""
RECORD = """
import json, sys
sys.path.append({folder!r})
import surface
surface.write_inputs()
print(json.dumps({{
    "flags": surface.flags(),
    "config_keys": surface.config_keys(),
    "arguments": surface.arguments(),
    "commands": {{command: surface.output_of_command(command) for command in {commands!r}}},
    "programs": {{
        name: [code.splitlines(), surface.numbers_of_program(code)]
        for name, code in {programs!r}.items()
    }},
}}))
"""


def campaign(source, folder):
    run_command(source, "fveft", "init", str(folder))
    shutil.copytree(source / "config", folder / "released-config")
    (folder / "config/config.yaml").write_text(CONFIG)
    run_command(source, "snakemake", "--cores", "1", cwd=folder)
    trim(folder)
    with tarfile.open(FIXTURES / "campaigns.tar.xz", "w:xz") as archive:
        archive.add(folder, "elements", filter=anonymous)


def manual(source, folder):
    """The programs of the manual with what they printed, and all that the release accepted."""
    commands, programs = [], {}
    for page in (source / "README.md", *sorted(source.glob("docs/*.md"))):
        blocks = re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL)
        for number, (language, code) in enumerate(blocks):
            if language == "python" and "import" in code:
                programs[f"{page.stem} {number}"] = code
            elif not language and page.stem != "paper":  # release 0.1 pins the recipe
                commands += re.findall(r"fveft (?!init|check).*", joined(code))
    shutil.copy(folder / "results/matrices/r0_0.5.h5", folder / "results/matrices/r0_0.2.h5")
    given = {"commands": list(dict.fromkeys(commands)), "programs": programs}
    code = RECORD.format(folder=str(Path(__file__).parent), **given)
    record = json.loads(run_python(source, code, cwd=folder).stdout)
    record["fingerprints"] = {
        name: json.loads(run_python(source, FINGERPRINTS.format(name, {}), cwd=folder).stdout)
        for path in sorted(folder.glob("released-config/**/*.yaml"))
        for name in [str(path.relative_to(folder))]
    }
    (FIXTURES / "manual.json").write_text(json.dumps(record, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    FIXTURES.mkdir(exist_ok=True)
    with released_source("6d60cef") as released, tempfile.TemporaryDirectory() as scratch:
        campaign(released, Path(scratch, "elements"))
        manual(released, Path(scratch, "elements"))
