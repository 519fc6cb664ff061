import os
import subprocess
import sys

import pytest
from references import ROOT

SCRIPT = """
from fveft.compiler import compiled

def adder(step):
    return compiled(lambda x: x + step)

kernels = adder(1), adder(2)
print(*(f(1) for f in kernels), sum(sum(f.stats.cache_hits.values()) for f in kernels))
"""


@pytest.fixture
def start(tmp_path):
    script = tmp_path / "source/kernel.py"
    script.parent.mkdir()
    script.write_text(SCRIPT)

    def start(cache=tmp_path / "cache", stderr=None):
        variables = {**os.environ, "FVEFT_CACHE": str(cache), "PYTHONPATH": str(ROOT)}
        variables["PYTHONDONTWRITEBYTECODE"] = "1"
        variables["XDG_CACHE_HOME"] = str(cache)
        command = [sys.executable, script]
        return subprocess.Popen(
            command, env=variables, stdout=subprocess.PIPE, stderr=stderr, text=True
        )

    return start


def printed(job):
    return job.communicate()[0].split()


def test_jobs_fill_the_cache_together_and_mend_damage_to_it(start, tmp_path):
    assert [printed(job)[:2] for job in [start(), start()]] == [["2", "3"]] * 2
    assert not list((tmp_path / "source").rglob("*.nb?"))
    (code, _), (_, index) = (sorted(tmp_path.rglob(pattern)) for pattern in ("*.nbc", "*.nbi"))
    for file in (code, index):
        file.write_bytes(file.read_bytes()[:40])
    assert printed(start()) == ["2", "3", "0"]
    assert printed(start()) == ["2", "3", "2"]


def test_kernels_run_where_nothing_can_be_written(start, tmp_path):
    for obstacle in ("file", "source/__pycache__"):
        (tmp_path / obstacle).touch()
    assert printed(start(tmp_path / "file/cache")) == ["2", "3", "0"]


CALLER = """
from parts.callee import callee
from fveft.compiler import compiled

print(compiled(lambda x: callee(x))(1))
"""
CALLEE = "from fveft.compiler import inlined\n\ncallee = inlined(lambda x: x + {})\n"


@pytest.mark.parametrize("cache", ["cache", "file/cache"], ids=["writable", "not writable"])
def test_a_mended_callee_gives_its_new_result(start, tmp_path, cache):
    (tmp_path / "file").touch()
    (tmp_path / "source/parts").mkdir()
    (tmp_path / "source/kernel.py").write_text(CALLER)
    for step in (1, 2):
        (tmp_path / "source/parts/callee.py").write_text(CALLEE.format(step))
        assert printed(start(tmp_path / cache)) == [str(1 + step)]


def test_only_a_run_that_compiles_says_so(start):
    first, later = (start(stderr=subprocess.PIPE).communicate()[1] for _ in range(2))
    assert (first.count("Compiling"), later) == (1, "")


def test_without_the_compiler_a_command_says_what_to_do():
    command = "spectrum --mass 939 --box inf --r0 1 --channel triton --c0 -900 --d0 5000"
    done = subprocess.run(
        [sys.executable, "-c", f"from fveft.cli.main import main; exit(main({command.split()}))"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode and "NUMBA_DISABLE_JIT" in done.stderr
    assert "Traceback" not in done.stderr
