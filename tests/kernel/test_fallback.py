"""A copy of the package whose kernel is missing, damaged or stale runs on NumPy, and says so once."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import kan_approximant

PROGRAM = """
import os, sys, warnings
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder)]  # it finds the original
warnings.simplefilter("always")
import kan_approximant
assert kan_approximant.__file__.startswith(os.getcwd())
for model in kan_approximant.load_model(), kan_approximant.load_model("kan22-b2c140dd"):
    assert model.waveform([30.0], 36, 29)[0].all()
print(model._evaluator.name)
"""


def library(package):
    return next(package.glob("_kernel*.so"))


def edit_a_source(package):
    with open(package / "kernel/physics/mode.h", "a") as file:
        file.write("\n")


@pytest.fixture
def package(tmp_path):
    left_out = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(kan_approximant.__file__).parent, tmp_path / "kan_approximant", ignore=left_out)


def run_in(package, evaluator=""):
    environment = os.environ | {"KAN22_EVALUATOR": evaluator}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda package: library(package).unlink(), "was not built"),
        (lambda package: library(package).write_text("for another machine"), "does not load"),
        (edit_a_source, "built from other sources"),
    ],
)
def test_the_fallback_is_silent_only_on_request(package, damage, cause):
    damage(package)
    unasked, asked, refused = (run_in(package, name) for name in ("", "numpy", "portable"))
    assert unasked.stdout == asked.stdout == "numpy\n"
    assert unasked.stderr.count("RuntimeWarning:") == 1 and cause in unasked.stderr and "reinstall" in unasked.stderr
    assert asked.stderr == ""
    assert refused.returncode and cause in refused.stderr


def test_a_sound_copy_needs_no_sources(package):
    shutil.rmtree(package / "kernel")
    done = run_in(package)
    assert done.stdout not in ("", "numpy\n") and done.stderr == ""
