"""`kan22 compare`: models beside one simulation."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from .._calls.checks import number
from .._files.kinds import PDF, PNG, check_output
from .._model import load_model

MASSES, HEAVIEST = (100.0, 150.0, 200.0, 250.0, 300.0), 500.0
PLOTS = {".png": PNG, ".pdf": PDF}


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("compare", help="the mismatch of our model and of others with one simulation")
    parser.add_argument("simulation", help="an id such as SXS:BBH:2325, or a file of the LVC format")
    parser.add_argument("--model", help="a model's file or id (default: the default model)")
    parser.add_argument("--approximants", nargs="+", default=[], metavar="NAME", help="of LAL, such as IMRPhenomXPHM")
    parser.add_argument(
        "--masses", nargs="+", type=float, default=MASSES, metavar="M", help="total, in solar masses (100 to 300)"
    )
    parser.add_argument("--inclination", type=float, default=math.pi / 3, help="in radians (default pi/3)")
    parser.add_argument("--phase", type=float, default=0.0, help="LAL's reference phase, in radians (default 0)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the mismatches and the signals: .png or .pdf")
    parser.set_defaults(run=run, extra="training")


def run(options: argparse.Namespace) -> None:
    from kan_approximant.training.comparison import compare
    from kan_approximant.training.study.comparing.measure import LIGHTEST_WINDOWED

    masses = sorted({number("--masses", mass, LIGHTEST_WINDOWED, HEAVIEST, "solar masses") for mass in options.masses})
    angles = number("--inclination", options.inclination, 0.0, math.pi), number("--phase", options.phase)
    if options.plot:
        import matplotlib  # noqa: F401  Its absence should show now, not after the work.

        if options.plot.suffix.lower() not in PLOTS:
            raise ValueError(f"--plot {options.plot} must end in {' or '.join(PLOTS)}")
        check_output(options.plot, PLOTS[options.plot.suffix.lower()])
    compare(options.simulation, load_model(options.model), options.approximants, masses, angles, options.plot)
