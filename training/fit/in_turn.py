"""A fit of several independent residuals, one after another, which can be killed and resumed at any step."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._physics.network import Residual
from kan_approximant._types import Floats

from .checkpoints import check_fingerprint, read_stages, stage_arrays
from .levenberg import FIRST_DAMPING, improved
from .problem import Problem
from .progress import check_score, progress_bar


class Parts(Protocol):
    """The residuals to fit, by name. Only one is laid out at a time, because its problem is large."""

    def problem(self, name: str, split: str) -> Problem:
        """The objective on "train" or "validation"."""

    def start(self, name: str, problem: Problem) -> Residual:
        """Where the descent of the training `problem` begins."""


class Progress(NamedTuple):
    """One residual after `step` steps; `score` is the validation loss of `best`."""

    step: int
    damping: float
    current: Residual
    best: Residual
    score: float


class ProgressFile(NamedTuple):
    """The checkpoint of the fit with this `fingerprint`. docs/formats.md describes the file."""

    path: Path
    format: Format
    fingerprint: str

    def write(self, progress: Mapping[str, Progress]) -> None:
        """Write atomically."""
        arrays: dict[str, Floats] = {}
        numbers = {}
        for name, state in progress.items():
            arrays |= stage_arrays(name, state.current, state.best)
            numbers[name] = [state.step, state.damping, state.score]
        write_archive(self.path, self.format, {"fingerprint": self.fingerprint, "modes": numbers}, arrays)

    def read(self) -> dict[str, Progress]:
        """All that was written, or nothing if there is no file."""
        if not self.path.exists():
            return {}
        metadata, arrays, _ = read_archive(self.path, self.format)
        check_fingerprint(self.path, metadata.get("fingerprint"), self.fingerprint, "recipe, network or data")
        with self.format.reading(self.path):
            return {
                name: Progress(int(step), float(damping), *read_stages(arrays, name), float(score))
                for name, (step, damping, score) in metadata["modes"].items()
            }


def fit_in_turn(
    parts: Parts, names: Collection[str], steps: int, title: str, checkpoint: ProgressFile | None = None
) -> dict[str, Residual]:
    """Each residual at the best of its Levenberg-Marquardt `steps`, by validation loss. Every step is saved."""
    progress = checkpoint.read() if checkpoint else {}
    with progress_bar(title, len(names) * steps, sum(state.step for state in progress.values())) as bar:
        for name in names:
            if name in progress and progress[name].step >= steps:
                continue
            problem, held_out = parts.problem(name, "train"), parts.problem(name, "validation")
            if name not in progress:
                first = parts.start(name, problem)
                progress[name] = Progress(0, FIRST_DAMPING, first, first, 0.0)
            while progress[name].step < steps:
                progress[name] = _stepped(progress[name], problem, held_out, title)
                if checkpoint:
                    checkpoint.write(progress)
                bar.update()
    return {name: progress[name].best for name in names}


def _stepped(state: Progress, problem: Problem, held_out: Problem, title: str) -> Progress:
    current, damping = improved(problem, state.current, state.damping)
    score = held_out.objective(current) - float(held_out.penalty(current))
    check_score(score, f"the fit of the {title}", state.step + 1, "raise its smoothing")
    best = (current, score) if state.step == 0 or score < state.score else (state.best, state.score)
    return Progress(state.step + 1, damping, current, *best)
