"""Scores of each reference, collected and written into the docs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from kan_approximant._files.atomic import write_json
from kan_approximant.training.sources.precessing.approximants import SEOBNR
from kan_approximant.training.study.evaluation import summary

from ...models.face_on_spectra import NRSUR7DQ2, Surrogate
from ...references.cache import Cache
from ...references.precessing import STANDARD_MASS, Sample, lvc_run, single_spin_runs, surrogate_outputs
from ...reports.pages import circumstances, publish, scientific, table
from ...reports.tables import score_table, summaries
from . import figures, samples
from .frame import compare_frames
from .scoring import OURS, RIVALS, XPHM, Scored, compare

PAIR, LEVELS = (OURS[0], XPHM), ("median", "p90", "worst")
MASS_RATIOS, CHI_P = (1, 2, 4, 6, 8), (0, 0.25, 0.5, 0.8)  # the edges of the table's cells


class Report:
    """`most` limits the number of cases in each sample."""

    def __init__(self, cache: Cache, rivals: Sequence[str] = RIVALS, most: int | None = None) -> None:
        self._cache, self._rivals, self._most = cache, rivals, most
        self.unseen: dict[str, Scored] = {}
        self.teachers: dict[str, Scored] = {}
        self.curves: dict[str, Scored] = {}
        self.maps: dict[str, Scored] = {}
        self.box: Scored | None = None

    def add_real_data(self, data: Path) -> None:
        runs = data / "bam_single_spin.npz"
        held_out, fitted = (
            self._compare(single_spin_runs(runs, True, 3)),
            self._compare(single_spin_runs(runs, False, 1)),
        )
        self.unseen["outputs of NRSur7dq4"] = self._compare(surrogate_outputs(data / "nrsur7dq4_outputs.npz"))
        self.unseen["the BAM run at q = 1.2, from 6 azimuths"] = self._compare(lvc_run(data / "bam_q1.2_lvc.h5"))
        self.unseen["single-spin runs left out of the fit, from 3 azimuths"] = held_out
        self.teachers["single-spin runs in the fit"] = fitted
        self.maps["single-spin runs left out of the fit, (2,2) only, 150 solar masses"] = held_out

    def add_surrogate(self, surrogate: Surrogate) -> None:
        sample, taught = samples.of_surrogate(surrogate), surrogate == NRSUR7DQ2
        scored = (self.teachers if taught else self.unseen)[f"{surrogate.name}, fresh draws"] = self._compare(sample)
        self.maps[f"{surrogate.name}{' (a teacher)' * taught}, {STANDARD_MASS:g} solar masses"] = scored
        self._follow(surrogate.name, sample, [scored])

    def add_box(self) -> None:
        drawn = {mass: samples.of_box(mass, count) for mass, count in samples.BOX_COUNTS.items()}
        scored = {mass: self._compare(sample, SEOBNR) for mass, sample in drawn.items()}
        for mass in (STANDARD_MASS, samples.LIGHTEST):
            self.teachers[f"{SEOBNR}, the whole box, {mass:g} M☉"] = scored[mass]
            self.maps[f"{SEOBNR} (a teacher), {mass:g} solar masses"] = scored[mass]
        self.box = scored[STANDARD_MASS]
        self._follow(SEOBNR, drawn[STANDARD_MASS], list(scored.values()))

    def write(self, docs: Path, notes: Sequence[str] = ()) -> None:
        if self.curves:
            figures.curves(docs / "figures/precession-curves.png", self.curves)
        if self.maps:
            figures.trust_map(docs / "figures/precession-map.png", self.maps)
        frames = {name: summary(values) for name, values in compare_frames().items()}
        results = {
            **circumstances(),
            "references": {name: summaries(each.scores, *PAIR) for name, each in (self.unseen | self.teachers).items()},
            **{
                key: {
                    name: {f"{place:g}": summaries(each.scores, *PAIR) for place, each in grouped(scored).items()}
                    for name, scored in self.curves.items()
                }
                for key, grouped in (("by_mass", figures.by_mass), ("by_inclination", figures.by_inclination))
            },
            "frame": frames,
        }
        write_json(docs / "results/precession.json", results)
        lines = ("Model `{model}`; {libraries}.".format(**circumstances()), *notes)
        frame_rows = [[name, scientific(each["median"]), scientific(each["worst"])] for name, each in frames.items()]
        blocks = {
            "run": "\n".join(f"- {line}" for line in lines),
            "unseen": score_table({name: each.scores for name, each in self.unseen.items()}, LEVELS, *PAIR),
            "teachers": score_table({name: each.scores for name, each in self.teachers.items()}, LEVELS, *PAIR),
            "regions": _regions(self.box) if self.box else f"This table needs {SEOBNR}.",
            "frame": table(["KANPHM", "median", "worst"], frame_rows),
        }
        publish(docs / "precession-accuracy.md", blocks)

    def _compare(self, sample: Sample, reference: str = "") -> Scored:
        rivals = [name for name in self._rivals if name != reference]
        return compare(Sample(sample.name, sample.cases[: self._most], sample.reference), self._cache, rivals)

    def _follow(self, name: str, sample: Sample, scored: Sequence[Scored]) -> None:
        """The first binaries of `sample` in other views, and in those that are `scored` already."""
        count = min(samples.FOLLOWED, self._most or samples.FOLLOWED)
        rivals = [rival for rival in self._rivals if rival != name]
        found = compare(samples.other_views(sample, count), self._cache, rivals)
        followed = {case.system.name for case in found.cases}
        for each in scored:
            found = found.plus(each.where(lambda case: case.system.name in followed))
        self.curves[name] = found


def _regions(box: Scored) -> str:
    places = np.array([(case.system.q, figures.chi_p(case)) for case in box.cases])

    def cell(*spans: tuple[float, float]) -> str:
        low, high = np.transpose(spans)
        values = box.scores[OURS[0]][((places >= low) & (places < high)).all(1)]
        return f"{scientific(np.median(values))} / {scientific(values.max())} ({len(values)})" if len(values) else ""

    rows = [["{} to {}".format(*spins), *(cell(q, spins) for q in pairwise(MASS_RATIOS))] for spins in pairwise(CHI_P)]
    return table(["χ_p", *("q of {} to {}".format(*q) for q in pairwise(MASS_RATIOS))], rows)
