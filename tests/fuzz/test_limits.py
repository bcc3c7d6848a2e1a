import os
import subprocess
import sys

from tests.needs import ROOT


def test_pathological_inputs_end_within_the_limits_of_memory_and_cpu(tmp_path):
    # Each of OpenBLAS's threads reserves address space, so the limit would depend on the number of cores.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "tests.fuzz.pathological", tmp_path]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
