"""What is kept of one analysis, and the profiler that divides its time."""

from __future__ import annotations

import signal
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any

from ..reports.pages import circumstances

# The stage of a run to which each of these functions belongs. The rest is the sampler's.
STAGE_OF = {
    "log_likelihood_ratio": "likelihood",
    "rescale": "priors",
    "_through_priors_together": "priors",
    "evaluate_constraints": "priors",
    "generate_all_bbh_parameters": "post-processing",
}
SAMPLER = "sampler"
STAGES = (*dict.fromkeys(STAGE_OF.values()), SAMPLER)


@contextmanager
def profile() -> Iterator[Counter[str]]:
    """Counts, a hundred times a second, which stage this process is in. The outermost function decides."""
    counts: Counter[str] = Counter()

    def look(_: int, frame: FrameType | None) -> None:
        names = [each.f_code.co_name for each, _ in traceback.walk_stack(frame)]
        if "run_sampler" in names:
            counts[next((STAGE_OF[name] for name in reversed(names) if name in STAGE_OF), SAMPLER)] += 1

    before = signal.signal(signal.SIGPROF, look)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        yield counts
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def record(result: Any, seconds: float, keys: Sequence[str], counts: Counter[str] | None = None) -> dict[str, Any]:
    """bilby's result with the posterior of `keys`, and the seconds of each stage if the run was profiled."""
    return {
        "seconds": seconds,
        "stages": {stage: seconds * counts[stage] / counts.total() for stage in STAGES} if counts else {},
        "calls": int(result.num_likelihood_evaluations),
        "ln_bayes_factor": [result.log_bayes_factor, result.log_evidence_err],
        "best_ln_likelihood": float(result.posterior["log_likelihood"].max()),
        "samples": {key: result.posterior[key].tolist() for key in keys},
        **circumstances(),
    }
