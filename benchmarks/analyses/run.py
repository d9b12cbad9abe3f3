"""Run whole bilby analyses of GW150914 and of two injections, and write the tables and figures of docs/analyses.md.

Each finished run is kept in the output folder, so the runs can be made one at a time, on an idle machine.
"""

from __future__ import annotations

import json
import os
import signal
import traceback
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from examples import parameter_estimation
from examples.posteriors import COMPARED, draw, estimate_of
from examples.sampling import SHORT, SOURCE_MODELS, analyse
from kan_approximant._files.atomic import write_json

from ..reports.pages import ROOT, circumstances, parser_for, publish, table
from . import injection, precession
from .network import network_snr

MODELS = {"gw150914": tuple(SOURCE_MODELS), "injection": injection.MODELS, "precession": precession.MODELS}
INJECTIONS = {"injection": injection, "precession": precession}
STAGES = {
    "_log_likelihood_wrapper": "likelihood",
    "_prior_transform_wrapper": "priors",
    "generate_all_bbh_parameters": "post-processing",
}
SAMPLER = "sampler"


@contextmanager
def profile() -> Iterator[Counter[str]]:
    """Counts, a hundred times a second, which of STAGES is running. The outermost function decides."""
    counts: Counter[str] = Counter()

    def look(_: int, frame: FrameType | None) -> None:
        names = [each.f_code.co_name for each, _ in traceback.walk_stack(frame)]
        if "run_sampler" in names:
            counts[next((STAGES[name] for name in reversed(names) if name in STAGES), SAMPLER)] += 1

    before = signal.signal(signal.SIGPROF, look)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        yield counts
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def compared(event: str) -> list[str]:
    return list(INJECTIONS[event].TRUTH if event in INJECTIONS else COMPARED)


def run(event: str, name: str, folder: Path, short: bool) -> dict[str, Any]:
    with profile() as counts:
        if event == "gw150914":
            strain = Path(os.environ["KAN22_DATA"], "gw150914")
            result, seconds = parameter_estimation.estimate(name, strain, folder, short=short)
        elif event == "precession":
            result, seconds = precession.analyse(name, folder, SHORT if short else precession.FULL)
        else:
            settings = SHORT if short else injection.FULL
            result, seconds = analyse(name, injection.detectors(), injection.priors(), folder, settings)
    return {
        "seconds": {stage: seconds * counts[stage] / counts.total() for stage in (*STAGES.values(), SAMPLER)},
        "calls": int(result.num_likelihood_evaluations),
        "ln_bayes_factor": [result.log_bayes_factor, result.log_evidence_err],
        "best_ln_likelihood": float(result.posterior["log_likelihood"].max()),
        "samples": result.posterior[compared(event)].to_numpy().tolist(),
        **circumstances(),
    }


def estimates(event: str, runs: Mapping[str, Any]) -> str:
    keys = compared(event)
    columns = {name: dict(zip(keys, np.transpose(each["samples"]), strict=True)) for name, each in runs.items()}
    rows = [[f"`{key}`", *(_estimate(column[key]) for column in columns.values())] for key in keys]
    rows.append(["ln Bayes factor", *("{:.1f} ± {:.1f}".format(*each["ln_bayes_factor"]) for each in runs.values())])
    rows.append(["best marginalised ln L", *(f"{each['best_ln_likelihood']:.1f}" for each in runs.values())])
    if event not in INJECTIONS:
        return table(["", *runs], rows)
    true = [*(f"{value:.3g}" for value in INJECTIONS[event].TRUTH.values()), "", ""]
    found = table(["", *runs, "true"], [[*row, value] for row, value in zip(rows, true, strict=True)])
    snr = network_snr(INJECTIONS[event].detectors())
    ours = sorted({f"`{each['model']}`" for name, each in runs.items() if name.startswith("KAN")})
    return f"{found}\n\nThe network's signal-to-noise ratio is {snr:.0f}." + f" Model {' and '.join(ours)}." * bool(
        ours
    )


def _estimate(values: np.ndarray) -> str:
    return estimate_of(values) if np.ptp(values) > 1e-9 else f"{values[0]:.0f}, fixed"


def times(runs: Mapping[str, Any]) -> str:
    rows = []
    for name, each in runs.items():
        parts = (sum(each["seconds"].values()), *each["seconds"].values())
        rows.append([name, *(f"{part:.0f}" for part in parts), f"{each['calls']:,}"])
    header = ["model", "seconds in all", *STAGES.values(), SAMPLER, "likelihood calls"]
    return table(header, rows) + "\n\n{machine}; the `{evaluator}` evaluator; model `{model}`.".format(**each)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("event", choices=MODELS)
    parser.add_argument("--models", nargs="*", help="run only these; none redraws the results")
    parser.add_argument("--output", type=Path, default=ROOT / "output/analyses", help="default: output/analyses")
    parser.add_argument("--short", action="store_true", help="a rough run that only shows that everything works")
    options = parser.parse_args(arguments)
    event, folder = options.event, options.output / options.event
    if event == "gw150914" and not os.environ.get("KAN22_DATA"):
        parser.error("set KAN22_DATA to the folder of real data")
    known = precession.MODELS if event == "precession" else tuple(SOURCE_MODELS)
    if unknown := set(options.models or ()) - set(known):
        parser.error(f"{event} has no model {', '.join(sorted(unknown))}: choose from {', '.join(known)}")
    for name in MODELS[event] if options.models is None else options.models:
        write_json(folder / f"{name}.json", run(event, name, folder, options.short))
    paths = {name: folder / f"{name}.json" for name in known}
    runs = {name: json.loads(path.read_text(encoding="utf-8")) for name, path in paths.items() if path.exists()}
    if not runs:
        parser.error(f"{folder} holds no finished run")
    truth = INJECTIONS[event].TRUTH if event in INJECTIONS else None
    samples = {name: np.array(each["samples"]) for name, each in runs.items()}
    (precession.draw if event == "precession" else draw)(
        options.docs / f"figures/{event}-posteriors.png", samples, truth
    )
    blocks = {event: estimates(event, runs)} | ({} if truth else {"times": times(runs)})
    publish(options.docs / "analyses.md", blocks)
