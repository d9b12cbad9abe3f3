"""`kan22 info`: what to cite, where a model can be trusted, and which evaluator runs."""

from __future__ import annotations

import argparse
import textwrap

from .._calls.evaluators import REFERENCE, kernel_fault
from .._calls.wording import in_hertz
from .._model import Model, load_model
from .._shipped import shipped_models
from .._version import __version__

LABEL_WIDTH = 12
SCORES = "mismatch of {count:.0f} waveforms of its source: median {median:.1e}, 90% {p90:.1e}, worst {worst:.1e}"


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("info", help="show a model's id, modes, domain and training, and list those shipped")
    parser.add_argument(
        "model", nargs="?", help="a model file, or a shipped model's id (default: $KAN22_MODEL, or else the newest)"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    model = load_model(options.model)
    network, description = model._network, model._description
    residuals = (network.phase, network.amplitude, *(network.higher.ratios.values() if network.higher else ()))
    coefficients, terms = sum(array.size for r in residuals for array in r), sum(len(r.zeta) for r in residuals)
    name, (default, *earlier) = model._evaluator.name, shipped_models()
    reason = f"slow: {fault}" if (fault := kernel_fault()) else "KAN22_EVALUATOR asks for it"
    rows = {
        "package": f"kan-approximant {__version__}",
        "evaluator": f"compiled kernel ({name})" if name != REFERENCE else f"NumPy reference ({reason})",
        "model": model.id,
        "file": model.path,
        "sha256": model.checksum,
        "modes": ", ".join(f"({ell},{m})" for ell, m in model.available_modes),
        "size": f"{coefficients} coefficients in {terms} terms",
        "calibrated": f"{model.calibrated}, fitted above Mf = {description.lowest_mf:.2g}",
        "covered": f"above {in_hertz(description.covered_mf)}",
        "limits": str(model.limits),
        "held out": f"(2,2) {SCORES.format(**description.held_out)}" if description.held_out else "not recorded",
        **({"": f"all modes' {SCORES.format(**description.modes_held_out)}"} if description.modes_held_out else {}),
        "precession": _precession(model),
        "trained on": textwrap.fill(model.trained_on, 88, break_on_hyphens=False).replace(
            "\n", "\n" + " " * LABEL_WIDTH
        ),
        "shipped": ", ".join([f"{default} (the default)", *earlier]),
    }
    for label, value in rows.items():
        print(f"{label:<{LABEL_WIDTH}}{value}")


def _precession(model: Model) -> str:
    precession, description = model._network.precession, model._description
    if precession is None:
        return "none: it cannot serve KANPHM"
    count = sum(p.weights.size + 2 * p.curves.size for term in precession.terms.values() for p in term)
    lines = [f"{count} coefficients in {len(precession.terms)} terms, calibrated for {description.precessing}"]
    if description.precession_held_out:
        lines.append(SCORES.format(**description.precession_held_out))
    return f"\n{' ' * LABEL_WIDTH}".join(lines)
