"""`kan22 info`: what to cite, and which evaluator runs."""

from __future__ import annotations

import argparse
import textwrap

from .._calls.evaluators import REFERENCE, evaluator_names
from .._model import load_model
from .._version import __version__


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("info", help="show the model's id, checksum, domain and training data")
    parser.add_argument("model", nargs="?", help="a model file (default: $KAN22_MODEL, or else the shipped model)")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    model = load_model(options.model)
    network = model._network
    residuals = (network.phase, network.amplitude)
    coefficients, terms = sum(array.size for r in residuals for array in r), sum(len(r.zeta) for r in residuals)
    name = model._evaluator.name
    reason = "KAN22_EVALUATOR asks for it" if len(evaluator_names()) > 1 else "slow: reinstall with a C compiler"
    rows = {
        "package": f"kan-approximant {__version__}",
        "evaluator": f"compiled kernel ({name})" if name != REFERENCE else f"NumPy reference ({reason})",
        "model": model.id,
        "file": model.path,
        "sha256": model.checksum,
        "size": f"{coefficients} coefficients in {terms} terms",
        "calibrated": f"{model.calibrated}, fitted above Mf = {model._description.lowest_mf:.2g}",
        "limits": str(model.limits),
        "trained on": textwrap.fill(model.trained_on, 88).replace("\n", "\n" + " " * 12),
    }
    for label, value in rows.items():
        print(f"{label:<12}{value}")
