"""Rerun every accuracy benchmark, and write the tables and figures of docs/accuracy.md and the numbers as JSON."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kan_approximant import ExtrapolationWarning
from kan_approximant._types import Floats
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.data.records import Record

from . import accuracy_figures as figures
from .comparison import Scores, compare
from .inspirals import compare_inspirals, read_inspirals
from .models import NRSUR7DQ2, NRSUR7DQ4, Surrogate
from .references import REAL_RUN, SEOBNR, References, real_run, use_sxs_cache
from .reporting import ROOT, circumstances, parser_for, publish, scientific, table, write_json

HEAVY = (60.0, 90.0, 120.0, 180.0)  # solar masses: the paper's, for references that are too short for lighter ones
ALL_MASSES = (5.0, 12.0, 25.0, 60.0, 120.0)


class Report:
    """Collects the scores. A reference that is not at hand leaves a note, and no number."""

    def __init__(self, docs: Path) -> None:
        self.docs = docs
        self.relativity: dict[str, Scores] = {}
        self.teachers: dict[str, Scores] = {}
        self.distributions: dict[str, Scores] = {}
        self.mass_curves: dict[str, dict[float, Scores]] = {}
        self.notes: list[str] = []

    def add_inspirals(self, path: Path) -> None:
        runs = read_inspirals(path)
        self.relativity["real SXS inspirals, time domain"] = scores = compare_inspirals(runs)
        self.distributions[f"{len(runs)} real SXS inspirals"] = scores
        figures.stress(self.docs / "figures/inspirals.png", "mismatch with real SXS inspirals", list(runs), scores)

    def add_sample(self, name: str, records: Sequence[Record], surrogates: Sequence[Surrogate] = ()) -> None:
        self.relativity[f"{name}, flat noise"] = self.distributions[name] = compare(records, None, surrogates)
        self.mass_curves[name] = {mass: compare(records, mass, surrogates) for mass in HEAVY}
        self.relativity[f"{name}, aLIGO, 60 M☉"] = self.mass_curves[name][60.0]

    def add_catalog(self, path: Path, surrogates: Sequence[Surrogate]) -> None:
        dataset = read_dataset(path)
        origin = "SXS" if dataset.description.startswith("numerical-relativity") else "stand-in"
        self.add_sample(f"the {origin} test set", dataset.splits["test"], surrogates)
        if stress := dataset.splits["stress"]:
            self.relativity[f"the {origin} stress set, aLIGO, 60 M☉"] = scores = compare(stress, 60.0, surrogates)
            title = f"mismatch with the {origin} stress set"
            figures.stress(self.docs / "figures/stress.png", title, [record.system for record in stress], scores)

    def add_teachers(self, references: References, dansur: Path) -> None:
        inner, outer, faces = references.teacher(dansur), references.outer(), references.outer_faces()
        self.teachers["its own teacher, inner box with faces and corners, flat noise"] = compare(inner)
        self.teachers["SEOBNRv5, outer domain, aLIGO, 60 M☉"] = compare(outer, 60.0)
        self.teachers["SEOBNRv5, faces of the outer domain, aLIGO, 60 M☉"] = compare(faces, 60.0)
        errors = [scores["KAN22"] for scores in self.teachers.values()]
        regions = {
            "inner box, against the teacher": ([record.system for record in inner], errors[0]),
            "outer domain, against SEOBNRv5": ([record.system for record in outer + faces], np.concatenate(errors[1:])),
        }
        figures.error_map(self.docs / "figures/error-map.png", regions)
        whole = references.low_mass()
        self.mass_curves["SEOBNRv5, inner box"] = by_mass = {mass: compare(whole, mass) for mass in ALL_MASSES}
        self.teachers |= {f"SEOBNRv5, inner box, aLIGO, {mass:g} M☉": by_mass[mass] for mass in (5.0, 12.0)}

    def write(self) -> None:
        if self.distributions:
            figures.distributions(self.docs / "figures/distributions.png", self.distributions)
        if self.mass_curves:
            figures.mass_curves(self.docs / "figures/mass-curves.png", self.mass_curves)
        run = circumstances()
        results = {
            **run,
            "left_out": self.notes,
            "references": {name: _summaries(scores) for name, scores in (self.relativity | self.teachers).items()},
            "by_mass": {
                name: {mass: _summaries(s) for mass, s in curve.items()} for name, curve in self.mass_curves.items()
            },
        }
        write_json(self.docs / "results/accuracy.json", results)
        blocks = {
            "run": "\n".join(f"- {line}" for line in (f"Model `{run['model']}`; {run['libraries']}.", *self.notes)),
            "relativity": _table(self.relativity, ("median", "p90")),
            "teachers": _table(self.teachers, ("median", "p99", "worst")),
        }
        publish(self.docs / "accuracy.md", blocks)


def _summary(values: Floats) -> dict[str, float]:
    known = values[np.isfinite(values)]
    levels = dict(zip(("median", "p90", "p99", "worst"), np.percentile(known, [50, 90, 99, 100]).tolist(), strict=True))
    return {"count": len(known), **levels}


def _summaries(scores: Scores) -> dict[str, Any]:
    models = {name: _summary(values) for name, values in scores.items() if np.isfinite(values).any()}
    return {
        "models": models,
        "share_better_than_IMRPhenomXAS": float(np.mean(scores["KAN22"] < scores["IMRPhenomXAS"])),
    }


def _table(references: dict[str, Scores], levels: Sequence[str]) -> str:
    summaries = {name: _summaries(scores) for name, scores in references.items()}
    names = list(dict.fromkeys(model for summary in summaries.values() for model in summary["models"]))
    rows = []
    for reference, summary in summaries.items():
        models, count = summary["models"], summary["models"]["KAN22"]["count"]
        cells = dict.fromkeys(names, "")
        for name, values in models.items():
            cells[name] = " / ".join(scientific(values[level]) for level in levels[: 1 if count == 1 else None])
            cells[name] += f" (of {values['count']})" if values["count"] != count else ""
        rows.append([reference, count, *cells.values(), f"{summary['share_better_than_IMRPhenomXAS']:.0%}"])
    return table(["reference", "systems", *names, "KAN22 beats XAS on"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("KAN22_DATA"), help="default: $KAN22_DATA")
    parser.add_argument(
        "--catalog", type=Path, help="a training set from `kan22 dataset`: adds its test and stress sets"
    )
    parser.add_argument("--cache", type=Path, default=ROOT / "output/references", help="where references are kept")
    parser.add_argument("--jobs", type=int, default=1, help="processes that make references")
    options = parser.parse_args(arguments)
    warnings.simplefilter("ignore", ExtrapolationWarning)
    report, references = Report(options.docs), References(options.cache, options.jobs)
    report.notes += [note for surrogate in (NRSUR7DQ4, NRSUR7DQ2) if (note := surrogate.missing)]
    surrogates = [surrogate for surrogate in (NRSUR7DQ4, NRSUR7DQ2) if not surrogate.missing]

    if options.data:
        report.add_inspirals(options.data / "sxs_inspirals.npz")
        use_sxs_cache(options.data / "sxs_cache", options.cache / "sxs")
        simulation = real_run()
        report.relativity[f"{REAL_RUN}, flat noise"] = compare(simulation)
        if surrogates:
            report.relativity[f"{REAL_RUN}, on the surrogate's shorter band"] = compare(simulation, None, surrogates)
    else:
        report.notes.append("The real runs and the teacher are left out: name their folder with `--data`.")
    for surrogate in surrogates:
        report.add_sample(surrogate.name, references.surrogate(surrogate))
    if options.catalog:
        report.add_catalog(options.catalog, surrogates)
    else:
        report.notes.append(
            "The catalog's test and stress sets are left out: `kan22 dataset` makes the file for `--catalog`."
        )
    try:
        SEOBNR.check_installed()
    except ValueError as error:
        report.notes.append(f"SEOBNRv5 and the teacher are left out: {error}.")
    else:
        if options.data:
            report.add_teachers(references, options.data / "dansur22_weights.npz")
    report.write()


if __name__ == "__main__":
    main()
