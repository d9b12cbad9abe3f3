"""A figure that is saved atomically, and needs no display."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .atomic import replacing


@contextmanager
def panels(
    path: str | os.PathLike[str],
    rows: int = 1,
    columns: int = 1,
    width: float = 4.6,
    height: float = 3.5,
    **options: Any,
) -> Iterator[Any]:
    """Yield a flat array of axes, each `width` by `height` inches, and write the figure when the block ends."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    yield figure.subplots(rows, columns, squeeze=False, **options).ravel()
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
