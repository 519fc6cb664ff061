"""The entry point."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from fveft.cli.arguments import parse
from fveft.errors import FveftError


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal in ASCII has no χ
    # The matrices are small: threads in BLAS cost more than they gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            warnings.filterwarnings("default", "these LECs were fitted")
            import_module(f"fveft.cli.{arguments.command}").run(arguments)
    except (FveftError, OSError) as error:
        print(f"fveft {arguments.command}: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
