"""Runs one job of `snakemake paper`, as `python -m fveft.paper.run STEP OUTPUT [INPUT…]`."""

import argparse
import sys
from pathlib import Path

from fveft.campaign.cores import keep_to_one_core
from fveft.errors import FveftError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=("sets", "example", "page"))
    parser.add_argument("output", type=Path)
    parser.add_argument("inputs", type=Path, nargs="*")
    arguments = parser.parse_args()
    keep_to_one_core()
    from fveft.paper import steps  # only now, as it loads NumPy

    try:
        getattr(steps, arguments.step)(arguments.output, *arguments.inputs)
    except FveftError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
