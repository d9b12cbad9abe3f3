"""A well-spread subset of given binaries, and its test set, from the parameters alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kan_approximant._types import Floats

from ...sources.precessing.systems import PrecessingSystem

HELD_OUT_EVERY, FIRST_HELD_OUT = 6, 2
NEAR_DUPLICATE = 0.03  # in `coordinates`


def coordinates(systems: Sequence[PrecessingSystem]) -> Floats:
    """The mass ratio, each spin along the axis and across it, and the angle between them. Light bodies count less."""
    q, first, second = (np.array([system[i] for system in systems], float) for i in (1, 2, 3))
    first, second = first * (q / (1 + q))[:, None], second / (1 + q)[:, None]
    one, other = (spin[:, 0] + 1j * spin[:, 1] for spin in (first, second))
    mutual = np.sqrt(abs(one * other)) * np.exp(1j * np.angle(one * other.conj())) / 2
    return np.column_stack([np.log(q) / 2, first[:, 2], second[:, 2], abs(one), abs(other), mutual.real, mutual.imag])


def spread(systems: Sequence[PrecessingSystem], count: int | None = None) -> dict[str, list[PrecessingSystem]]:
    """The first `count` by farthest-point sampling, as "train" and "test".

    Every sixth is held out, and a near-duplicate goes where its neighbour went. So a larger subset holds each smaller
    one with the same split, and needs only the downloads that are new.
    """
    systems = sorted(systems)
    points = coordinates(systems)
    splits: dict[str, list[PrecessingSystem]] = {"train": [], "test": []}
    gaps, held_out = np.full(len(systems), np.inf), np.zeros(len(systems), bool)  # of each one's nearest chosen one
    index = int(np.linalg.norm(points - points.mean(0), axis=1).round(9).argmin())
    for rank in range(min(count or len(systems), len(systems))):
        test = held_out[index] if gaps[index] < NEAR_DUPLICATE else rank % HELD_OUT_EVERY == FIRST_HELD_OUT
        splits["test" if test else "train"].append(systems[index])
        distances = np.linalg.norm(points - points[index], axis=1).round(9)  # so that ties fall alike on every machine
        held_out[distances < gaps] = test
        gaps = np.minimum(gaps, distances)
        gaps[index] = -1
        index = int(gaps.argmax())
    return splits
