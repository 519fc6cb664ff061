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

    def start(cache=tmp_path / "cache"):
        variables = {**os.environ, "FVEFT_CACHE": str(cache), "PYTHONPATH": str(ROOT)}
        variables["XDG_CACHE_HOME"] = str(cache)
        command = [sys.executable, script]
        return subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True)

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
