"""Imports point one way. pyproject.toml holds the contracts, and import-linter checks them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

INSTALLED_AS = {name: name for name in ("kan_approximant", "benchmarks", "examples")}
INSTALLED_AS |= {name: f"kan_approximant/{name}" for name in ("plugins", "training")}

# A module, and one that it must never import.
WRONG_WAY = [
    ("kan_approximant._physics.binary", "kan_approximant._calls.checks"),
    ("kan_approximant._files.atomic", "kan_approximant._model"),
    ("kan_approximant._calls.time_domain", "kan_approximant.training.jobs"),
    ("kan_approximant._calls.outputs", "scipy"),
    ("kan_approximant.plugins.bilby.arguments", "kan_approximant.plugins.gwsignal"),
    ("kan_approximant.plugins.pycbc", "kan_approximant.training.fit.recipe"),
    ("kan_approximant.training.sources.systems", "kan_approximant.training.data.split"),
    ("kan_approximant.training.data.screening", "kan_approximant.training.fit.knots"),
    ("kan_approximant.training.fit.loss", "kan_approximant.training.study.pruning"),
    ("kan_approximant.training.study.figures", "benchmarks.reports.pages"),
]


@pytest.fixture
def installed(tmp_path):
    """The sources as pip lays them out: import-linter goes by folders, and would miss two of the checkout's."""
    for folder, target in INSTALLED_AS.items():
        shutil.copytree(ROOT / folder, tmp_path / target, ignore=shutil.ignore_patterns("__pycache__", "*.so", "*.npz"))
    (tmp_path / "kan_approximant/_kernel.py").touch()  # for the compiled module
    return tmp_path


def lint_imports(folder):
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--config", ROOT / "pyproject.toml"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, env=os.environ | {"COLUMNS": "200"})


def test_the_contracts_are_kept(installed):
    done = lint_imports(installed)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_contract_can_be_broken(installed):
    for module, imported in WRONG_WAY:
        with open(installed / f"{module.replace('.', '/')}.py", "a") as file:
            file.write(f"def late():\n    import {imported}\n")
    with open(installed / "kan_approximant/training/sources/scale.py", "a") as file:
        file.write("def late():\n    from . import lal_models\n")
    (installed / "kan_approximant/_unplaced.py").touch()
    done = lint_imports(installed)
    report = " ".join(done.stdout.split())
    assert done.returncode == 1 and "Contracts: 0 kept" in report and "kan_approximant._unplaced" in report
    assert "No cycles are allowed in kan_approximant.training.sources." in report
    assert [pair for pair in WRONG_WAY if " -> ".join(pair) not in report] == []
