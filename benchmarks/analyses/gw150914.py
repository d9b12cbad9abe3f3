"""The runs on GW150914: each model beside LAL's on two cores, and KANPHM with the recommended sampler."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

from examples import parameter_estimation
from examples.posteriors import COMPARED
from examples.sampling import SAMPLERS, kind_of
from kan_approximant._approximants import APPROXIMANTS

from ..reports.pages import table
from .records import STAGES

RECIPE, PLAIN = SAMPLERS
LONG, LONG_RECIPE = "KANPHM, long", "KANPHM, long, recipe"
MORE_POINTS = {"npool": 2, "nlive": 250, "naccept": 8}
# Each run's name starts with its model's. The values go to `run_sampler`.
ALIGNED = {name: {"npool": 2} for name in ("KAN22", "IMRPhenomXAS", "KANHM", "IMRPhenomXHM")}
GENERIC_SPINS: dict[str, dict[str, Any]] = {
    "IMRPhenomXPHM": {"npool": 2},
    "KANPHM": {"npool": 2},
    "KANPHM, recipe": {"npool": 2, "sampler": RECIPE},
    "KANPHM, one core": {},
    "KANPHM, one core, recipe": {"sampler": RECIPE},
    LONG: MORE_POINTS,
    LONG_RECIPE: MORE_POINTS | {"sampler": RECIPE},
}
OVERLAID = "IMRPhenomXPHM", "KANPHM", LONG, LONG_RECIPE
SETTINGS = ALIGNED | GENERIC_SPINS


def model_of(name: str) -> str:
    return name.partition(",")[0]


def analyse(name: str, folder: Path, short: bool) -> tuple[Any, float]:
    """bilby's result, and the seconds that sampling and post-processing took."""
    strain = Path(os.environ["KAN22_DATA"], "gw150914")
    return parameter_estimation.estimate(model_of(name), strain, folder, short=short, **SETTINGS[name])


def times(runs: Mapping[str, Any]) -> str:
    """The runs on two cores. Our models are set against LAL's, and the recipe against the same run without it."""
    rows = []
    for name, each in runs.items():
        if "npool" in SETTINGS[name]:
            rival = kind_of(name).counterpart if name in APPROXIMANTS else name.removesuffix(", recipe")
            gain = (
                f"**{runs[rival]['seconds'] / each['seconds']:.1f}** than {rival}"
                if rival in runs.keys() - {name}
                else ""
            )
            calls = f"{each['calls']:,}", f"{1e6 * each['seconds'] / each['calls']:,.0f}"
            rows.append([name, f"`{SETTINGS[name].get('sampler', PLAIN)}`", f"{each['seconds']:,.0f}", gain, *calls])
    run = "{machine}; the `{evaluator}` evaluator; model `{model}`.".format(**each)
    return table(["run", "sampler", "seconds", "times faster", "likelihood calls", "µs a call"], rows) + f"\n\n{run}"


def stages(runs: Mapping[str, Any]) -> str:
    """The runs on one core, divided by the profiler."""
    rows = [
        [name, *(f"{part:.0f}" for part in (each["seconds"], *each["stages"].values())), f"{each['calls']:,}"]
        for name, each in runs.items()
        if each["stages"]
    ]
    return table(["run", "seconds in all", *STAGES, "likelihood calls"], rows)


def distances(runs: Mapping[str, Any]) -> str:
    """Each posterior's Kolmogorov-Smirnov distance from that of the long run with bilby's own sampler."""
    rows = []
    for name, each in runs.items():
        samples, longest = each["samples"], runs.get(LONG, each)["samples"]
        gaps = ["" if samples is longest else f"{ks_2samp(samples[k], longest[k]).statistic:.2f}" for k in COMPARED]
        below = np.mean(np.greater(samples["theta_jn"], np.pi / 2))
        evidence = "{:.1f} ± {:.1f}".format(*each["ln_bayes_factor"])
        rows.append([name, len(samples["theta_jn"]), *gaps, f"{below:.0%}", evidence])
    return table(["run", "samples", *(f"`{key}`" for key in COMPARED), "seen from below", "ln Bayes factor"], rows)
