"""Each state in which a user may find the package, in fresh processes. `scripts/check-install` does it with pip."""

import shutil

import pytest

from kan_approximant._approximants import APPROXIMANTS
from tests.support import ROOT, run

USUAL = "mass1=36, mass2=29, f_lower=20, delta_f=1"
REPORT = """
import os, kan_approximant, kan_approximant.plugins.bilby as plugin
assert kan_approximant.__file__.startswith(os.getcwd()) and plugin.__file__.startswith(os.getcwd())
print("evaluator", kan_approximant.load_model()._evaluator.name)
"""


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A clone with no kernel, after `pip install .` has laid out a copy of it, with one, in `site`."""
    clone, site = tmp_path / "clone", tmp_path / "site"
    for name in ("kan_approximant", "plugins"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    shutil.copytree(ROOT / "kan_approximant", site / "kan_approximant", ignore=shutil.ignore_patterns("kernel"))
    shutil.copytree(ROOT / "plugins", site / "kan_approximant/plugins")
    shutil.copy(ROOT / "setup.cfg", clone)
    for folder in (clone, site):
        shutil.copy(ROOT / "_kan_approximant_pycbc.py", folder)
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.delenv("KAN22_EVALUATOR", raising=False)
    for metadata in ROOT.glob("*.egg-info"):  # if there is none, the environment's serves
        shutil.copytree(metadata, site / metadata.name)
    return clone


def test_pycbc_in_the_clone_has_the_installed_kernel(clone):
    script = f"""
import kan_approximant.plugins.pycbc, sys
from pycbc.waveform import fd_approximants, get_fd_waveform, get_fd_waveform_modes, td_approximants
assert "kan_approximant.plugins._pycbc" not in sys.modules
for name in {tuple(APPROXIMANTS)}:
    assert name in fd_approximants() and name in td_approximants()
    assert len(get_fd_waveform(approximant=name, {USUAL})[0]) == 1025
    assert (2, -2) in get_fd_waveform_modes(approximant=name, {USUAL})
{REPORT}
print(kan_approximant._kernel.__file__)
"""
    printed = run("python", "-c", script, cwd=clone, with_errors=True)
    assert str(clone.parent / "site/kan_approximant/_kernel") in printed and "numpy\n" not in printed


@pytest.mark.parametrize("changed", ["_physics/baseline.py", "_new.py", "kernel/binding/module.c"])
def test_a_clone_that_has_changed_borrows_no_kernel_and_says_so(clone, changed):
    with open(clone / "kan_approximant" / changed, "a") as file:
        file.write("\n")
    printed = run("python", "-c", REPORT, cwd=clone, with_errors=True)
    assert "evaluator numpy" in printed and "running on NumPy" in printed


def test_a_clone_with_a_kernel_keeps_its_own(clone):
    for kernel in (ROOT / "kan_approximant").glob("*.so"):
        shutil.copy(kernel, clone / "kan_approximant")
    assert str(clone) in run("python", "-c", REPORT + "print(kan_approximant._kernel.__file__)", cwd=clone)


def test_a_damaged_package_stops_only_its_own_approximants(clone):
    """PyCBC imports none of it, so this one fault stands for all: a missing file, a bad kernel, a bad KAN22_MODEL."""
    (clone / "kan_approximant/__init__.py").write_text("<<<<<<< HEAD")
    script = f"""
import sys
from pycbc.waveform import get_fd_waveform
assert "kan_approximant" not in sys.modules
assert len(get_fd_waveform(approximant="IMRPhenomD", {USUAL})[0]) == 1025
try:
    get_fd_waveform(approximant="KAN22", {USUAL})
except ImportError as error:
    print(error)
"""
    printed = run("python", "-c", script, cwd=clone)
    assert "SyntaxError" in printed and "Install kan-approximant again" in printed
