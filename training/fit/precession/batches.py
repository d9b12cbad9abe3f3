"""A fit's records, a batch at a time, so that its memory does not grow with their number."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from kan_approximant._files.scratch import Scratch
from kan_approximant._physics.learned_precession import Precession
from kan_approximant._physics.network import Network

from ...data.precessing.records import GROUPS, ORBITS, PrecessingRecord
from ...data.precessing.sequences import in_batches
from .lessons import Lessons
from .scene import Scene

SCRATCH_BYTES_A_RECORD = 2.5e5  # rounded up


class Batches:
    """The records of several `sources`, end to end. Only a few numbers of each stay in memory."""

    def __init__(self, network: Network, sources: Sequence[Sequence[PrecessingRecord]], scratch: Scratch) -> None:
        self.network, self._sources, self._scratch = network, sources, scratch
        self.systems, held, twinned = zip(
            *((r.system, [group in r.groups for group in GROUPS], bool(r.twin)) for r in chain(*sources)), strict=True
        )
        self.held, self.twinned = dict(zip(GROUPS, np.transpose(held), strict=True)), np.array(twinned)
        self._scene_sizes: list[int] = []

    def lessons(self) -> Iterator[Lessons]:
        return (Lessons(self.network, batch) for batch in in_batches(chain(*self._sources)))

    def scenes(self, precession: Precession) -> Iterator[tuple[slice, Scene]]:
        """Each batch's place among the records, and its scene. The constants and the reach must stay the same."""
        if not self._scene_sizes:
            self._store_scenes(precession)
        start = first = 0
        for size in self._scene_sizes:
            scene = pickle.loads(self._scratch.read(Scene, start, size))  # this process's own, from a nameless file
            yield slice(first, first + scene.lessons.count), scene
            start, first = start + size, first + scene.lessons.count

    def data(self) -> Iterator[np.ndarray]:
        """What identifies the records, in the order that checkpoints have: the in-plane spins, then row by row."""
        spins = np.array([[system[body] for system in self.systems] for body in (2, 3)], float)
        yield spins[..., 0] + 1j * spins[..., 1]
        with Scratch(self._scratch.output) as rows:
            for index, record in enumerate(chain(*self._sources)):
                for group, values in record.groups.items():
                    for m, row in enumerate(values):
                        rows.write_row((group, m), index, row)
            for group in GROUPS:
                size = len(self.systems) * len(ORBITS) * (16 if self.held[group].any() else 8)
                for m in range(2 * group[0] + 1):
                    yield from (np.frombuffer(block, np.uint8) for block in rows.blocks((group, m), size))

    def _store_scenes(self, precession: Precession) -> None:
        """Every stage needs them, and reading one takes far less time than making it."""
        for lessons in self.lessons():
            content = pickle.dumps(Scene(lessons, precession), pickle.HIGHEST_PROTOCOL)
            self._scratch.write(Scene, sum(self._scene_sizes), content)
            self._scene_sizes.append(len(content))
