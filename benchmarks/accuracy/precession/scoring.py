"""Every model's mismatch with each case of a sample. The references and the rivals' scores are kept between runs."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from kan_approximant.training.sources.precessing.approximants import SEOBNR, PrecessingApproximant
from kan_approximant.training.sources.strain import UnusableWaveformError
from kan_approximant.training.study.comparing.measure import mismatch
from kan_approximant.training.study.comparing.signals import KANPHM, Phenom, Signal, Symmetric, Window, time_domain
from kan_approximant.training.study.comparing.spectra import Reference

from ...mismatch.one_mode import Scores
from ...references.cache import Cache, Row
from ...references.precessing import Case, Sample

OURS = ("KANPHM", "KANHM")
XPHM = "IMRPhenomXPHM"
RIVALS = (XPHM, "IMRPhenomXPNR", SEOBNR)
# Mf from which SEOBNRv5PHM runs as a rival: earlier than any record, or than the band of the (2,2) mode alone.
RIVAL_START, DOMINANT_START = 0.0045, 0.008


class Scored(NamedTuple):
    """The cases that have a reference, and their scores."""

    cases: list[Case]
    scores: Scores

    def where(self, chosen: Callable[[Case], bool]) -> Scored:
        kept = [index for index, case in enumerate(self.cases) if chosen(case)]
        return Scored([self.cases[index] for index in kept], {name: each[kept] for name, each in self.scores.items()})

    def plus(self, other: Scored) -> Scored:
        scores = {name: np.concatenate([each, other.scores[name]]) for name, each in self.scores.items()}
        return Scored(self.cases + other.cases, scores)


def signal_of(name: str, case: Case) -> Signal:
    """The model `name`, cut to the modes that the reference has. KANHM is given the spins along the orbit's axis."""
    signal: Signal
    if name in OURS:
        signal = KANPHM(case.system if name == "KANPHM" else case.system.untilted, case.ell)
    elif name == SEOBNR:
        start = DOMINANT_START if case.ell == 2 else RIVAL_START
        signal = time_domain(PrecessingApproximant(name, start), case.system, case.ell)
    else:
        signal = Phenom(name, case.system, case.ell)
    return Symmetric(signal) if case.ell == 2 else signal


def score(name: str, case: Case, reference: Reference) -> float:
    ell = case.ell if name in (*OURS, SEOBNR) else min(case.ell, 4)
    return mismatch(reference, signal_of(name, case), case.inclination, ell)


def compare(sample: Sample, cache: Cache, rivals: Sequence[str] = RIVALS, ours: Sequence[str] = OURS) -> Scored:
    """A rival that fails scores NaN. A failure of ours ends the benchmark."""
    work = partial(_reference_and_rivals, sample.reference, rivals)
    rows = cache.rows(f"precessing-{sample.name}", work, sample.cases, tuple(rivals), probes=1)
    found = [(case, row) for case, row in zip(sample.cases, rows, strict=True) if row]
    references = [
        (case, Reference(case.mass, row["polarisations"], Window(*row["window"]) if "window" in row else None))
        for case, row in found
    ]
    scores = {name: np.array([score(name, *each) for each in references]) for name in ours}
    if not all(np.isfinite(each).all() for each in scores.values()):
        raise FloatingPointError(f"a mismatch of ours with {sample.name} is not finite")
    return Scored(
        [case for case, _ in found], scores | {name: np.array([row[name] for _, row in found]) for name in rivals}
    )


def _reference_and_rivals(make: Callable[[Case], Reference], rivals: Sequence[str], case: Case) -> Row:
    try:
        reference = make(case)
    except UnusableWaveformError as error:
        print(f"left out {case.system}: {error}", file=sys.stderr)
        return {}
    row: dict[str, object] = {"polarisations": reference.polarisations.astype(np.complex64)}
    if reference.window:
        row["window"] = np.array(reference.window)
    for name in rivals:
        try:
            row[name] = score(name, case, reference)
        except UnusableWaveformError as error:
            print(f"no score for {case.system}: {error}", file=sys.stderr)
            row[name] = math.nan
    return row
