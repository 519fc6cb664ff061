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

from fveft.campaign.cores import keep_to_one_core
from fveft.campaign.frozen import thaw
from fveft.campaign.lock import wait_for_turn
from fveft.campaign.parallel import REFUSED, MpiWorld, World
from fveft.errors import FveftError

log = logging.getLogger("fveft.campaign")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step")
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
    from fveft.campaign.plan import STEPS, Job, Plan  # only now, as it loads NumPy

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
