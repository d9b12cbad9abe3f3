"""The arrays that receive waveforms, and how a batch is shared among threads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ParameterError

if TYPE_CHECKING:
    from .._types import Complexes, Floats
    from .evaluators import Evaluator
    from .frequencies import Band

# A share takes under a millisecond, so a slow core delays no other and Ctrl-C is heard.
BINS_PER_SHARE = 2**18
BINS_PER_SET_UP = 4000  # a waveform's fixed cost, counted in bins


def output_arrays(out: Any, shape: tuple[int, ...], band: Band) -> tuple[Complexes, Complexes]:
    """Two new arrays, or the caller's if they can take the result."""
    if out is None:
        return np.empty(shape, complex), np.empty(shape, complex)
    if not isinstance(out, tuple | list) or len(out) != 2:
        raise ParameterError(f"out must be a pair of arrays, not {type(out).__name__}")
    for array in out:
        if not (
            isinstance(array, np.ndarray) and array.dtype == complex and array.shape == shape and array.flags.carray
        ):
            found = f"{array.dtype} of shape {array.shape}" if isinstance(array, np.ndarray) else type(array).__name__
            raise ParameterError(f"out must hold writable, contiguous complex128 arrays of shape {shape}, not {found}")
    plus, cross = out
    if np.may_share_memory(plus, cross) or (band[0] is not None and any(np.may_share_memory(band[0], a) for a in out)):
        raise ParameterError("the arrays of out must not overlap each other or the frequencies")
    return plus, cross


def fill_batch(
    evaluator: Evaluator, band: Band, table: Floats, plus: Complexes, cross: Complexes, threads: int, mask: int
) -> None:
    """Fill one row for each row of `table`. Threads live only for the call, so a fork leaves nothing broken."""
    if table.size == 0:
        return
    table = table.reshape(-1, table.shape[-1])
    plus, cross = plus.reshape(len(table), -1), cross.reshape(len(table), -1)
    height = max(min(BINS_PER_SHARE // (plus.shape[1] + BINS_PER_SET_UP), len(table) // threads), 1)
    shares = [slice(start, start + height) for start in range(0, len(table), height)]
    # Shares that run at the same time lie far apart, or the threads would wait for each other's fresh pages.
    stride = -(-len(shares) // threads)
    waiting = iter([share for first in range(stride) for share in shares[first::stride]])

    def work() -> None:
        for rows in waiting:
            evaluator.fill(band, table[rows], plus[rows], cross[rows], mask)

    helpers = min(threads, len(shares)) - 1
    if helpers == 0:
        work()
        return
    from concurrent.futures import ThreadPoolExecutor  # slow to import, and a single waveform does not need it

    with ThreadPoolExecutor(helpers) as pool:
        others = [pool.submit(work) for _ in range(helpers)]
        work()
    for other in others:
        other.result()
