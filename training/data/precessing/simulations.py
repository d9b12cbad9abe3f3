"""Filling a precessing training set from simulations, one waveform at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from kan_approximant._physics.harmonics import DOMINANT

from ...sources.precessing.simulation import Simulation
from ...sources.precessing.systems import PrecessingSystem
from ...sources.strain import UnusableWaveformError
from .building import PrecessingParts, filled
from .dataset import PrecessingDataset
from .records import PrecessingRecord


class Simulations(Protocol):
    """A catalog. It must pickle, to reach worker processes."""

    @property
    def description(self) -> str: ...

    def simulation(self, name: str) -> Simulation: ...


@dataclass(frozen=True)
class SimulationPlan(PrecessingParts):
    """A Maker of records from simulations. Precession mixes all m, so an l that lacks one would teach a wrong zero."""

    source: Simulations

    def record(self, system: PrecessingSystem) -> PrecessingRecord:
        simulation = self.source.simulation(system.name)
        if not simulation.determines(DOMINANT):
            raise UnusableWaveformError("it lacks one of the five modes with l = 2, and precession mixes them all")
        measured, (times, modes) = simulation.as_radiated()
        whole = {key: h for key, h in modes.items() if simulation.determines(key)}
        return PrecessingRecord.from_modes(measured, (times, whole))


def simulations_dataset(
    path: Path,
    source: Simulations,
    splits: Mapping[str, Sequence[PrecessingSystem]],
    left_out: Mapping[str, str],
    jobs: int = 1,
) -> PrecessingDataset:
    """Write the records of `splits`. `left_out` has the reasons for the simulations that never got that far."""
    empty = PrecessingDataset(source.description, True, True, {}, dict(left_out))
    return filled(path, SimulationPlan(source), splits, empty, jobs)
