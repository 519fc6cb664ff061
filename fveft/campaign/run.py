"""Runs one job of a campaign. The Snakemake rules call this as `python -m fveft.campaign.run`."""

import argparse
import importlib
import json
import logging
import sys
import traceback
from pathlib import Path

from fveft.campaign.cores import keep_to_one_core
from fveft.campaign.parallel import MpiWorld, World
from fveft.errors import FveftError

# Each step's module, imported only when needed.
MODULES = {
    "grid": "basis",
    "sets": "basis",
    "matrices": "basis",
    "fit": "two_body",
    "spectra": "two_body",
    "three_body": "nuclei",
    "predict": "nuclei",
    "report": "report",
}

log = logging.getLogger("fveft.campaign")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=MODULES)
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
        world.fail()
    except Exception:
        traceback.print_exc()
        world.fail()


def _run(arguments: argparse.Namespace, world: World) -> None:
    from fveft.campaign.plan import Job, Plan  # only now, as it loads NumPy

    plan = Plan.load(arguments.config, arguments.overrides)
    job = Job(arguments.step, arguments.r0, arguments.part)
    module = importlib.import_module(f"fveft.campaign.steps.{MODULES[job.step]}")
    log.info("%s on %d rank(s)", plan.path(job), arguments.ranks)
    getattr(module, job.step)(plan, job, world)


if __name__ == "__main__":
    main()
