"""New live points for dynesty, from walks that are taken side by side. Checkpoints name this module, so it stays.

The walk is bilby's "acceptance-walk": a fixed number of steps of differential evolution (ter Braak, 2006) among the
live points, tuned so that `naccept` of them are accepted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from dynesty.internal_samplers import InternalSampler, SamplerReturn
from dynesty.utils import apply_reflect

from kan_approximant._types import Floats

from .target import evaluate, take_arrays

# A walk is lost if the contour has passed its end before it is used, as befalls about half of this share of them.
SHARE_OF_LIVE_POINTS = 1 / 6
LARGEST_BATCH = 64  # past this there is nothing left to save
LOOK_AHEAD = 12  # steps; most leave the cube, and to skip those at once keeps the batches full
PROBED = 16  # live points on which the priors are tried


class Batch(NamedTuple):
    """The work of one process. Points are in the unit cube."""

    live: Floats
    starts: Any  # indices into `live`
    contour: float  # the ln L to stay above
    steps: int
    seed: int
    periodic: Sequence[int]
    reflective: Sequence[int]
    together: bool


class BatchedWalks(InternalSampler):
    """dynesty asks each process for one point. This has each make a batch, and hands the points out one by one.

    dynesty itself drops a point that the contour has passed, so those that it keeps are uniform within the contour.
    """

    version = 1  # of the attributes, which checkpoints hold

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.version = BatchedWalks.version
        self.naccept, self.most, self.walks = settings["naccept"], settings["most"], max(settings["walks"], 2)
        self.nlive = 0
        self.finished: list[SamplerReturn] = []
        self.together: bool | None = None

    def prepare_sampler(self, *, loglstar: float, points: Sequence[Floats], nested_sampler: Any, **_: Any) -> list[Any]:
        """As many finished walks as there are `points`."""
        nested_sampler.use_pool_evolve = False  # or each finished walk would go through the pool again
        while len(self.finished) < len(points):
            walks = nested_sampler.mapper(walk, self._batches(float(loglstar), nested_sampler))
            self.finished = self.finished + [each for batch in walks for each in batch]
        given, self.finished = self.finished[: len(points)], self.finished[len(points) :]
        return given

    @staticmethod
    def sample(finished: SamplerReturn) -> SamplerReturn:
        """The work is done by then."""
        return finished

    def tune(self, tuning_info: dict[str, int], update: bool = True) -> None:
        """Move the number of steps towards that which gives `naccept`, over a tenth of the live points' walks."""
        self.scale = tuning_info["accept"]  # which bilby plots
        # For a Poisson count n, 1 / (n + 1) has the inverse of the mean as its own. 1 / n would overshoot by far.
        rate = (tuning_info["accept"] + 1) / (tuning_info["accept"] + tuning_info["reject"])
        self.walks += (self.naccept / rate - self.walks) / max(self.nlive // 10, 1)

    def _batches(self, contour: float, sampler: Any) -> list[Batch]:
        live, random, processes, self.nlive = sampler.live_u, sampler.rstate, sampler.queue_size, sampler.nlive
        if self.together is None:
            self.together = take_arrays(np.vstack([live[:PROBED], random.random((PROBED, live.shape[1]))]))
        size = min(max(int(SHARE_OF_LIVE_POINTS * self.nlive / processes), 1), LARGEST_BATCH)
        inside, steps = np.flatnonzero(sampler.live_logl > contour), min(math.ceil(self.walks), self.most)
        periodic, reflective = (self.sampler_kwargs[kind] or [] for kind in ("periodic", "reflective"))
        return [
            Batch(live, random.choice(inside, size), contour, steps, seed, periodic, reflective, self.together)
            for seed in random.integers(2**63, size=processes).tolist()
        ]


def walk(batch: Batch) -> list[SamplerReturn]:
    """Where each walk ends. One that never moved has ln L = -inf, so that no live point is repeated."""
    here, count, steps = batch.live[batch.starts], len(batch.starts), _steps(batch)
    values, heights = np.zeros_like(here), np.full(count, -np.inf)
    taken, calls, accepted = np.zeros((3, count), int)
    while (going := np.flatnonzero(taken < batch.steps)).size:
        ahead = taken[going, None] + np.arange(LOOK_AHEAD)
        first, second, scale = (each[going[:, None], ahead] for each in steps)
        proposed = _wrapped(here[going, None] + scale[..., None] * (batch.live[first] - batch.live[second]), batch)
        usable = ((proposed >= 0) & (proposed <= 1)).all(-1) & (ahead < batch.steps)
        found, skipped = usable.any(1), usable.argmax(1)
        taken[going] += np.where(found, skipped + 1, LOOK_AHEAD)
        if found.any():
            tried, points = going[found], proposed[found, skipped[found]]
            new_values, new_heights = evaluate(points, together=batch.together)
            above = new_heights > batch.contour
            moved = tried[above]
            here[moved], values[moved], heights[moved] = points[above], new_values[above], new_heights[above]
            calls[tried] += 1
            accepted[moved] += 1
    tallies = [{"accept": each, "reject": batch.steps - each} for each in accepted.tolist()]
    return [
        SamplerReturn(
            u=u, v=v, logl=logl, ncalls=ncalls, evaluation_history=[], tuning_info=tally, proposal_stats=tally
        )
        for u, v, logl, ncalls, tally in zip(here, values, heights.tolist(), calls.tolist(), tallies, strict=True)
    ]


def _steps(batch: Batch) -> tuple[Any, Any, Floats]:
    """For each walk and step: two different live points, neither of them the start, and a factor on their difference.

    Half of the factors are 1, which hops between modes. The others scatter about the best for a Gaussian.
    """
    random, (nlive, ndim) = np.random.default_rng(batch.seed), batch.live.shape
    shape, starts = (len(batch.starts), batch.steps + LOOK_AHEAD), batch.starts[:, None]
    first = random.integers(nlive - 1, size=shape)
    second = (first + random.integers(1, nlive - 1, size=shape)) % (nlive - 1)
    scales = np.where(random.random(shape) < 0.5, 1.0, 2.38 / math.sqrt(2 * ndim) * random.gamma(4, 0.25, shape))
    return first + (first >= starts), second + (second >= starts), scales


def _wrapped(points: Floats, batch: Batch) -> Floats:
    if batch.periodic:
        points[..., batch.periodic] %= 1
    if batch.reflective:
        points[..., batch.reflective] = apply_reflect(points[..., batch.reflective])
    return points
