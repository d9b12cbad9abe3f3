"""The output of `kan22 waveform`, as HDF5 or text. docs/formats.md describes it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .atomic import replacing

WAVEFORM_FORMAT = "kan22-waveform"
ROWS_AT_ONCE = 2**16


def write_hdf5(path: Path, header: Mapping[str, Any], columns: Mapping[str, np.ndarray]) -> None:
    """The header as attributes, and a dataset for each column."""
    import h5py

    with replacing(path) as scratch, open(scratch, "w+b") as stream, h5py.File(stream, "w") as file:
        file.attrs.update(_stamped(header))
        file.update(columns)


def write_text(path: Path, header: Mapping[str, Any], columns: Mapping[str, np.ndarray]) -> None:
    """The header as comments, then the columns, with real and imaginary parts apart."""
    real: dict[str, np.ndarray] = {}
    for name, values in columns.items():
        real |= (
            {f"{name}_real": values.real, f"{name}_imag": values.imag} if np.iscomplexobj(values) else {name: values}
        )
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8") as file:
        file.writelines(f"# {key} = {value}\n" for key, value in _stamped(header).items())
        file.write(f"# {' '.join(real)}\n")
        for start in range(0, max(map(len, real.values())), ROWS_AT_ONCE):
            rows = np.column_stack([values[start : start + ROWS_AT_ONCE] for values in real.values()])
            np.savetxt(file, rows, "%.17g")


def _stamped(header: Mapping[str, Any]) -> dict[str, Any]:
    """The lowest version that can hold it: to a reader of version 1, every file is the (2,2) mode, and to one of
    version 2 it has aligned spins."""
    return {"format": WAVEFORM_FORMAT, "version": 3 if "chi1x" in header else 2 if "modes" in header else 1, **header}
