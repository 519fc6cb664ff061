"""The name under which rule files that were copied from release 0.1 start `fveft.cli.job`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("fveft.cli.job", run_name="__main__")
