"""The frequency from which training records cover their box, as opposed to the lowest that any of them reaches."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from kan_approximant._domain import Domain

from ...data.records import Record

CELLS_PER_AXIS = 3
ENOUGH_IN_A_CELL = 5


def covered_mf(records: Sequence[Record], box: Domain) -> float:
    """The lowest Mf that is reached in every occupied cell of `box`, by half of its records or by five.

    The cells divide ln q and each spin into three.
    """
    starts = defaultdict(list)
    for record in [record for record in records if record.system.within(box)] or records:
        system = record.system
        spins = ((1 + chi / max(box.spin, 1e-9)) / 2 for chi in (system.chi1, system.chi2))
        place = math.log(system.q) / max(math.log(box.mass_ratio), 1e-9), *spins
        cell = tuple(min(max(int(CELLS_PER_AXIS * share), 0), CELLS_PER_AXIS - 1) for share in place)
        starts[cell].append(float(record.x[0]))
    return max(sorted(cell)[min(math.ceil(len(cell) / 2), ENOUGH_IN_A_CELL) - 1] for cell in starts.values())
