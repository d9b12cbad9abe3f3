"""The (2,2) mode against numerical relativity and against its teachers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from kan_approximant._files.atomic import write_json
from kan_approximant._types import Floats
from kan_approximant.training.data import shipped
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.data.records import Record
from kan_approximant.training.sources.dansur import DANSUR_DOMAIN
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import sample_box
from kan_approximant.training.study.evaluation import summary

from ..mismatch.inspiral_pieces import compare_inspirals, read_inspirals
from ..mismatch.one_mode import Scores, compare
from ..models.face_on_spectra import Surrogate
from ..references.cache import NO_CACHE, Cache
from ..references.waveforms import REAL_MERGER, REAL_RUN, References, read_merger, real_run
from ..reports.pages import circumstances, publish, scientific, table
from ..reports.tables import score_table, summaries
from . import figures
from .peak import compare_peaks
from .sub_solar import BOXES, compare_sub_solar, random_sub_solar

HEAVY = (60.0, 90.0, 120.0, 180.0)  # solar masses: the paper's, for references that are too short for lighter ones
ALL_MASSES = (5.0, 12.0, 25.0, 60.0, 120.0)
PAIR = ("KAN22", "IMRPhenomXAS")


class Report:
    """Collects the scores, and writes them into `docs`."""

    def __init__(self, docs: Path, cache: Cache = NO_CACHE) -> None:
        self.docs, self._references, self._compare = docs, References(cache), partial(compare, kept=cache)
        self._cache = cache
        self.peaks: dict[str, Floats] = {}
        self.relativity: dict[str, Scores] = {}
        self.teachers: dict[str, Scores] = {}
        self.distributions: dict[str, Scores] = {}
        self.mass_curves: dict[str, dict[float, Scores]] = {}

    def add_inspirals(self, path: Path) -> None:
        runs = read_inspirals(path)
        self.relativity["real SXS inspirals, in time"] = scores = compare_inspirals(runs)
        self.distributions[f"{len(runs)} real SXS inspirals"] = scores
        figures.stress(self.docs / "figures/inspirals.png", "mismatch with real SXS inspirals", list(runs), scores)

    def add_merger(self, path: Path) -> None:
        system, times, modes = read_merger(path)
        self.relativity[REAL_MERGER] = compare_inspirals({system: Strain.from_mode(times, modes[2, 2])})

    def add_real_run(self, surrogates: Sequence[Surrogate]) -> None:
        simulation = real_run()
        self.relativity[f"{REAL_RUN}, flat noise"] = compare(simulation)
        if surrogates:
            self.relativity[f"{REAL_RUN}, on the surrogate's shorter band"] = compare(simulation, None, surrogates)

    def add_surrogate(self, surrogate: Surrogate) -> None:
        self.add_sample(surrogate.name, self._references.surrogate(surrogate))

    def add_sample(self, name: str, records: Sequence[Record], surrogates: Sequence[Surrogate] = ()) -> None:
        self.relativity[f"{name}, flat noise"] = self.distributions[name] = self._compare(records, None, surrogates)
        self.mass_curves[name] = {mass: self._compare(records, mass, surrogates) for mass in HEAVY}
        self.relativity[f"{name}, aLIGO, 60 M☉"] = self.mass_curves[name][60.0]

    def add_catalog(self, path: Path, surrogates: Sequence[Surrogate]) -> None:
        dataset = read_dataset(path)
        origin = "SXS" if dataset.description.startswith("numerical-relativity") else "stand-in"
        self.add_sample(f"the {origin} test set", dataset.splits["test"], surrogates)
        if stress := dataset.splits["stress"]:
            self.relativity[f"the {origin} stress set, aLIGO, 60 M☉"] = scores = self._compare(stress, 60.0, surrogates)
            title = f"mismatch with the {origin} stress set"
            figures.stress(self.docs / "figures/stress.png", title, [record.system for record in stress], scores)

    def add_teachers(self, dansur: Path) -> None:
        references = self._references
        inner, outer, faces = references.teacher(dansur), references.outer(), references.outer_faces()
        self.teachers["its own teacher, inner box with faces and corners, flat noise"] = self._compare(inner)
        self.teachers["SEOBNRv5, outer domain, aLIGO, 60 M☉"] = self._compare(outer, 60.0)
        self.teachers["SEOBNRv5, faces of the outer domain, aLIGO, 60 M☉"] = self._compare(faces, 60.0)
        errors = [scores["KAN22"] for scores in self.teachers.values()]
        near_equal = references.teacher_near_equal_mass(dansur)
        self.teachers["its own teacher, q ≤ 1.25, flat noise"] = self._compare(near_equal)
        regions = {
            "inner box, against the teacher": ([record.system for record in inner], errors[0]),
            "outer domain, against SEOBNRv5": ([record.system for record in outer + faces], np.concatenate(errors[1:])),
        }
        figures.error_map(self.docs / "figures/error-map.png", regions)
        inside = sample_box(DANSUR_DOMAIN, 100, 107, overshoot=0)
        self.peaks = compare_peaks(shipped.teacher(dansur), inside, self._cache)
        whole = references.low_mass()
        self.mass_curves["SEOBNRv5, inner box"] = by_mass = {mass: self._compare(whole, mass) for mass in ALL_MASSES}
        self.teachers |= {f"SEOBNRv5, inner box, aLIGO, {mass:g} M☉": by_mass[mass] for mass in (5.0, 12.0)}

    def write(self) -> None:
        if self.distributions:
            figures.distributions(self.docs / "figures/distributions.png", self.distributions)
        if self.mass_curves:
            figures.mass_curves(self.docs / "figures/mass-curves.png", self.mass_curves)
        lightest, references = compare_sub_solar(), self.relativity | self.teachers
        over_bound = {f"q ≤ {box.mass_ratio:g}": random_sub_solar(box) for box in BOXES}
        light = {name: summary(ratios) | {"beyond": int((ratios > 1).sum())} for name, ratios in over_bound.items()}
        peaks = {name: summary(values) for name, values in self.peaks.items()}
        results = {
            **circumstances(),
            "references": {name: summaries(scores, *PAIR) for name, scores in references.items()},
            "by_mass": {
                name: {mass: summaries(scores, *PAIR) for mass, scores in curve.items()}
                for name, curve in self.mass_curves.items()
            },
            "sub_solar": lightest,
            "sub_solar_over_bound": light,
            "peak": peaks,
        }
        write_json(self.docs / "results/accuracy.json", results)
        rows = [[case, *map(scientific, scores.values())] for case, scores in lightest.items()]
        blocks = {
            "relativity": score_table(self.relativity, ("median", "p90"), *PAIR),
            "teachers": score_table(self.teachers, ("median", "p90", "p99", "worst"), *PAIR),
            "sub-solar": table(["binary", "KAN22", "TaylorF2"], rows),
            "random-sub-solar": table(
                ["mass ratio", "binaries", "beyond the bound", "worst, over the bound"],
                [[name, found["count"], found["beyond"], f"{found['worst']:.2f}"] for name, found in light.items()],
            ),
        }
        if peaks:
            lines = {
                "amplitude": ("largest error in amplitude", "{:.2%}"),
                "peak_time": ("peak from t = 0", "{:.2f} M"),
            }
            columns = ("median", "p90", "worst")
            rows = [[title, *(form.format(peaks[name][c]) for c in columns)] for name, (title, form) in lines.items()]
            blocks["peak"] = table(["100 binaries in the box", "median", "90th percentile", "worst"], rows)
        publish(self.docs / "accuracy.md", blocks)
