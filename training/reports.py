"""What the training commands tell their user: scores on standard output, and advice as warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from kan_approximant._calls.checks import poor_fit
from kan_approximant._calls.wording import in_hertz
from kan_approximant._files.model_file import read_model
from kan_approximant._model import Model
from kan_approximant._physics.constants import POST_NEWTONIAN_MF
from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from .data.building import Plan
from .data.dataset import FITTED, SPLITS, UNSEEN, Dataset, gathered
from .data.precessing.dataset import PrecessingDataset
from .fit.dominant.coverage import covered_mf
from .fit.knots import enclosing_domain
from .fit.recipe import Recipe
from .study.change import aligned_differences, differences
from .study.evaluation import mismatches, summary
from .study.precession import precessing_mismatches
from .study.study import MODEL, REPORT
from .study.whole_signal import signal_mismatches

NAMES_SHOWN = 5


def report_dataset(path: Path, dataset: Dataset, plan: Plan, recipe: Recipe | None = None) -> None:
    """Say what a training set holds, and warn of what it lacks. `recipe` is that of the fit to come, if known."""
    counts = ", ".join(f"{len(records)} {name}" for name, records in dataset.splits.items())
    modes = ", ".join(f"({ell},{m})" for ell, m in dataset.modes) or "none"
    print(f"{path} holds {counts}; {len(dataset.left_out)} left out; higher modes: {modes}")
    bare = [record.system.name for split in SPLITS for record in dataset.splits[split] if not record.higher]
    if plan.higher and bare:
        names = ", ".join(bare[:NAMES_SHOWN]) + ", ..." * (len(bare) > NAMES_SHOWN)
        warnings.warn(
            f"only (2,2) is kept of {len(bare)} waveforms, whose higher modes are absent or contradict post-Newtonian"
            f" theory: {names}",
            stacklevel=2,
        )
    if not dataset.splits["validation"]:
        print("that is too few to fit afresh, but they can refine a model: kan22 train --refine")
    elif (records := dataset.splits["train"]) and not plan.inspiral:
        lowest = covered_mf(records, enclosing_domain([record.system for record in records]))
        if lowest > POST_NEWTONIAN_MF:
            preset = " and --preset fast" if recipe and not recipe.phase_channels.inspiral else ""
            warnings.warn(
                f"these waveforms cover their box only above {in_hertz(lowest)}."
                f" For lighter binaries, add --inspiral SEOBNRv5HM (or IMRPhenomT){preset}",
                stacklevel=2,
            )


def report_model(path: Path, datasets: Sequence[Dataset]) -> None:
    """Score a new model on every set that is not for training."""
    network, splits = read_model(path)[0], {split: gathered(datasets, split) for split in SPLITS[1:]}
    print(f"wrote {path}; flat-noise mismatch against its own source:")
    _print_scores({name: summary(mismatches(network, records)) for name, records in splits.items() if records})
    if network.higher:
        print("and of all modes together, over all directions of view:")
        signals = {name: signal_mismatches(network, records) for name, records in splits.items()}
        _print_scores({name: summary(values) for name, values in signals.items() if len(values)})
    _judge(path)


def report_precessing_dataset(path: Path, dataset: PrecessingDataset) -> None:
    counts = ", ".join(f"{len(records)} {name}" for name, records in dataset.splits.items())
    print(f"{path} holds {counts}; {len(dataset.left_out)} left out; precessing")


def report_precession(path: Path, datasets: Sequence[PrecessingDataset]) -> None:
    """Score a new precessing part on each teacher's test set."""
    network, description, _ = read_model(path)
    print(f"wrote {path}; mismatch of what in-plane spin changes, over all directions of view, against")
    for dataset in datasets:
        if dataset.splits["test"]:
            print(f"{dataset.description.rstrip('.')}:")
            _print_scores({"test": summary(precessing_mismatches(network, dataset.splits["test"]))})
    print(f"it serves KANPHM too, and its precessing data cover {description.precessing}")
    if complaint := poor_fit(description):
        warnings.warn(complaint, stacklevel=2)


