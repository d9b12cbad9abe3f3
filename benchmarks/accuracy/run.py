"""Rerun the accuracy benchmarks, and write the tables and figures of docs/accuracy.md and the numbers as JSON."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import kan_approximant
from kan_approximant import ExtrapolationWarning
from kan_approximant.training.data import shipped

from ..models.face_on_spectra import NRSUR7DQ2, NRSUR7DQ4, Surrogate
from ..references.cache import DEFAULT_FOLDER, Cache
from ..references.waveforms import SEOBNR, References, use_sxs_cache
from ..reports.pages import circumstances, parser_for, publish
from .dominant_mode import Report
from .fisher import compare_errors, write_fisher
from .higher_modes import RIVALS, WholeSignal


@dataclass(frozen=True)
class Run:
    """Where to write, and which references are at hand."""

    docs: Path
    cache: Cache
    data: Path | None
    catalog: Path | None
    surrogates: Sequence[Surrogate]
    seobnr: bool


def dominant_mode(run: Run) -> None:
    report = Report(run.docs, run.cache)
    if run.data:
        report.add_inspirals(run.data / "sxs_inspirals.npz")
        report.add_merger(run.data / "spec_q1_ringdown.npz")
        report.add_real_run(run.surrogates)
    for surrogate in run.surrogates:
        report.add_surrogate(surrogate)
    if run.catalog:
        report.add_catalog(run.catalog, run.surrogates)
    if run.data and run.seobnr:
        report.add_teachers(run.data / "dansur22_weights.npz")
    report.write()


def whole_signal(run: Run) -> None:
    report = WholeSignal(run.docs, run.cache, RIVALS if run.seobnr else RIVALS[:1])
    if run.data:
        report.add_real_run()
        report.add_merger(run.data / "spec_q1_ringdown.npz")
        report.add_ringdowns(run.data / "sxs_ringdowns.csv")
    for surrogate in run.surrogates:
        report.add_surrogate(surrogate)
    if run.data and run.seobnr:
        report.add_teacher(run.data / "dansur22_weights.npz")
    report.write()


def fisher(run: Run) -> None:
    if run.data and run.seobnr:
        teacher = shipped.teacher(run.data / "dansur22_weights.npz")
        write_fisher(run.docs, compare_errors(References(run.cache), teacher))


PARTS = {"dominant-mode": dominant_mode, "whole-signal": whole_signal, "fisher": fisher}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; may be repeated")
    parser.add_argument("--quick", action="store_true", help="leave out everything that needs SEOBNRv5")
    parser.add_argument("--data", type=Path, default=os.environ.get("KAN22_DATA"), help="default: $KAN22_DATA")
    parser.add_argument("--catalog", type=Path, help="a training set of `kan22 dataset`: adds its test and stress sets")
    parser.add_argument("--cache", type=Path, default=DEFAULT_FOLDER, help="where references are kept (%(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="processes that make references")
    options = parser.parse_args(arguments)
    warnings.simplefilter("ignore", ExtrapolationWarning)

    parts, notes = options.only or list(PARTS), [note for each in (NRSUR7DQ4, NRSUR7DQ2) if (note := each.missing)]
    if not options.data:
        notes.append("The real runs and the teachers are left out: name their folder with `--data`.")
    if not options.catalog:
        notes.append("The catalog's test and stress sets are left out: `kan22 dataset` makes the file for `--catalog`.")
    if no_seobnr := "`--quick` was given" if options.quick else _why_no_seobnr():
        notes.append(f"SEOBNRv5 and the teachers are left out: {no_seobnr}.")
    if "whole-signal" in parts and len(kan_approximant.load_model().available_modes) == 1:
        notes.append("The whole signal is left out: the model has no higher modes.")
        parts = [part for part in parts if part != "whole-signal"]

    surrogates = [each for each in (NRSUR7DQ4, NRSUR7DQ2) if not each.missing]
    cache = Cache(options.cache, options.jobs)
    run = Run(options.docs, cache, options.data, options.catalog, surrogates, seobnr=not no_seobnr)
    with tempfile.TemporaryDirectory() as scratch:
        if run.data:
            use_sxs_cache(run.data / "sxs_cache", Path(scratch))
        for part in parts:
            PARTS[part](run)
    lines = ("Model `{model}`; {libraries}.".format(**circumstances()), *notes)
    publish(run.docs / "accuracy.md", {"run": "\n".join(f"- {line}" for line in lines)})


def _why_no_seobnr() -> str:
    try:
        SEOBNR.check_installed()
    except ValueError as error:
        return str(error)
    return ""
