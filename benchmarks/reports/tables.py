"""Scores as summaries, and as the rows of a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kan_approximant.training.study.evaluation import summary

from ..mismatch.one_mode import Scores
from .pages import scientific, table


def summaries(scores: Scores, ours: str, rival: str) -> dict[str, Any]:
    """Each model's summary over the systems that it reaches, and how often `ours` is closer than `rival`."""
    known = {name: values[np.isfinite(values)] for name, values in scores.items()}
    return {
        "models": {name: summary(values) for name, values in known.items() if len(values)},
        f"share_better_than_{rival}": float(np.mean(scores[ours] < scores[rival])),
    }


def score_table(references: Mapping[str, Scores], levels: Sequence[str], ours: str, rival: str) -> str:
    """A row for each reference and a column for each model, whose cells hold `levels` of its summary."""
    results = {name: summaries(scores, ours, rival).values() for name, scores in references.items()}
    names = list(dict.fromkeys(name for models, _ in results.values() for name in models))
    rows = []
    for reference, (models, share) in results.items():
        count, cells = models[ours]["count"], dict.fromkeys(names, "")
        for name, values in models.items():
            cells[name] = " / ".join(scientific(values[level]) for level in levels[: 1 if count == 1 else None])
            cells[name] += f" (of {values['count']})" if values["count"] != count else ""
        rows.append([reference, count, *cells.values(), f"{share:.0%}"])
    return table(["reference", "systems", *names, f"{ours} beats {rival.removeprefix('IMRPhenom')} on"], rows)