def report_refinement(
    before: Model, after: Model, aligned: Sequence[Dataset], tilted: Sequence[PrecessingDataset]
) -> None:
    """Score both models on the records that were fitted and on those held out, and say how far apart they are."""

    def compare(title: str, score: Callable[[Network, Any], Floats], fitted: Sequence, unseen: Sequence) -> None:
        for records, which in ((fitted, "fitted"), (unseen, "held out")):
            if records:
                print(f"{title}, {which}:")
                for name, model in (("before", before), ("after", after)):
                    _print_row(name, summary(score(model._network, records)))

    print(f"wrote {after.path}, refined from {before.id}")
    if aligned:
        both = gathered(aligned, *FITTED), gathered(aligned, *UNSEEN)
        compare("flat-noise mismatch of the (2,2) mode with the aligned runs", mismatches, *both)
        if before._network.higher:
            with_modes = ([record for record in records if record.higher] for records in both)
            compare("of all modes together, over all directions of view", signal_mismatches, *with_modes)
        _warn_unless(bool(both[1]), "aligned")
    for dataset in tilted:
        title = f"mismatch over all directions of view, against {dataset.description.rstrip('.')}"
        compare(title, precessing_mismatches, dataset.splits["train"], dataset.splits["test"])
    if aligned:
        print(f"between the two models, at aligned spins all over their box ({before._description.calibrated}):")
        _print_row("change", summary(aligned_differences(before, after)))
    if tilted:
        _warn_unless(any(dataset.splits["test"] for dataset in tilted), "precessing")
        print(f"between the two models, at tilted spins all over their box ({before._description.precessing}):")
        _print_row("change", summary(differences(before, after)))


def _warn_unless(held_out: bool, kind: str) -> None:
    if not held_out:
        message = f"no {kind} record is held out, so nothing shows that the model gained: that takes three that differ"
        warnings.warn(message, stacklevel=2)


def report_precession_study(written: str, report: Mapping[str, Any]) -> None:
    print(f"wrote {written}; on the test set:")
    for name, scores in report["test"].items():
        _print_row(name, scores)


def report_study(folder: Path, report: Mapping[str, Any]) -> None:
    """Print the main figures of a study's `report`."""
    resolution = report["resolution"]
    three, paired = resolution["three_resolutions"], len(resolution["systems"])
    for name, reason in (resolution["left_out"] | three["no_third"]).items():
        print(f"the resolution study lacks {name}: {reason}", file=sys.stderr)
    print(f"wrote {MODEL}, {REPORT} and the figures to {folder}")
    print(f"seed {report['seed']}, {report['pruning']['terms']} terms; flat-noise mismatch against {report['data']}:")
    _print_scores(report)
    if "whole_signal" in report:
        print("and of all modes together, over all directions of view:")
        _print_scores(report["whole_signal"])
    print(
        f"resolutions compared for {paired} of {paired + len(resolution['left_out'])} simulations;"
        f" the difference shrinks in {three['shrinking']} of the {three['count']} that have three"
    )
    _judge(folder / MODEL)


def _judge(model: Path) -> None:
    """Say where a new model can be trusted, and warn if it fits poorly."""
    network, description, _ = read_model(model)
    print(f"its data cover {description.calibrated}, above {in_hertz(description.covered_mf)}")
    print("it serves KAN22 and KANHM" if network.higher else "it has no higher modes: it serves KAN22, and not KANHM")
    if complaint := poor_fit(description):
        warnings.warn(complaint, stacklevel=2)


def _print_scores(by_split: Mapping[str, Any]) -> None:
    for split in SPLITS:
        if split in by_split:
            _print_row(split, by_split[split])


def _print_row(name: str, scores: Mapping[str, float]) -> None:
    print("  {:<11}{count:>4} systems  median {median:.2e}  90% {p90:.2e}  worst {worst:.2e}".format(name, **scores))
