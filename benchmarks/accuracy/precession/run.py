"""Score KANPHM and its rivals, and write docs/precession-accuracy.md, its figures, and the numbers as JSON."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from kan_approximant import ExtrapolationWarning
from kan_approximant.training.sources.precessing.approximants import SEOBNR

from ...models.face_on_spectra import NRSUR7DQ2, NRSUR7DQ4
from ...references.cache import DEFAULT_FOLDER, Cache
from ...reports.pages import parser_for
from .report import Report
from .scoring import RIVALS, XPHM


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--quick", action="store_true", help=f"leave out {SEOBNR}, and every rival but {XPHM}")
    parser.add_argument("--most", type=int, help="score only this many cases of each reference")
    parser.add_argument("--data", type=Path, default=os.environ.get("KAN22_DATA"), help="default: $KAN22_DATA")
    parser.add_argument("--cache", type=Path, default=DEFAULT_FOLDER, help="for references and rivals (%(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="processes that make references and score rivals")
    options = parser.parse_args(arguments)
    if options.most is not None and options.most < 1:
        parser.error(f"--most must be at least 1, not {options.most}")
    warnings.simplefilter("ignore", ExtrapolationWarning)

    rivals, notes = list(RIVALS), []
    if options.quick:
        rivals, notes = [XPHM], [f"{SEOBNR} and the other rivals are left out: `--quick` was given."]
    elif not find_spec("pyseobnr"):
        rivals, notes = [name for name in RIVALS if name != SEOBNR], [f"{SEOBNR} is left out: it needs pyseobnr."]
    if options.most:
        notes.append(f"Each sample is cut short: `--most {options.most}` was given.")

    report = Report(Cache(options.cache, options.jobs), rivals, options.most)
    if options.data:
        report.add_real_data(options.data)
    else:
        notes.append("The real runs and the outputs of NRSur7dq4 are left out: name their folder with `--data`.")
    for surrogate in (NRSUR7DQ4, NRSUR7DQ2):
        if surrogate.missing:
            notes.append(surrogate.missing)
        else:
            report.add_surrogate(surrogate)
    if SEOBNR in rivals:
        report.add_box()
    report.write(options.docs, notes)
