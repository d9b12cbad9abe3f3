"""The teacher of the shipped higher modes: their ratios to (2,2), put on the (2,2) teacher."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .approximant import Approximant
from .hybrid import Hybrid
from .merger_shapes import TIME_BASIS, read_shapes
from .strain import Source, Strain, smoothstep
from .systems import System

HANDOVER = (float(TIME_BASIS.knots[0]), -300.0)  # M from the peak


class ModeTeacher:
    """The ratios are those of `hybrid`'s approximant in the inspiral, and the merger shapes from `HANDOVER` on."""

    def __init__(self, hybrid: Hybrid) -> None:
        assert isinstance(hybrid.approximant, Approximant)
        self._hybrid, self._approximant = hybrid, replace(hybrid.approximant, higher=True)
        self._shapes, self._fitted_to = read_shapes()

    @property
    def description(self) -> str:
        return (
            f"{self._approximant.description}, whose ratios to (2,2) are replaced from {-HANDOVER[0]:g} M before the"
            f" peak by {self._fitted_to}, and put on the (2,2) teacher"
        )

    def strain(self, system: System) -> Strain:
        plain = self._approximant.strain(system).centred()
        known = _Known(self._hybrid.approximant, system, Strain(*plain))
        strain = replace(self._hybrid, approximant=known).strain(system).centred()
        early, late = plain.between(-np.inf, 0.0), strain.times > HANDOVER[0]
        share, higher = smoothstep(strain.times[late], *HANDOVER), {}
        for mode, slow in early.higher.items():
            ratio = np.interp(strain.times, early.times, slow / early.amplitude)
            ratio[late] += share * (self._shapes[mode].ratio(mode, system.binary, strain.times[late]) - ratio[late])
            higher[mode] = ratio * strain.amplitude
        return replace(strain, higher=higher)


@dataclass(frozen=True)
class _Known:
    """A source that need not run again for one system."""

    source: Source
    system: System
    answer: Strain

    @property
    def description(self) -> str:
        return self.source.description

    def strain(self, system: System) -> Strain:
        return self.answer if system == self.system else self.source.strain(system)
