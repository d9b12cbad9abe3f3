"""How every fit shows its progress, and notices that it has none."""

from __future__ import annotations

import math

from tqdm import tqdm


def progress_bar(title: str, steps: int, done: int) -> tqdm:
    """A bar on standard error, which starts at the `done` steps of a checkpoint and vanishes at the end."""
    return tqdm(None, title, steps, initial=done, unit="step", mininterval=2, leave=False)


def check_score(score: float, fit: str, step: int, advice: str) -> None:
    """Raise a ValueError, with `advice`, if a validation score is not finite."""
    if not math.isfinite(score):
        raise ValueError(f"{fit} diverged at step {step}: {advice}")
