"""Each model that users choose by name, described once. Hosts, commands, benchmarks and tests read this."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Approximant(NamedTuple):
    """A way to use a model file, under the name that the hosts know it by."""

    name: str
    modes: str | None  # the `modes` of `waveform` that it gives unless asked for fewer
    precessing: bool  # whether it takes spin in the orbit's plane
    counterpart: str  # the model of LAL that it stands in for, and whose conventions it keeps

    def phase_is_a_factor(self, modes: Iterable[tuple[int, int]]) -> bool:
        """Whether these modes of it turn as exp(2 i phase), which marginalising over the phase assumes."""
        return not self.precessing and all(abs(m) == 2 for _, m in modes)


APPROXIMANTS = {
    approximant.name: approximant
    for approximant in (
        Approximant("KAN22", modes=None, precessing=False, counterpart="IMRPhenomXAS"),
        Approximant("KANHM", modes="all", precessing=False, counterpart="IMRPhenomXHM"),
        Approximant("KANPHM", modes="all", precessing=True, counterpart="IMRPhenomXPHM"),
    )
}
