"""Runs one job of a campaign. The Snakemake rules call this as `python -m fveft.cli.job`."""

import argparse
import importlib
import json
import logging
import os
import socket
import sys
import traceback
from pathlib import Path
from typing import NamedTuple

from fveft.campaign.cores import keep_to_one_core
from fveft.campaign.frozen import thaw
from fveft.campaign.lock import wait_for_turn
from fveft.campaign.parallel import REFUSED, MpiWorld, World
from fveft.errors import FveftError


class Step(NamedTuple):
    module: str  # in fveft; it has a function of the step's name, and is imported only when needed
    purpose: str
    parallel: bool = False  # runs on `execution.ranks` ranks


# Each step is a rule of the workflow. Its file and what it needs are in campaign/plan.py.
STEPS = {
    "grid": Step("campaign.steps.basis", "Rough fits that place the automatic LEC grid."),
    "sets": Step("campaign.steps.basis", "A batch of independent optimisations.", True),
    "matrices": Step("campaign.steps.basis", "The operator matrices of each system.", True),
    "fit": Step("campaign.steps.two_body", "One channel's LECs, their errors, and scattering."),
    "spectra": Step("campaign.steps.two_body", "The fitted levels, with their basis errors."),
    "three_body": Step("campaign.steps.nuclei", "D0, and the joint covariance of all LECs.", True),
    "predict": Step("campaign.steps.nuclei", "One channel's ground state in each box.", True),
    "elements": Step("campaign.steps.elements", "One state's matrix elements in each box.", True),
    "currents": Step("campaign.steps.elements", "The currents' LECs, and what they predict."),
    "report": Step("report.step", "The page, its figures, and the tables."),
}

log = logging.getLogger("fveft.campaign")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=STEPS)
    parser.add_argument("--config", type=Path, required=True)
    parser.add_argument("--overrides", type=json.loads, default={})
    parser.add_argument("--r0", default="")
    parser.add_argument("--part", default="")
    parser.add_argument("--ranks", type=int, default=1)
    arguments = parser.parse_args()
    logging.basicConfig(format="%(asctime)s [%(process)d] %(message)s")
    logging.getLogger("fveft").setLevel(logging.INFO)
    keep_to_one_core()

    world = World()
    try:
        if arguments.ranks > 1:
            world = MpiWorld(arguments.ranks)
        _run(arguments, world)
    except FveftError as error:
        print(f"error: {error}", file=sys.stderr)
        world.fail(REFUSED)
    except Exception:
        traceback.print_exc()
        world.fail()


def _run(arguments: argparse.Namespace, world: World) -> None:
    from fveft.campaign.plan import Job, Plan  # only now, as it loads NumPy

    study = thaw(arguments.config, arguments.overrides)
    plan = Plan(study) if study else Plan.load(arguments.config, arguments.overrides)
    job = Job(arguments.step, arguments.r0, arguments.part)
    module = importlib.import_module(f"fveft.{STEPS[job.step].module}")
    if world.is_root:
        wait_for_turn(plan.output / ".locks" / f"{job.step}_{job.r0}_{job.part}")
    nodes = world.gather(os.environ.get("SLURMD_NODENAME", socket.gethostname()))
    if world.is_root:
        log.info("%s on %d rank(s): %s", plan.path(job), len(nodes), " ".join(nodes))
    getattr(module, job.step)(plan, job, world)


if __name__ == "__main__":
    main()
