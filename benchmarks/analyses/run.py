"""Run whole bilby analyses of GW150914 and of two injections, and write the tables and figures of docs/analyses.md.

Each finished run is kept in the output folder, so the runs can be made one at a time, on an idle machine.
"""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from examples.posteriors import COMPARED, draw, estimate_of, is_fixed
from examples.sampling import SHORT, analyse
from kan_approximant._files.atomic import write_json

from ..reports.pages import ROOT, parser_for, publish, table
from . import gw150914, injection, precession
from .network import network_snr
from .records import profile, record

INJECTIONS = {"injection": injection, "precession": precession}
RUNS = {
    "gw150914": tuple(gw150914.ALIGNED),
    "generic-spins": tuple(gw150914.GENERIC_SPINS),
    **{event: module.MODELS for event, module in INJECTIONS.items()},
}


def run(event: str, name: str, folder: Path, short: bool) -> dict[str, Any]:
    in_one_process = event in INJECTIONS or "npool" not in gw150914.SETTINGS[name]
    with profile() if in_one_process else nullcontext() as counts:
        if event == "precession":
            result, seconds = precession.analyse(name, folder, SHORT if short else precession.FULL)
        elif event == "injection":
            settings = SHORT if short else injection.FULL
            result, seconds = analyse(name, injection.detectors(), injection.priors(), folder, settings)
        else:
            result, seconds = gw150914.analyse(name, folder, short)
    return record(result, seconds, list(INJECTIONS[event].TRUTH if event in INJECTIONS else COMPARED), counts)


def estimates(event: str, runs: Mapping[str, Any]) -> str:
    posteriors = [each["samples"] for each in runs.values()]
    keys = [key for key in posteriors[0] if event in INJECTIONS or not all(is_fixed(p[key]) for p in posteriors)]
    rows = [[f"`{key}`", *(estimate_of(posterior[key]) for posterior in posteriors)] for key in keys]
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


def report(event: str, runs: Mapping[str, Any], docs: Path) -> None:
    shown, blocks = runs, {}
    if event not in INJECTIONS:
        summaries = {name: {key: each[key] for key in each if key != "samples"} for name, each in runs.items()}
        write_json(docs / f"results/{event}.json", summaries)
        blocks[f"{event} times"] = gw150914.times(runs)
    if event == "generic-spins":
        shown = {name: runs[name] for name in gw150914.OVERLAID if name in runs} or runs
        blocks |= {"stages": gw150914.stages(runs), "distances": gw150914.distances(runs)}
    truth = INJECTIONS[event].TRUTH if event in INJECTIONS else None
    samples = {name: each["samples"] for name, each in shown.items()}
    (precession.draw if event == "precession" else draw)(docs / f"figures/{event}-posteriors.png", samples, truth)
    publish(docs / "analyses.md", {event: estimates(event, shown)} | blocks)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("event", choices=RUNS)
    parser.add_argument("--models", nargs="*", help="make only the runs of these names; none redraws the results")
    parser.add_argument("--output", type=Path, default=ROOT / "output/analyses", help="default: output/analyses")
    parser.add_argument("--short", action="store_true", help="a rough run that only shows that everything works")
    options = parser.parse_args(arguments)
    event, folder = options.event, options.output / options.event
    if event not in INJECTIONS and not os.environ.get("KAN22_DATA"):
        parser.error("set KAN22_DATA to the folder of real data")
    known = tuple(gw150914.ALIGNED) if event == "injection" else RUNS[event]
    if unknown := set(options.models or ()) - set(known):
        parser.error(f"{event} has no run {'; '.join(sorted(unknown))}: choose from {'; '.join(known)}")
    paths = {name: folder / f"{name.replace(', ', '-').replace(' ', '-')}.json" for name in known}
    for name in RUNS[event] if options.models is None else options.models:
        write_json(paths[name], run(event, name, folder, options.short))
    runs = {name: json.loads(path.read_text(encoding="utf-8")) for name, path in paths.items() if path.exists()}
    if not runs:
        parser.error(f"{folder} holds no finished run")
    report(event, runs, options.docs)
