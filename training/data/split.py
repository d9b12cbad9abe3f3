"""The paper's coverage-aware partition, from the parameters alone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from kan_approximant._types import Floats

from ..sources.systems import System, binaries

SHARES = {"train": 280 / 460, "validation": 75 / 460, "stress": 30 / 460}  # the test set takes the rest
CLUSTER_DISTANCE = 0.06  # in (eta, chi_PN, zeta), each scaled to [-1, 1]; it gives about as many clusters as the paper
NEIGHBOURS = 5  # coverage is the mean distance to this many training clusters
LARGEST_HELD_OUT = 7  # a larger cluster, of one binary run many times, would decide a held-out median alone
FEWEST_CLUSTERS = 12


def coordinates(systems: Sequence[System]) -> Floats:
    """(eta, chi_PN, zeta) of each system, scaled so that the systems span [-1, 1]."""
    binary = binaries(systems)
    points = np.column_stack([binary.eta, binary.chi_pn, binary.zeta])
    return 2 * (points - points.min(0)) / np.maximum(np.ptp(points, axis=0), 1e-3) - 1


def clusters(systems: Sequence[System]) -> list[list[int]]:
    """Indices of near-duplicates: systems that a chain of steps under CLUSTER_DISTANCE connects."""
    if len(systems) < 2:
        return [[index] for index in range(len(systems))]
    labels = fcluster(linkage(coordinates(systems), "single"), CLUSTER_DISTANCE, "distance")
    return sorted(np.flatnonzero(labels == label).tolist() for label in np.unique(labels))


def partition(systems: Sequence[System]) -> dict[str, list[System]]:
    """Whole clusters go to training by farthest-point sampling; those that it covers worst are the stress set."""
    systems = sorted(systems)
    groups = clusters(systems)
    if len(groups) < FEWEST_CLUSTERS:
        raise ValueError(f"{len(groups)} distinct systems are too few to split: the least is {FEWEST_CLUSTERS}")
    points, sizes = coordinates(systems), [len(group) for group in groups]
    centres = np.array([points[group].mean(0) for group in groups])
    distances = cdist(centres, centres).round(9)  # so that ties fall the same way on every machine
    room = {name: max(round(share * len(systems)), 1) for name, share in SHARES.items()}

    train = _space_filling(distances, sizes, room["train"])
    rest = [index for index in range(len(groups)) if index not in train]
    coverage = np.sort(distances[:, train], axis=1)[:, :NEIGHBOURS].mean(1)
    stress = _first_that_fit(sorted(rest, key=lambda index: -coverage[index]), sizes, room["stress"])

    # Dealt largest first, and by coverage within one size, so that the two sets are alike.
    chosen: dict[str, list[int]] = {"train": train, "validation": [], "test": [], "stress": stress}
    free = {"validation": room["validation"], "test": len(systems) - sum(room.values())}
    for index in sorted(set(rest) - set(stress), key=lambda index: (-sizes[index], coverage[index], index)):
        name = max(free, key=lambda name: free[name])
        chosen[name].append(index)
        free[name] -= sizes[index]
    return {name: sorted(systems[i] for index in indices for i in groups[index]) for name, indices in chosen.items()}


def _space_filling(distances: Floats, sizes: Sequence[int], room: int) -> list[int]:
    chosen = _first_that_fit((index for index, size in enumerate(sizes) if size > LARGEST_HELD_OUT), sizes, room)
    room -= sum(sizes[index] for index in chosen)
    remoteness = distances[chosen].min(0) if chosen else distances.mean(1)
    available = ~np.isin(np.arange(len(sizes)), chosen)
    while (available := available & (np.array(sizes) <= room)).any():
        index = int(np.argmax(np.where(available, remoteness, -1)))
        remoteness = np.minimum(remoteness, distances[index]) if chosen else distances[index]
        chosen.append(index)
        available[index], room = False, room - sizes[index]
    return chosen


def _first_that_fit(candidates: Iterable[int], sizes: Sequence[int], room: int) -> list[int]:
    chosen = []
    for index in candidates:
        if sizes[index] <= room:
            chosen.append(index)
            room -= sizes[index]
    return chosen
