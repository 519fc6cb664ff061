import os
import subprocess
import sys

PROGRAM = """
import sys
from fveft.paper.recipe.jax_setup import jax, jnp
import numpy
for name in sys.argv[1:]:
    jax.jit(getattr(jnp, name))(numpy.ones(3))
"""


def test_a_damaged_cache_is_repaired(tmp_path):
    def compile_kernels(*names):
        environment = os.environ | {"FVEFT_CACHE": str(tmp_path)}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)
        command = [sys.executable, "-W", "error::UserWarning", "-c", PROGRAM, *names]
        subprocess.run(command, env=environment, check=True)

    compile_kernels("sin", "cos")
    (truncated,), (access,) = tmp_path.glob("*/jit_sin*-cache"), tmp_path.glob("*/jit_cos*-atime")
    half = truncated.stat().st_size // 2
    os.truncate(truncated, half)
    access.unlink()
    compile_kernels("exp", "sin")
    assert truncated.stat().st_size > half
    assert len(list(tmp_path.glob("*/*-cache"))) == len(list(tmp_path.glob("*/*-atime"))) == 3
